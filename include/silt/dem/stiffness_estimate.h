#pragma once

#include <silt/base/time.h>
#include <silt/dem/contact_settings.h>
#include <silt/dem/walls.h>

#include <vector>

namespace silt
{
/// The particles of one group over the whole run.
template <int dim>
struct GroupStatistics
{
  Particle<dim> smallest;
  Particle<dim> largest;
  double count = 0;
  /// Of their surfaces, as they are inserted.
  double speed = 0;
};

/// What is expected of a run before it starts.
struct StiffnessEstimate
{
  /// A generous estimate of the speed at which surfaces meet.
  double speed = 0;
  /// One for each two materials of which at least one is of free particles.
  std::vector<MaterialPair> material_pairs;
};

/// The largest that the boundaries have or give to the fluid.
template <int dim>
double wall_speed(const Container<dim> &container, double duration);

/// About the fastest that the fluid will pass the particles of a group.
template <int dim>
double expected_speed(const GroupStatistics<dim> &group, const Container<dim> &container,
                      double gravity, const TimeSettings &time);

/// By that speed, for the largest of them.
template <int dim>
double expected_reynolds_number(const GroupStatistics<dim> &group, const Container<dim> &container,
                                const double gravity, const TimeSettings &time)
{
  return expected_speed(group, container, gravity, time) * group.largest.diameter() *
         container.surroundings.density / container.surroundings.viscosity;
}

template <int dim>
StiffnessEstimate estimate_stiffness(const std::vector<GroupStatistics<dim>> &groups,
                                     const Container<dim> &container, const Tensor<1, dim> &gravity,
                                     const ContactSettings<dim> &law, double duration);

/// The name of release 0.1.0.
template <int dim>
using Census = GroupStatistics<dim>;
} // namespace silt
