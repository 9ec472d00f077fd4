#pragma once

#include <silt/flow/linear_system.h>

namespace silt
{
/// For each owned cell, the drag per velocity with which walls resist a slowly varying flow: 1 / K,
/// where −ν ΔK = 1, and K = 0 on walls, and if asked @p with_bodies on those. Empty unless the
/// domain is several times as long as they are apart. Collective.
template <int dim>
std::vector<double> wall_friction(const LinearSystem<dim> &system, bool with_bodies);
} // namespace silt
