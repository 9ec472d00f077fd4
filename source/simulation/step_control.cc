#include <silt/simulation/step_control.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
template <int dim>
double particle_limit(const Particle<dim> &particle, const double time, const double longest)
{
  const double diameter = particle.kind->shape->smallest_diameter();
  double speed = linear_part<dim>(particle.velocity).norm();
  // A prescribed particle may be about to start.
  for (const double share : {0.1, 0.5, 1.})
    if (particle.kind->motion == Motion::prescribed)
      speed = std::max(
          speed, linear_part<dim>(particle.kind->given_velocity(time + share * longest)).norm());
  const double acceleration = linear_part<dim>(particle.acceleration).norm();
  return 1 / std::max({speed / (0.35 * diameter), std::sqrt(acceleration / (0.12 * diameter)),
                       1 / longest});
}
} // namespace

template <int dim>
TimeStep next_step(const TimeSettings &settings, const TimeStep &previous, const double fluid_limit,
                   const std::vector<Particle<dim>> &particles, const std::vector<Gap> &gaps)
{
  if (settings.is_steady())
    return {1, 0, 0};

  const double remaining = settings.end - previous.time;
  double size = std::min(settings.longest_step, remaining);
  double limit = fluid_limit;
  for (const Particle<dim> &particle : particles)
    limit = std::min(limit, particle_limit(particle, previous.time, 2 * size));

  if (settings.adaptive)
  {
    for (const Gap &gap : gaps)
      if (gap.closing_speed > 0)
        limit = std::min(limit, std::max(gap.width, gap.roughness) / 2 / gap.closing_speed);
    // BDF2 loses its stability if steps keep growing by more than 1 + √2.
    if (previous.number > 0)
      limit = std::min(limit, 2 * previous.size);
    size = std::min(size, limit);
    if (size < 1e-9 * previous.time)
      throw RunError(
          fmt::format("the time step has shrunk to {:.3g}: the solution is blowing up", size));
  }
  else if (size > 10 * limit)
    throw RunError(fmt::format(
        "{}: a time step of {:.6g} is too long for this motion, which needs about {:.2g}. "
        "Shorten it, or set Adaptive = true",
        settings.section.place("Step"), settings.longest_step, limit));

  // The last two steps share what is left, so that neither is a sliver.
  if (remaining < (1 + 1e-6) * size)
    return {previous.number + 1, settings.end, remaining};
  if (remaining < (2 - 1e-6) * size)
    size = remaining / 2;
  return {previous.number + 1, previous.time + size, size};
}

template TimeStep next_step(const TimeSettings &, const TimeStep &, double,
                            const std::vector<Particle<2>> &, const std::vector<Gap> &);
template TimeStep next_step(const TimeSettings &, const TimeStep &, double,
                            const std::vector<Particle<3>> &, const std::vector<Gap> &);
} // namespace silt
