#include <silt/dem/integrator.h>

#include <fmt/format.h>

namespace silt
{
template <int dim>
Particle<dim> integrate(Particle<dim> particle, const RigidVector<dim> &acceleration,
                        const TimeStep &step)
{
  const ParticleKind<dim> &kind = *particle.kind;
  const RigidVector<dim> initial = particle.velocity;
  const auto velocity_after = [&](const double elapsed) {
    RigidVector<dim> velocity = initial;
    if (kind.motion == Motion::prescribed)
      velocity = kind.given_velocity(step.time - step.size + elapsed);
    for (int mode = 0; mode < n_rigid_modes<dim>; ++mode)
      if (kind.is_free(mode))
        velocity[mode] += elapsed * acceleration[mode];
    if (!velocity.allFinite())
      throw RunError(
          fmt::format("the velocity of particle {} ({}) is not finite", particle.id, kind.name));
    return velocity;
  };

  // Two Gauss points a substep. The cross product is the second term of Magnus' series, which
  // accounts for a spin that changes its direction.
  constexpr int n_substeps = 2;
  const double substep = step.size / n_substeps;
  const double offset = std::sqrt(3.) / 6;
  for (int i = 0; i < n_substeps; ++i)
  {
    const RigidVector<dim> early = velocity_after((i + 0.5 - offset) * substep);
    const RigidVector<dim> late = velocity_after((i + 0.5 + offset) * substep);
    const RigidVector<dim> mean = (early + late) / 2;
    const Axial swerve = cross_product_3d(angular_part<dim>(late), angular_part<dim>(early));
    particle.position += substep * linear_part<dim>(mean);
    particle.orientation.turn(angular_part<dim>(mean) + offset / 2 * substep * swerve, substep);
  }

  particle.velocity = velocity_after(step.size);
  particle.acceleration = (particle.velocity - initial) / step.size;
  return particle;
}

template Particle<2> integrate(Particle<2>, const RigidVector<2> &, const TimeStep &);
template Particle<3> integrate(Particle<3>, const RigidVector<3> &, const TimeStep &);
} // namespace silt
