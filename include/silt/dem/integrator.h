#pragma once

#include <silt/base/time.h>
#include <silt/dem/neighbour_lists.h>

#include <vector>

namespace silt
{
/// One rank's particles at one moment, with all that they remember.
template <int dim>
struct ParticleState
{
  std::vector<Particle<dim>> particles;
  std::vector<ContactHistory<dim>> histories;
  /// Of all ranks in the last step. The overlap is in units of the smaller diameter.
  double largest_overlap = 0;
  unsigned long n_substeps = 0;

  /// By boundary id, the mean load of these particles' contacts in the last step, about the origin.
  std::map<unsigned int, RigidVector<dim>> wall_loads{};
  /// The mean of their ContactForces::force_moments in the last step.
  Tensor<2, dim> contact_moments{};
};

/// The particles after @p step, in the same order. Collective. Throws RunError.
///
/// Particles that are close to anything take substeps short enough for their contacts, by the
/// leapfrog scheme or the generalised trapezoidal rule. Both are exact for a constant acceleration
/// and turn by Rodrigues increments. Modes that are not free follow the deck, to fourth order.
template <int dim>
ParticleState<dim> integrate(const ParticleState<dim> &start,
                             const std::vector<HydrodynamicLoad<dim>> &hydrodynamic_loads,
                             const TimeStep &step, const Container<dim> &container,
                             const ContactSettings<dim> &law);

/// The name of release 0.1.0.
template <int dim>
using Assembly = ParticleState<dim>;
} // namespace silt
