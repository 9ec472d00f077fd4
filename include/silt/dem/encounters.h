#pragma once

#include <silt/base/time.h>
#include <silt/dem/contact_law.h>
#include <silt/dem/walls.h>

#include <vector>

namespace silt
{
/// The particles of one group over the whole run.
template <int dim>
struct Census
{
  Particle<dim> smallest;
  Particle<dim> largest;
  double count = 0;
  /// Of their surfaces, as they are inserted.
  double speed = 0;
};

/// What is expected of a run before it starts.
struct Forecast
{
  /// A generous estimate of the speed at which surfaces meet.
  double speed = 0;
  /// One for each two materials of which at least one is of free particles.
  std::vector<Encounter> encounters;
};

/// The largest that the boundaries have or give to the fluid.
template <int dim>
double wall_speed(const Container<dim> &container, double duration);

/// About the fastest that the fluid will pass the particles of a group.
template <int dim>
double expected_speed(const Census<dim> &group, const Container<dim> &container, double gravity,
                      const TimeSettings &time);

/// By that speed, for the largest of them.
template <int dim>
double expected_reynolds_number(const Census<dim> &group, const Container<dim> &container,
                                const double gravity, const TimeSettings &time)
{
  return expected_speed(group, container, gravity, time) * group.largest.diameter() *
         container.surroundings.density / container.surroundings.viscosity;
}

template <int dim>
Forecast forecast(const std::vector<Census<dim>> &groups, const Container<dim> &container,
                  const Tensor<1, dim> &gravity, const ContactLaw<dim> &law, double duration);
} // namespace silt
