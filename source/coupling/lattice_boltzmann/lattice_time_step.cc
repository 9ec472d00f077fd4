#include <silt/coupling/fluid_properties.h>
#include <silt/coupling/lattice_boltzmann/lattice_time_step.h>
#include <silt/dem/stiffness_estimate.h>

#include <fmt/format.h>

namespace silt::lattice
{
namespace
{
/// Of the stream that boundaries and forces drive, together with that of particles through it.
double estimate_speed(const FlowSettings<2> &flow, const Fluid &fluid, const Mesh<2> &mesh,
                      const ParticleSystem<2> &particles, const Tensor<1, 2> &gravity)
{
  // A force has had its whole effect once viscosity has reached across the box.
  const double viscous_time =
      std::pow(fluid.grid.box.side_length(fluid.grid.short_axis()), 2) / (8 * flow.viscosity);
  const double horizon =
      flow.time.is_steady() ? viscous_time : std::min(flow.time.end, viscous_time);
  double stream = fluid_properties_of(flow, mesh, horizon).speed;
  for (const double share : time_shares)
    stream = std::max(stream, fluid.sides.speed(share * flow.time.end, flow.density));

  double fastest = stream;
  for (const GroupStatistics<2> &group : particles.inserter().group_statistics())
  {
    const double own = expected_speed(group, particles.container(), gravity.norm(), flow.time);
    const bool drifts = group.largest.kind->motion == Motion::free;
    fastest = std::max({fastest, group.speed, drifts ? std::hypot(own, stream) : own});
  }
  return fastest;
}
} // namespace

LatticeTimeStep::LatticeTimeStep(const Settings &settings, const FlowSettings<2> &flow,
                                 const Fluid &fluid, const Mesh<2> &mesh,
                                 const ParticleSystem<2> &particles, const Tensor<1, 2> &gravity)
    : settings(settings), flow(flow), fluid(fluid),
      first_speed(settings.speed ? *settings.speed
                                 : estimate_speed(flow, fluid, mesh, particles, gravity)),
      speed(first_speed)
{}

double LatticeTimeStep::step_for(const double flow_speed) const
{
  const double spacing = fluid.grid.spacing();
  const double acoustic_rate = flow_speed / (settings.mach_number * sound_speed * spacing);
  const double viscous_rate =
      3 * flow.viscosity / ((settings.longest_relaxation - 0.5) * spacing * spacing);
  return flow.time.step_factor / std::max(acoustic_rate, viscous_rate);
}

double LatticeTimeStep::count_steps(const double duration) const
{
  return std::ceil((1 - 1e-7) * duration / longest_step());
}

bool LatticeTimeStep::observe(const double mach_number)
{
  const double reached = mach_number * sound_speed * fluid.units().speed();
  const double allowed = flow.time.adaptive ? std::min(2 * settings.mach_number, 0.4) : 0.4;
  const bool is_too_fast = mach_number > allowed;
  if (!(mach_number < 1) || (is_too_fast && step_for(reached) < step_for(first_speed) / 100))
    throw RunError(fmt::format(
        "the flow on the lattice has blown up, at tau = {:.6g}. {}", fluid.relaxation_time(),
        settings.collision == Collision::Kind::bgk
            ? "Set Lattice Boltzmann/Collision = entropic, or refine the lattice"
            : "Refine the lattice, or set Lattice Boltzmann/Speed to what the flow will reach"));
  if (is_too_fast && !flow.time.adaptive)
    throw RunError(fmt::format(
        "{}: the flow has reached a speed of {:.3g}, at which the lattice's Mach number is {:.2g}. "
        "Set Lattice Boltzmann/Speed above that, or Adaptive = true",
        flow.time.section.place("Adaptive"), reached, mach_number));

  largest_mach_number = std::max(largest_mach_number, mach_number);
  if (is_too_fast)
    speed = std::max(speed, reached);
  return is_too_fast;
}

std::string LatticeTimeStep::description() const
{
  const Units &units = fluid.units();
  return fmt::format(
      "Lattice of {} nodes, spacing {:.6g}, step {:.6g}: tau {:.6g}, Mach number "
      "{:.3g} at a speed of {:.3g}{}\n",
      fmt::join(fluid.grid.counts(), " by "), units.length, units.time, fluid.relaxation_time(),
      speed / (sound_speed * units.speed()), speed,
      largest_mach_number > 0 ? fmt::format(". The largest was {:.3g}", largest_mach_number) : "");
}

std::vector<std::string> LatticeTimeStep::warnings() const
{
  if (settings.collision != Collision::Kind::bgk || cell_reynolds_number() < 25)
    return {};
  return {fmt::format("{}: the Reynolds number of one spacing is {:.0f}, at which BGK may blow up. "
                      "Set Collision = entropic, or refine the lattice",
                      settings.section.place("Collision"), cell_reynolds_number())};
}

void LatticeTimeStep::save(ArchiveWriter &archive) const
{
  archive.add("lattice/pace", speed, largest_mach_number);
}

/// A later end raises the estimate, which must not change a run that has not felt the need.
void LatticeTimeStep::restore(const ArchiveReader &archive)
{
  archive.read("lattice/pace", speed, largest_mach_number);
  speed = std::max(speed, settings.speed.value_or(0));
}
} // namespace silt::lattice
