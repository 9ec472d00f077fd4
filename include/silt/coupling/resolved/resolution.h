#pragma once

#include <silt/dem/particle_system.h>
#include <silt/flow/settings.h>
#include <silt/mesh/mesh.h>

namespace silt
{
/// The cells per diameter below which the boundary layer at this Reynolds number is clearly not
/// resolved.
template <int dim>
double least_cells(const double reynolds, const FlowSettings<dim> &flow)
{
  return flow.has_inertia() ? 0.9 * std::sqrt(reynolds) / flow.degree : 0;
}

/// A warning, with the remedy, for each group of resolved particles whose cells are too large for
/// its thinnest part, or for the boundary layers at its expected Reynolds number. Collective.
///
/// That number comes from the group's given speed, from the standard drag law if it is free, and
/// from the fastest inflow or wall if it is not. A sphere at Re needs about 0.9 √Re / degree cells
/// across it.
template <int dim>
std::vector<std::string>
resolution_warnings(const ParticleSystem<dim> &particles, const Mesh<dim> &mesh,
                    const Bodies<dim> &bodies, const std::vector<Particle<dim>> &of_bodies,
                    const Tensor<1, dim> &gravity, const FlowSettings<dim> &flow);
} // namespace silt
