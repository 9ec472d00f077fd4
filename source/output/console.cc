#include <silt/output/console.h>

#include <deal.II/base/mpi.templates.h>

#include <boost/serialization/map.hpp>
#include <boost/serialization/string.hpp>
#include <fmt/format.h>

#include <numeric>

namespace silt
{
namespace
{
std::string duration(const double seconds)
{
  if (seconds < 120)
    return fmt::format("{:.0f} s", std::ceil(seconds));
  return seconds < 7200 ? fmt::format("{:.0f} min", seconds / 60)
                        : fmt::format("{:.1f} h", seconds / 3600);
}

} // namespace

template <int dim>
Console<dim>::Console(std::ostream &out, const bool is_terminal, const TimeSettings &time,
                      const Stopwatch &stopwatch)
    : out(out), is_terminal(is_terminal), settings(time), stopwatch(stopwatch)
{}

template <int dim>
void Console<dim>::show_progress(const TimeStep &step, const FluidStep<dim> &fluid,
                                 const ParticleSystem<dim> &system)
{
  double fastest = 0;
  for (const Particle<dim> &particle : system.owned())
    fastest = std::max(fastest, particle.centre_velocity().norm());
  fastest = Utilities::MPI::max(fastest, system.container().communicator);

  last_step = step;
  last_fluid = fluid;
  total_iterations += fluid.iterations;
  const double now = stopwatch.elapsed();
  const bool is_first_or_last = step.number == 1 || step.time >= settings.end;
  if (settings.is_steady() && step.number > 1)
    out << fmt::format("Cycle {}: {} unknowns, {} iterations", step.number - 1, fluid.unknowns,
                       fluid.iterations)
        << std::endl;
  if (settings.is_steady() ||
      (!is_first_or_last && now - last_shown < (is_terminal ? 0.1 : 1 + (now - began[1]) / 20)))
    return;
  last_shown = now;
  const double share = step.time / settings.end;
  out << (is_terminal ? "\r\033[K" : "")
      << fmt::format(
             "{:3.0f} %  step {}  t {:.4g}{}{}  {} remaining", 100 * share, step.number, step.time,
             system.statistics().n_particles == 0 ? "" : fmt::format("  speed {:.4g}", fastest),
             fluid.unknowns > 0 ? fmt::format("  {} iterations", fluid.iterations) : "",
             duration((now - began[1]) * (settings.end - step.time) / (step.time - began[0])))
      << (is_terminal ? "" : "\n") << std::flush;
}

template <int dim>
std::string Console<dim>::line_of(const Particle<dim> &particle) const
{
  std::string line = fmt::format("Particle {} ({}): ", particle.id, particle.kind->name);
  if (settings.is_steady())
    line += fmt::format("speed {:.6g}", particle.centre_velocity().norm());
  else
    line += fmt::format("peak speed {:.6g} at t = {:.6g}, final speed {:.6g}", particle.peak_speed,
                        particle.peak_time, particle.centre_velocity().norm());
  if (particle.kind->motion != Motion::free && last_fluid.unknowns > 0)
  {
    const RigidVector<dim> about_centre = particle.seen_from_centre().load;
    const double *load = about_centre.data();
    line += fmt::format(", force ({:.7g}), torque ({:.7g})", fmt::join(load, load + dim, ", "),
                        fmt::join(load + dim, load + n_rigid_modes<dim>, ", "));
  }
  return line + '\n';
}

template <int dim>
void Console<dim>::show_particles(const ParticleSystem<dim> &system) const
{
  constexpr std::size_t max_shown = 10;
  const unsigned long count = system.statistics().n_particles;
  if (count > max_shown)
    out << fmt::format("The {} fastest of {} particles:\n", max_shown, count);

  // Lines are sorted by the negated speed if that counts, and then by id.
  using Lines = std::map<std::pair<double, unsigned int>, std::string>;
  const auto trimmed = [&](Lines lines) {
    while (lines.size() > max_shown)
      lines.erase(std::prev(lines.end()));
    return lines;
  };
  Lines own;
  for (const Particle<dim> &particle : system.owned())
    if (const std::pair key(count > max_shown ? -particle.peak_speed : 0, particle.id);
        own.size() < max_shown || key < own.rbegin()->first)
    {
      own[key] = line_of(particle);
      own = trimmed(std::move(own));
    }
  for (const auto &[key, line] : Utilities::MPI::reduce<Lines>(
           own, system.container().communicator, [&](Lines some, const Lines &others) {
             some.insert(others.begin(), others.end());
             return trimmed(std::move(some));
           }))
    out << line;
}

template <int dim>
void Console<dim>::show_contacts(const ParticleSystem<dim> &system) const
{
  const auto &totals = system.statistics();
  if (totals.n_left > 0)
    out << fmt::format("{} particle{} left through open boundaries, and {} remain{}\n",
                       totals.n_left, totals.n_left == 1 ? "" : "s", totals.n_particles,
                       totals.n_particles == 1 ? "s" : "");
  if (totals.largest_overlap > 0)
    out << fmt::format("The largest overlap was {:.3g} % of a diameter, in {} substeps\n",
                       100 * totals.largest_overlap, totals.n_substeps);
  for (const std::string &line : system.inserter().backlog(last_step.time))
    out << "Warning: " << line << '\n';
}

template <int dim>
void Console<dim>::show_summary(const ParticleSystem<dim> &system, const Results &measured,
                                const double memory, const bool is_snapshot)
{
  out << (is_terminal && !settings.is_steady() ? "\n\n" : "\n");
  if (last_step.number == 0)
    return;
  if (settings.is_steady())
    out << fmt::format("{} with {} unknowns, in {} iterations\n",
                       is_snapshot ? "Snapshot" : "Steady state", last_fluid.unknowns,
                       total_iterations);
  else if (last_fluid.unknowns == 0)
    out << fmt::format("Reached t = {:.6g} in {} steps\n", last_step.time, last_step.number);
  else
    out << fmt::format(
        "Reached t = {:.6g} in {} steps of {:.1f} iterations each, the last with {} unknowns\n",
        last_step.time, last_step.number, 1. * total_iterations / last_step.number,
        last_fluid.unknowns);
  show_particles(system);
  show_contacts(system);
  for (const Result &result : measured)
    if (std::abs(result.value) > 1e-6 * result.scale)
      out << fmt::format("{} = {:.8g}\n", result.name, result.value);

  const double total = stopwatch.elapsed();
  out << fmt::format("Wall time {:.2f} s{}\n", total,
                     memory > 0 ? fmt::format(", peak memory {:.0f} MB", memory / 1e6) : "");
  for (const auto &[activity, seconds] : stopwatch.activities())
    out << fmt::format("  {:<16}{:9.2f} s {:4.0f} %\n", activity, seconds, 100 * seconds / total);
  out << std::flush;
}

template <int dim>
void Console<dim>::save(ArchiveWriter &archive) const
{
  archive.add("output/solver", last_fluid.unknowns, total_iterations);
}

template <int dim>
void Console<dim>::restore(const ArchiveReader &archive, const TimeStep &step)
{
  archive.read("output/solver", last_fluid.unknowns, total_iterations);
  last_step = step;
  began = {step.time, stopwatch.elapsed()};
}

template class Console<2>;
template class Console<3>;
} // namespace silt
