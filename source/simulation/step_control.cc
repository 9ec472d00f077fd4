#include <silt/dem/gaps.h>
#include <silt/simulation/step_control.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
/// In diameters. The wake passes through the edge of the ALE map, and the error of a step there
/// feeds its instabilities. At Re = 240 a sphere swings in steps of 0.2, and drifts 10 % too fast
/// at 0.1.
template <int dim>
double longest_travel(const Particle<dim> &particle, const FluidProperties<dim> &fluid,
                      const TimeSettings &settings)
{
  const double reynolds = particle.sweeping_speed(particle.velocity) * particle.diameter() *
                          fluid.density / fluid.viscosity;
  return settings.has_given_step ? 0.35 : 0.2 * std::pow(std::clamp(reynolds / 100, 1., 2.), -2);
}

template <int dim>
double particle_limit(const Particle<dim> &particle, const double time, const double longest,
                      const double travel)
{
  const double diameter = particle.diameter();
  double speed =
      particle.sweeping_speed(particle.velocity); // A prescribed particle may be about to start.
  for (const double share : {0.1, 0.5, 1.})
    if (particle.kind->motion == Motion::prescribed)
      speed = std::max(
          speed, particle.sweeping_speed(particle.kind->given_velocity(time + share * longest)));
  const double acceleration = particle.sweeping_speed(particle.acceleration);
  return 1 / std::max({speed / (travel * diameter),
                       0.35 / travel * std::sqrt(acceleration / (0.12 * diameter)), 1 / longest});
}

/// The shortest time in which a gap changes by half.
template <int dim>
double gap_limit(const ParticleSystem<dim> &system)
{
  std::vector<Particle<dim>> particles;
  std::vector<double> reaches;
  for (const Particle<dim> &particle : system.owned())
    if (!particle.kind->is_point())
      reaches.push_back(particles.emplace_back(particle).diameter() / 2);
  const Halo halo = system.halo(particles, reaches, {});
  particles = system.with_copies(std::move(particles), halo);
  halo.update(reaches);

  double rate = 0;
  for (const Gap<dim> &gap : find_gaps(particles, halo.n_owned(), reaches, system.container()))
  {
    const Particle<dim> &first = particles[gap.first];
    const Particle<dim> &second = particles[gap.second];
    const double speed =
        gap.normal *
        (rigid_velocity<dim>(first.velocity, gap.balls[0].offset) -
         (gap.wall ? Tensor<1, dim>() : rigid_velocity<dim>(second.velocity, gap.balls[1].offset)));
    const double thinnest =
        std::max(0.1 * std::min(first.trail.resolution, second.trail.resolution),
                 1e-3 * first.diameter() / 2);
    rate = std::max(rate, 2 * std::abs(speed) / std::max(gap.width, thinnest));
  }
  return 1 / Utilities::MPI::max(rate, halo.communicator());
}

template <int dim>
double size_in_fluid(const TimeSettings &settings, const TimeStep &previous, double limit,
                     const ParticleSystem<dim> &system)
{
  double size = std::min(settings.longest_step, settings.end - previous.time);
  for (const Particle<dim> &particle : system.owned())
    if (!particle.kind->is_point())
      limit = std::min(
          limit,
          particle_limit(particle, previous.time, 2 * size / settings.step_factor,
                         longest_travel(particle, system.container().surroundings, settings)));
  limit = Utilities::MPI::min(limit, system.container().communicator);

  if (!settings.adaptive && size > 10 * limit)
    throw RunError(fmt::format(
        "{}: a time step of {:.6g} is too long for this motion, which needs about {:.2g}. "
        "Shorten it, or set Adaptive = true",
        settings.section.place("Step"), settings.longest_step, limit));
  if (!settings.adaptive)
    return size;

  const double factor = settings.step_factor;
  size = std::min(size, factor * limit);
  if (has_bodies(system.input()))
    size = std::min(size,
                    std::max(factor * gap_limit(system),
                             settings.shortest_step ? factor * *settings.shortest_step : size / 8));
  // BDF2 loses its stability if steps keep growing by more than 1 + √2.
  if (previous.number > 0)
    size = std::min(size, 2 * previous.size);
  else if (!settings.has_given_step)
    size /= 16; // Nothing is known yet of how fast things change.
  if (size < 1e-9 * previous.time)
    throw RunError(
        fmt::format("the time step has shrunk to {:.3g}: the solution is blowing up", size));
  return size;
}
} // namespace

template <int dim>
TimeStep next_step(const TimeSettings &settings, const TimeStep &previous, const double fluid_limit,
                   const ParticleSystem<dim> &system)
{
  if (settings.is_steady())
    return {previous.number + 1, 0, 0};

  const bool is_dry = system.container().surroundings.is_dry();
  double size =
      is_dry ? settings.longest_step : size_in_fluid(settings, previous, fluid_limit, system);

  // Batches that come close together, or just before the end, share a step.
  double stop = settings.end;
  if (const double batch = system.inserter().next_time(previous.time, (is_dry ? 1e-6 : 0.2) * size);
      (settings.adaptive || is_dry) && batch < stop - 1e-3 * size)
    stop = batch;

  // The last two steps share what is left, so that neither is a sliver.
  const double remaining = stop - previous.time;
  if (remaining < (1 + 1e-6) * size)
    return {previous.number + 1, stop, remaining};
  if (remaining < (2 - 1e-6) * size)
    size = remaining / 2;
  return {previous.number + 1, previous.time + size, size};
}

template TimeStep next_step(const TimeSettings &, const TimeStep &, double,
                            const ParticleSystem<2> &);
template TimeStep next_step(const TimeSettings &, const TimeStep &, double,
                            const ParticleSystem<3> &);
} // namespace silt
