#pragma once

#include <silt/flow/linear_system.h>

namespace silt
{
/// About the diagonal of the operator in the rows of velocity and rigid motions, and of the Schur
/// complement in those of the pressure. On uncut cells it bounds the operator from above. Zero
/// where a node touches no fluid. Collective.
template <int dim>
FlowVector approximate_diagonal(const LinearSystem<dim> &system);
} // namespace silt
