#pragma once

#include <silt/dem/fluid_properties.h>
#include <silt/fe/time_scheme.h>
#include <silt/flow/immersion.h>
#include <silt/flow/settings.h>

namespace silt
{
/// Newton's and Euler's equations of a resolved particle, as rows of the fluid's system. Gravity is
/// kept out of the fluid, so they hold the buoyant weight. The time scheme acts on the angular
/// momentum, which brings the gyroscopic term.
template <int dim>
class BodyEquations
{
public:
  using Rows = typename SurfaceTerms<dim>::Body;

  /// The part of a body that the fluid's equations leave out: all of it for cut cells, and else its
  /// covered cells. It is given by its inertia about the anchor, at unit density.
  using Core = std::optional<RigidMatrix<dim>>;

  /// Those for the solve, and the particle's own among them, in the deck's units.
  struct Equations
  {
    Rows rows;
    RigidMatrix<dim> own_matrix;
    RigidVector<dim> own_load;
  };

  BodyEquations(const FlowSettings<dim> &settings, const Tensor<1, dim> &gravity)
      : settings(settings), gravity(gravity)
  {}

  /// For a particle that starts a step as @p before and is expected to end it as @p predicted. If
  /// it @p is_frozen, its free motions keep their velocities through the solve.
  Equations equations(const Particle<dim> &before, const Particle<dim> &predicted,
                      const TimeStep &step, const StepWeights &weights, const Core &core,
                      bool is_frozen) const;

  /// The fluid's force and torque, from the @p residual that the equations leave at @p velocity.
  RigidVector<dim> fluid_load(const Equations &equations, const RigidVector<dim> &velocity,
                              const RigidVector<dim> &residual) const
  {
    return settings.density * residual + equations.own_matrix * velocity - equations.own_load;
  }

  RigidVector<dim> buoyant_weight(const Particle<dim> &particle) const
  {
    return particle.buoyant_weight(settings.density, gravity);
  }

  /// Before a particle's first step no acceleration is known. This is the step in which it would,
  /// set off from rest against its added mass and Stokes' drag, travel an eighth of its diameter.
  double longest_first_step(const Particle<dim> &particle) const;

private:
  bool rests_at_stop(const Particle<dim> &particle, double time) const;

  const FlowSettings<dim> &settings;
  Tensor<1, dim> gravity;
};
} // namespace silt
