#pragma once

#include <silt/flow/linear_system.h>

#include <string>

namespace silt
{
/// What has most likely kept a solve of this system from converging, and which key to change, as a
/// sentence for the user. @p gain is the share of its first residual that was left. Collective.
template <int dim>
std::string diagnose_linear_solve(const LinearSystem<dim> &system, double gain);

/// The same for Newton's method, by its last system.
template <int dim>
std::string diagnose_newton(const LinearSystem<dim> &system, double gain);
} // namespace silt
