#pragma once

#include <silt/dem/particle_system.h>
#include <silt/mesh/cell_field.h>

#include <ostream>

namespace silt
{
/// Why the flow around particles with these velocities is steady in no frame, as clauses for a
/// message. None if it is steady in that of the particles. The @p ambient_flow is the one without
/// them, or null. Collective.
///
/// A motion counts from a hundredth of the fastest surface's speed.
template <int dim>
std::vector<std::string> snapshot_reasons(const ParticleSystem<dim> &system,
                                          const CellField<dim> *ambient_flow);

/// Warns if a free particle falls through a fluid of this @p mean_velocity so fast that its steady
/// wake would be unstable in a wide vessel. Collective.
template <int dim>
void warn_if_unstable(const ParticleSystem<dim> &system, const Tensor<1, dim> &gravity,
                      const Tensor<1, dim> &mean_velocity, const TimeSettings &time,
                      std::ostream &screen);
} // namespace silt
