#pragma once

#include <silt/coupling/run_context.h>
#include <silt/flow/settings.h>
#include <silt/mesh/mesh.h>

namespace silt
{
/// The boundaries as particles meet them, without a fluid. Throws InputError for ids that the mesh
/// lacks. The result refers to @p boundaries.
template <int dim>
FluidProperties<dim> fluid_properties_of(const Boundaries<dim> &boundaries, const Mesh<dim> &mesh);

/// The same, with the fluid of a run until @p horizon.
template <int dim>
FluidProperties<dim> fluid_properties_of(const FlowSettings<dim> &flow, const Mesh<dim> &mesh,
                                         double horizon);

/// Throws InputError if a fluid without a time derivative has no boundary, and no held particle to
/// resist it.
template <int dim>
void check_anchor(const FlowSettings<dim> &flow, const ParticleSystem<dim> &particles);

/// Looks for a periodic direction along which nothing carries the particles' weight: no wall, no
/// held particle and no force. Notes that in the @p estimate, with a warning. In a steady run it
/// throws InputError. @p depth is that of a 2D fluid in which spheres move. Collective.
template <int dim>
void check_weight(const FlowSettings<dim> &flow, const Mesh<dim> &mesh,
                  const ParticleSystem<dim> &particles, const Tensor<1, dim> &gravity,
                  Estimate &estimate, double depth = 1);
} // namespace silt
