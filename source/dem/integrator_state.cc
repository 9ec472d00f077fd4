#include <silt/dem/integrator_state.h>

namespace silt
{
template <int dim>
IntegratorState<dim>::IntegratorState(const std::vector<Particle<dim>> &particles,
                                      const std::vector<HydrodynamicLoad<dim>> &hydrodynamic_loads,
                                      const TimeStep &step, const FluidProperties<dim> &fluid,
                                      const bool has_shapes, SubstepControl &control)
    : particles(particles), step(step), fluid(fluid), is_wet(!fluid.is_dry()),
      has_shapes(has_shapes), control(control)
{
  for (unsigned int i = 0; i < particles.size(); ++i)
    add(particles[i], hydrodynamic_loads[i]);
}

template <int dim>
void IntegratorState<dim>::add(const Particle<dim> &particle,
                               const HydrodynamicLoad<dim> &hydrodynamic)
{
  const ParticleKind<dim> &kind = *particle.kind;
  const RigidVector<dim> free = rigid_diagonal<dim>(kind.is_free(0), kind.is_free(dim));
  const RigidVector<dim> inertia = hydrodynamic.inertia(particle, fluid);
  motions.push_back({particle.position,
                     {},
                     {},
                     particle.velocity,
                     free.cwiseProduct(hydrodynamic.acceleration),
                     {},
                     kind.motion == Motion::prescribed});
  observe(motions.back());
  inverse_inertias.push_back(
      {kind.is_free(0) ? 1 / inertia[0] : 0, kind.is_free(dim) ? 1 / inertia[dim] : 0});
  orientations.push_back(particle.orientation);
  if (is_wet)
  {
    const RigidVector<dim> drag = hydrodynamic.drag(particle, fluid);
    drag_states.push_back({drag, hydrodynamic.load + drag.cwiseProduct(particle.velocity)});
  }
  if (RigidRotation<dim>::is_needed(particle))
    add_rigid_rotation(particle, hydrodynamic);
  if (has_shapes)
    all_poses.push_back(RigidRotation<dim>(particle, hydrodynamic, fluid).pose());

  if (kind.is_free(0))
    control.expect(linear_part<dim>(hydrodynamic.load).norm() /
                       std::max(is_wet ? drag_states.back().drag[0] : 0, inertia[0] / step.size),
                   linear_part<dim>(hydrodynamic.acceleration).norm());
  if (kind.motion == Motion::prescribed &&
      prescribed.emplace(&kind, PrescribedMotion<dim>(kind, now(), 0)).second)
    for (const double share : {0.07, 0.23, 0.41, 0.62, 0.79, 1.})
      control.expect(linear_part<dim>(kind.given_velocity(now() + share * step.size)).norm(), 0);
}

template <int dim>
void IntegratorState<dim>::add_rigid_rotation(const Particle<dim> &particle,
                                              const HydrodynamicLoad<dim> &hydrodynamic)
{
  motions.back().rigid_rotation = rigid_rotations.size();
  motions.back().hydrodynamic = particle.kind->free_part(hydrodynamic.acceleration);
  const RigidRotation<dim> &rigid_rotation =
      rigid_rotations
          .emplace_back(motions.size() - 1, RigidRotation<dim>(particle, hydrodynamic, fluid))
          .second;
  control.limit(rigid_rotation.longest_substep(step.size));
  control.observe(0, std::pow(particle.surface_speed(particle.velocity), 2));
  const double mobility = particle.kind->is_free(0) ? step.size / fluid.inertia(particle)[0] : 0;
  for (const double share : {0., 0.41, 1.})
    control.expect(0,
                   particle.surface_speed(rigid_rotation.kick(
                       RigidVector<dim>::Zero(), now() + share * step.size, step.size, mobility)) /
                       step.size);
}

template <int dim>
void IntegratorState<dim>::rebase(const Periodicity<dim> &periodicity)
{
  for (ParticleMotion &motion : motions)
  {
    motion.position = periodicity.wrap(motion.position);
    motion.displacement = {};
  }
}

template <int dim>
void IntegratorState<dim>::begin_substep(const double size, const double weight)
{
  end_weight = weight;
  if (std::exchange(substep, size) != size)
    find_mobilities();
  for (auto &[kind, prescribed_motion] : prescribed)
    prescribed_motion = PrescribedMotion<dim>(*kind, now(), substep);
  for (auto &[i, rigid_rotation] : rigid_rotations)
  {
    drift(i, rigid_rotation, motions[i].velocity, (1 - end_weight) * substep);
    if (is_wet)
      all_mobilities[i].angular = rigid_rotation.mobility(substep);
  }
}

template <int dim>
void IntegratorState<dim>::end_substep()
{
  for (auto &[i, rigid_rotation] : rigid_rotations)
  {
    drift(i, rigid_rotation, motions[i].velocity, end_weight * substep);
    rigid_rotation.heed_stops(motions[i].velocity);
    control.observe(0, std::pow(rigid_rotation.state.surface_speed(motions[i].velocity), 2));
  }
  elapsed += substep;
}

template <int dim>
void IntegratorState<dim>::find_mobilities()
{
  // Drag is integrated exactly.
  const auto mobility = [&](const double inverse_inertia, const double drag) {
    return drag > 0 ? -std::expm1(-drag * inverse_inertia * substep) / drag
                    : inverse_inertia * substep;
  };
  all_mobilities.clear();
  for (unsigned int i = 0; i < motions.size(); ++i)
  {
    motions[i].mobility = {mobility(inverse_inertias[i][0], is_wet ? drag_states[i].drag[0] : 0),
                           mobility(inverse_inertias[i][1], is_wet ? drag_states[i].drag[dim] : 0)};
    if (is_wet)
    {
      const double radius = particles[i].radius();
      all_mobilities.push_back({motions[i].mobility[0],
                                motions[i].mobility[1] * identity<3>(),
                                {particles[i].is_round() ? 0 : radius, radius}});
    }
  }
}

template <int dim>
void IntegratorState<dim>::drift(const unsigned int i, RigidRotation<dim> &rigid_rotation,
                                 RigidVector<dim> &velocity, const double duration) const
{
  RigidVector<dim> mean =
      motions[i].is_prescribed ? prescribed.at(rigid_rotation.state.kind).mean : velocity;
  rigid_rotation.drift(motions[i].is_prescribed ? mean : velocity, duration);
}

template <int dim>
const std::vector<Pose<dim>> &IntegratorState<dim>::poses()
{
  if (has_shapes)
    for (const auto &[i, rigid_rotation] : rigid_rotations)
      all_poses[i] = rigid_rotation.pose();
  return all_poses;
}

template <int dim>
const std::vector<Pose<dim>> &
IntegratorState<dim>::poses_after(const std::vector<RigidVector<dim>> &velocities)
{
  if (has_shapes)
    for (auto [i, copy] : rigid_rotations)
    {
      RigidVector<dim> velocity = velocities[i];
      drift(i, copy, velocity, end_weight * substep);
      all_poses[i] = copy.pose();
    }
  return all_poses;
}

template <int dim>
void IntegratorState<dim>::finish(const unsigned int i, Particle<dim> &particle) const
{
  const ParticleMotion &motion = motions[i];
  particle.position = motion.position;
  particle.orientation = orientations[i];
  particle.orientation.turn(motion.turn, 1);
  if (motion.rigid_rotation >= 0)
  {
    const Particle<dim> &turned = rigid_rotations[motion.rigid_rotation].second.state;
    particle.orientation = turned.orientation;
    particle.angle = turned.angle;
    particle.was_touched = particle.was_touched || turned.was_touched;
  }
  particle.acceleration = (motion.velocity - particle.velocity) / step.size;
  particle.velocity = motion.velocity;
  if (fluid.has_points)
  {
    particle.push = drag_states[i].impulse / step.size;
    particle.film_push = drag_states[i].film_impulse / step.size;
  }
}

template class IntegratorState<2>;
template class IntegratorState<3>;
} // namespace silt
