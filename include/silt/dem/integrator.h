#pragma once

#include <silt/base/time.h>
#include <silt/dem/particle.h>

namespace silt
{
/// The particle at the end of @p step. Its free modes change at the constant @p acceleration, which
/// the trapezoidal rule integrates exactly. The others follow the deck.
template <int dim>
Particle<dim> integrate(Particle<dim> particle, const RigidVector<dim> &acceleration,
                        const TimeStep &step);
} // namespace silt
