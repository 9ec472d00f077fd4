#pragma once

#include <silt/fe/cut_mesh.h>
#include <silt/flow/immersion.h>

namespace silt
{
/// The standard deviations of the Gaussian of a particle's force, and of that of its dipole, over
/// its semi-axes. They give a lone particle its exact resistance in Stokes flow, and a disc's gives
/// the logarithm of its drag the right constant.
template <int dim>
double force_width()
{
  constexpr double euler_gamma = 0.57721566490153286;
  return dim == 2 ? std::exp(euler_gamma / 2) / 2 : 1 / std::sqrt(numbers::PI);
}

template <int dim>
double dipole_width()
{
  return dim == 2 ? 0.5 : 1 / std::cbrt(6 * std::sqrt(numbers::PI));
}

/// Both envelopes of the @p bodies, tested with the functions of each cell over its fluid. Each is
/// normalised on the mesh, so that a linear flow is filtered exactly and no force is lost, also
/// beside a wall or a surface. Collective.
template <int dim>
std::vector<typename Filters<dim>::Piece>
envelope_weights(const CutMesh<dim> &cut_mesh, const Bodies<dim> &bodies, const Halo &halo);
} // namespace silt
