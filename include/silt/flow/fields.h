#pragma once

// Between the flow's vectors and its fields on cells.

#include <silt/flow/linear_system.h>

namespace silt
{
/// Sets the nodes of a cell of @p field to function(position).
template <int dim, typename Function>
void interpolate_on_cell(CellField<dim> &field, const unsigned int cell, const Function &function)
{
  for (unsigned int node = 0; node < field.basis().size(); ++node)
  {
    const Tensor<1, dim> value = function(field.cells()[cell](field.basis().nodes()[node]));
    for (int d = 0; d < dim; ++d)
      field.on_cell(cell)(node, d) = value[d];
  }
}

/// That of the deck. Throws InputError. Collective.
template <int dim>
CellField<dim> initial_velocity(const FlowSettings<dim> &settings, const Mesh<dim> &mesh);

/// The velocity in @p x. Collective.
template <int dim>
CellField<dim> velocity_field(const TaylorHood<dim> &spaces, const RigidUnknowns<dim> &rigid,
                              const FlowVector &x);

/// The pressure in @p x. Where its level is arbitrary, its mean over the fluid is made zero.
/// Collective.
template <int dim>
CellField<dim> pressure_field(const typename LinearSystem<dim>::Step &step, const FlowVector &x,
                              double volume);
} // namespace silt
