#pragma once

#include <silt/fe/history.h>
#include <silt/flow/linear_system.h>

namespace silt
{
/// The old fields, extrapolated along the map to the nodes of a new step. Collective.
template <int dim>
FlowVector first_guess(const typename LinearSystem<dim>::Step &step, const History<dim> &history,
                       const CellField<dim> &old_pressure, const AleMap<dim> &map,
                       const StepWeights &weights);
} // namespace silt
