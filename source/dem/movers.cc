#include <silt/dem/movers.h>

namespace silt
{
template <int dim>
Movers<dim>::Movers(const std::vector<Particle<dim>> &particles,
                    const std::vector<Drive<dim>> &drives, const TimeStep &step,
                    const Surroundings<dim> &fluid, const bool has_shapes, SubstepControl &control)
    : particles(particles), step(step), fluid(fluid), is_wet(!fluid.is_dry()),
      has_shapes(has_shapes), control(control)
{
  for (unsigned int i = 0; i < particles.size(); ++i)
    add(particles[i], drives[i]);
}

template <int dim>
void Movers<dim>::add(const Particle<dim> &particle, const Drive<dim> &drive)
{
  const ParticleKind<dim> &kind = *particle.kind;
  const RigidVector<dim> free = rigid_diagonal<dim>(kind.is_free(0), kind.is_free(dim));
  const RigidVector<dim> inertia = drive.inertia(particle, fluid);
  movers.push_back({particle.position,
                    {},
                    {},
                    particle.velocity,
                    free.cwiseProduct(drive.acceleration),
                    {},
                    kind.motion == Motion::prescribed});
  observe(movers.back());
  inverse_inertias.push_back(
      {kind.is_free(0) ? 1 / inertia[0] : 0, kind.is_free(dim) ? 1 / inertia[dim] : 0});
  orientations.push_back(particle.orientation);
  if (is_wet)
  {
    const RigidVector<dim> drag = drive.drag(particle, fluid);
    baths.push_back({drag, drive.load + drag.cwiseProduct(particle.velocity)});
  }
  if (Rotor<dim>::is_needed(particle))
    add_rotor(particle, drive);
  if (has_shapes)
    all_poses.push_back(Rotor<dim>(particle, drive, fluid).pose());

  if (kind.is_free(0))
    control.expect(linear_part<dim>(drive.load).norm() /
                       std::max(is_wet ? baths.back().drag[0] : 0, inertia[0] / step.size),
                   linear_part<dim>(drive.acceleration).norm());
  if (kind.motion == Motion::prescribed &&
      prescribed.emplace(&kind, Stride<dim>(kind, now(), 0)).second)
    for (const double share : {0.07, 0.23, 0.41, 0.62, 0.79, 1.})
      control.expect(linear_part<dim>(kind.given_velocity(now() + share * step.size)).norm(), 0);
}

template <int dim>
void Movers<dim>::add_rotor(const Particle<dim> &particle, const Drive<dim> &drive)
{
  movers.back().rotor = rotors.size();
  movers.back().drive = particle.kind->free_part(drive.acceleration);
  const Rotor<dim> &rotor =
      rotors.emplace_back(movers.size() - 1, Rotor<dim>(particle, drive, fluid)).second;
  control.limit(rotor.longest_substep(step.size));
  control.observe(0, std::pow(particle.surface_speed(particle.velocity), 2));
  const double mobility = particle.kind->is_free(0) ? step.size / fluid.inertia(particle)[0] : 0;
  for (const double share : {0., 0.41, 1.})
    control.expect(
        0, particle.surface_speed(rotor.kick(RigidVector<dim>::Zero(), now() + share * step.size,
                                             step.size, mobility)) /
               step.size);
}

template <int dim>
void Movers<dim>::rebase(const Periodicity<dim> &periodicity)
{
  for (Mover &mover : movers)
  {
    mover.position = periodicity.wrap(mover.position);
    mover.displacement = {};
  }
}

template <int dim>
void Movers<dim>::begin_substep(const double size, const double weight)
{
  end_weight = weight;
  if (std::exchange(substep, size) != size)
    find_mobilities();
  for (auto &[kind, stride] : prescribed)
    stride = Stride<dim>(*kind, now(), substep);
  for (auto &[i, rotor] : rotors)
  {
    drift(i, rotor, movers[i].velocity, (1 - end_weight) * substep);
    if (is_wet)
      all_mobilities[i].angular = rotor.mobility(substep);
  }
}

template <int dim>
void Movers<dim>::end_substep()
{
  for (auto &[i, rotor] : rotors)
  {
    drift(i, rotor, movers[i].velocity, end_weight * substep);
    rotor.heed_stops(movers[i].velocity);
    control.observe(0, std::pow(rotor.state.surface_speed(movers[i].velocity), 2));
  }
  elapsed += substep;
}

template <int dim>
void Movers<dim>::find_mobilities()
{
  // Drag is integrated exactly.
  const auto mobility = [&](const double inverse_inertia, const double drag) {
    return drag > 0 ? -std::expm1(-drag * inverse_inertia * substep) / drag
                    : inverse_inertia * substep;
  };
  all_mobilities.clear();
  for (unsigned int i = 0; i < movers.size(); ++i)
  {
    movers[i].mobility = {mobility(inverse_inertias[i][0], is_wet ? baths[i].drag[0] : 0),
                          mobility(inverse_inertias[i][1], is_wet ? baths[i].drag[dim] : 0)};
    if (is_wet)
    {
      const double radius = particles[i].radius();
      all_mobilities.push_back({movers[i].mobility[0],
                                movers[i].mobility[1] * identity<3>(),
                                {particles[i].is_round() ? 0 : radius, radius}});
    }
  }
}

template <int dim>
void Movers<dim>::drift(const unsigned int i, Rotor<dim> &rotor, RigidVector<dim> &velocity,
                        const double duration) const
{
  RigidVector<dim> mean = movers[i].is_prescribed ? prescribed.at(rotor.state.kind).mean : velocity;
  rotor.drift(movers[i].is_prescribed ? mean : velocity, duration);
}

template <int dim>
const std::vector<Pose<dim>> &Movers<dim>::poses()
{
  if (has_shapes)
    for (const auto &[i, rotor] : rotors)
      all_poses[i] = rotor.pose();
  return all_poses;
}

template <int dim>
const std::vector<Pose<dim>> &
Movers<dim>::poses_after(const std::vector<RigidVector<dim>> &velocities)
{
  if (has_shapes)
    for (auto [i, copy] : rotors)
    {
      RigidVector<dim> velocity = velocities[i];
      drift(i, copy, velocity, end_weight * substep);
      all_poses[i] = copy.pose();
    }
  return all_poses;
}

template <int dim>
void Movers<dim>::finish(const unsigned int i, Particle<dim> &particle) const
{
  const Mover &mover = movers[i];
  particle.position = mover.position;
  particle.orientation = orientations[i];
  particle.orientation.turn(mover.turn, 1);
  if (mover.rotor >= 0)
  {
    const Particle<dim> &turned = rotors[mover.rotor].second.state;
    particle.orientation = turned.orientation;
    particle.angle = turned.angle;
    particle.was_touched = particle.was_touched || turned.was_touched;
  }
  particle.acceleration = (mover.velocity - particle.velocity) / step.size;
  particle.velocity = mover.velocity;
  if (fluid.has_points)
  {
    particle.push = baths[i].impulse / step.size;
    particle.film_push = baths[i].film_impulse / step.size;
  }
}

template class Movers<2>;
template class Movers<3>;
} // namespace silt
