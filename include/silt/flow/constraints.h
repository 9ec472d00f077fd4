#pragma once

#include <silt/flow/rigid_unknowns.h>

#include <vector>

namespace silt
{
/// For each owned entry, whether it is unconstrained and its function reaches into the fluid.
/// Collective.
template <int dim>
std::vector<bool> touches_fluid(const ScalarSpace<dim> &space, const FluidRegion<dim> &region);

/// The projection onto the entries that a solve may change.
///
/// Left out are boundary values, the normal velocity at slip boundaries, the motions that bodies
/// are given, and the nodes that touch no fluid. Operators act on whole vectors and know none of
/// this, so a body can move without a new numbering of the unknowns.
template <int dim>
class Constraints
{
public:
  Constraints(const TaylorHood<dim> &spaces, const FluidRegion<dim> &region,
              const RigidUnknowns<dim> &rigid);

  /// Zeroes what is left out.
  void apply(FlowVector &vector) const;

  /// Gives what is left out its values at @p time.
  void impose(FlowVector &x, double time) const;

  /// The unknowns of all ranks, with a sliding node counted in full. Collective.
  types::global_dof_index count_unknowns() const;

  /// For each owned entry of the pressure, whether it is an unknown.
  const std::vector<bool> &pressure_unknowns() const { return has_pressure; }

private:
  void apply_to_fluid(FlowVector &vector) const;

  const TaylorHood<dim> &spaces;
  const RigidUnknowns<dim> &rigid;
  std::vector<bool> has_pressure;
  std::vector<unsigned int> idle_velocities;
  std::vector<unsigned int> idle_pressures;
};
} // namespace silt
