#pragma once

#include <silt/base/stopwatch.h>
#include <silt/flow/history.h>
#include <silt/flow/linear_system.h>

namespace silt
{
/// How a step treats convection.
struct Convection
{
  /// The velocity of the history's map, at the quadrature points.
  Samples map_velocity;
  /// The velocity that convects, if it is known in advance. If not, the solution itself convects,
  /// and Newton's method finds it.
  std::optional<Samples> known_velocity;
};

struct SolveReport
{
  /// Without the restriction, so that it holds the forces on whatever is held in place.
  FlowVector residual;
  /// Of FGMRES, over all linear solves.
  unsigned int iterations;
};

/// Solves the equations of one step, starting from the guess in @p x. Throws RunError if it cannot.
template <int dim>
SolveReport solve_step(const typename LinearSystem<dim>::Step &step,
                       typename LinearSystem<dim>::Ingredients ingredients, double reaction,
                       Convection convection, FlowVector &x, Stopwatch &stopwatch);

/// The velocity in @p x as a field.
template <int dim>
CellField<dim> velocity_field(const TaylorHood<dim> &spaces, const FlowVector &x)
{
  CellField<dim> field(spaces.cells, spaces.velocity.basis.degree(), dim);
  for (int d = 0; d < dim; ++d)
    spaces.velocity.copy_to_field(x.block(d), field, d);
  return field;
}
} // namespace silt
