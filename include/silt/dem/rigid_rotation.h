#pragma once

#include <silt/dem/shape_contacts.h>

namespace silt
{
/// The turning of one particle through a step, where that is more than a ball's: with an inertia
/// tensor, a pivot, an axis, a spring, stops or an applied load.
///
/// Between kicks it follows Euler's equations by the implicit midpoint rule, whose step is a
/// Rodrigues increment. That keeps energy and angular momentum to round-off. If the fluid's solve
/// has held those equations and the particle's own loads, the hydrodynamic load has them already,
/// and it just turns at its spin.
template <int dim>
class RigidRotation
{
public:
  static bool is_needed(const Particle<dim> &particle)
  {
    const Mounting<dim> &mounting = particle.kind->mounting;
    return particle.kind->motion != Motion::fixed &&
           (!particle.is_round() || mounting.has_loads() || mounting.stops ||
            (dim == 3 && mounting.axis));
  }

  RigidRotation(const Particle<dim> &particle, const HydrodynamicLoad<dim> &hydrodynamic,
                const FluidProperties<dim> &fluid);

  /// Turns without a torque. That changes the spin in @p velocity.
  void drift(RigidVector<dim> &velocity, double duration);

  /// Takes a particle that has passed a stop back to it.
  void heed_stops(RigidVector<dim> &velocity);

  /// The change of spin that a torque makes in a substep.
  Tensor<2, 3> mobility(double substep) const { return substep * inverse_moments(substep * drag); }

  /// The change of velocity in a substep around @p time, under @p load and its own. A unit force
  /// makes one of @p linear_mobility.
  RigidVector<dim> kick(RigidVector<dim> load, double time, double substep,
                        double linear_mobility) const;

  Pose<dim> pose() const
  {
    return {state.orientation.template matrix<dim>(), state.arm(), state.scale, inverse_moments(0)};
  }

  /// One that follows its swing, and loads that change within a @p step.
  double longest_substep(double step) const;

  /// Its orientation, angle and `was_touched` are kept up.
  Particle<dim> state;

private:
  Tensor<2, 3> inverse_moments(double more) const;

  RigidVector<dim> acceleration;
  bool is_led;
  bool rested_at_stop;
  double drag;
  /// What the model of the fluid adds to the moments.
  double added_moment;
  /// In its own frame, with their inverse. They are set if the gyroscopic term acts.
  std::optional<std::array<Tensor<2, 3>, 2>> own_moments;
};
} // namespace silt
