#pragma once

#include <silt/coupling/point_particle/mixture.h>
#include <silt/dem/particle_system.h>

namespace silt
{
/// Why one of the @p owned particles is too large for its cell, with the remedy. Empty if all cells
/// are at least @p least diameters long. Collective.
template <int dim>
std::string size_complaint(const ParticleSystem<dim> &particles,
                           const std::vector<Particle<dim>> &owned,
                           const std::vector<double> &cell_sizes, double least);

/// Throws InputError for what point particles cannot do, and returns warnings of what they do
/// badly. Collective.
template <int dim>
std::vector<std::string>
check_point_particles(const ParticleSystem<dim> &particles, const std::vector<Particle<dim>> &owned,
                      const std::vector<double> &cell_sizes, const PointSettings<dim> &settings,
                      const FlowSettings<dim> &flow);
} // namespace silt
