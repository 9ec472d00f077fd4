#include <silt/base/global_order.h>
#include <silt/dem/distribution.h>
#include <silt/dem/inserter.h>
#include <silt/dem/placement.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
/// Of a batch on all ranks, the first particle with the least @p sign times its scale.
template <int dim>
Particle<dim> extreme_of(const std::vector<Particle<dim>> &batch, const double sign,
                         const Particle<dim> &pattern, MPI_Comm communicator)
{
  Particle<dim> found = pattern;
  double least = std::numeric_limits<double>::max();
  for (const Particle<dim> &particle : batch)
    if (sign * particle.scale < least)
    {
      least = sign * particle.scale;
      found = particle;
    }
  const unsigned int root = Utilities::MPI::min(least == Utilities::MPI::min(least, communicator)
                                                    ? Utilities::MPI::this_mpi_process(communicator)
                                                    : Utilities::MPI::n_mpi_processes(communicator),
                                                communicator);
  MPI_Bcast(&found, sizeof(found), MPI_BYTE, static_cast<int>(root), communicator);
  found.kind = pattern.kind;
  return found;
}
} // namespace

template <int dim>
Inserter<dim>::Inserter(const ParticleInput<dim> &groups, const Container<dim> &container,
                        const ContactSettings<dim> &law, const TimeSettings &time)
    : groups(groups), container(container), law(law), settings(time), n_inserted(groups.size())
{
  for (const ParticleGroup<dim> &group : groups)
    if (time.is_steady() && (group.start > 0 || group.interval > 0))
      throw group.section.error(group.start > 0 ? "Insertion time" : "Insertion interval",
                                "a steady run has no time in which to insert particles");
    else if (!time.adaptive && group.n_batches > 1000 && time.longest_step > 1000 * group.interval)
      throw group.section.error("Insertion interval",
                                "over 1000 batches would come in one step. Make fewer and larger "
                                "ones, or shorten Time/Step");
    else if (group.start > time.end)
      group.section.warn("Insertion time", "the run ends before these particles come");
}

template <int dim>
unsigned int Inserter<dim>::n_due(const unsigned int group, const double time) const
{
  const auto &schedule = groups[group];
  const double since = time + 1e-9 * settings.longest_step - schedule.start;
  if (since < 0)
    return 0;
  return schedule.interval == 0 ? 1
                                : static_cast<unsigned int>(std::min<double>(
                                      schedule.n_batches, 1 + since / schedule.interval));
}

template <int dim>
double Inserter<dim>::next_time(const double time, const double slack) const
{
  double next = std::numeric_limits<double>::infinity();
  for (unsigned int g = 0; g < groups.size(); ++g)
  {
    const ParticleGroup<dim> &group = groups[g];
    // Two batches of one group would meet in one place.
    const double own_slack = group.interval > 0 ? std::min(slack, group.interval / 2) : slack;
    if (n_due(g, time) < group.n_batches)
      next =
          std::min(next, std::max(group.start + n_due(g, time) * group.interval, time + own_slack));
  }
  return next;
}

template <int dim>
std::vector<Particle<dim>> Inserter<dim>::make_batch(const unsigned int group,
                                                     const std::vector<Particle<dim>> &present,
                                                     const double time) const
{
  const Insertion<dim> &insertion = *groups[group].insertion;
  std::vector<Ball<dim>> balls;
  for (std::size_t i = 0; i < present.size() && insertion.gives_way(); ++i)
    balls.push_back({present[i].position, present[i].radius(), present[i].serial});
  Particle<dim> pattern = groups[group].pattern;
  pattern.velocity = pattern.kind->given_velocity(time);

  std::vector<Particle<dim>> batch =
      insertion.place_share({pattern, container, balls, n_inserted[group]}, container.communicator);
  unsigned int id = sum_before(container.communicator, batch.size());
  for (Particle<dim> &particle : batch)
  {
    particle.id = id++;
    const Tensor<2, dim> rotation = particle.orientation.template matrix<dim>();
    if (groups[group].placed_by == ParticleGroup<dim>::Handle::origin)
      particle.position += particle.scale * rotation * particle.kind->shape->given_centre();
    if (const std::optional<Point<dim>> &pivot = particle.kind->mounting.pivot)
      particle.own_arm = (std::exchange(particle.position, *pivot) - *pivot) * rotation;
    if (particle.kind->mounting.axis)
      particle.velocity = particle.kind->free_part(particle.velocity);
    particle.trail.position = particle.position = container.periodicity.wrap(particle.position);
    particle.trail.orientations.fill(particle.orientation);
  }
  return batch;
}

template <int dim>
void Inserter<dim>::count(const unsigned int group, const Particles &batch, const double horizon)
{
  MPI_Comm communicator = container.communicator;
  double speed = 0;
  for (const Particle<dim> &particle : batch)
    speed = std::max(speed, particle.surface_speed(particle.velocity));
  counts[group] = {extreme_of(batch, 1, groups[group].pattern, communicator),
                   extreme_of(batch, -1, groups[group].pattern, communicator),
                   Utilities::MPI::sum(1. * batch.size(), communicator) *
                       std::max(n_due(group, horizon), 1U),
                   Utilities::MPI::max(speed, communicator)};
}

template <int dim>
void Inserter<dim>::admit(Particles fresh, const std::vector<unsigned int> &first_ids,
                          ParticleState<dim> &state) const
{
  MPI_Comm communicator = container.communicator;
  fresh = spread_over_ranks(
      std::move(fresh), [](const Particle<dim> &own) { return own.position; }, container.box,
      communicator);
  std::vector<std::array<double, dim>> positions(fresh.size());
  for (std::size_t i = 0; i < fresh.size(); ++i)
    std::copy_n(fresh[i].position.begin_raw(), dim, positions[i].begin());
  const std::vector<std::uint64_t> places = global_order(positions, communicator);
  for (std::size_t i = 0; i < fresh.size(); ++i)
    fresh[i].serial = next_id + places[i];

  Particles all = std::move(fresh);
  all.insert(all.begin(), state.particles.begin(), state.particles.end());
  std::vector<Ball<dim>> balls;
  for (Particle<dim> &particle : all)
  {
    particle.kind = &groups[particle.group].kind;
    balls.push_back({particle.position, (1 + law.roughness) * particle.radius()});
  }
  const Halo halo = make_halo(balls, {}, container.periodicity, communicator);
  halo.update(all);
  for (Particle<dim> &particle : all)
    particle.kind = &groups[particle.group].kind;

  const std::vector<ContactHistory<dim>> histories =
      check_placement<dim>(all, halo, next_id, container, law, [&](const Particle<dim> &particle) {
        return groups[particle.group].insertion->origin(particle.id - first_ids[particle.group]);
      });
  all.resize(halo.n_owned());
  state.particles = std::move(all);
  state.histories.insert(state.histories.end(), histories.begin(), histories.end());
}

template <int dim>
ParticleState<dim> Inserter<dim>::start(const double horizon)
{
  counts.resize(groups.size());
  Particles particles;
  // The size of each group's batch at first, and then the sum of those before it.
  std::vector<unsigned int> first_ids(groups.size() + 1);
  for (const bool gives_way : {false, true})
    for (unsigned int g = 0; g < groups.size(); ++g)
      if (groups[g].insertion->gives_way() == gives_way && n_due(g, 0) > 0)
      {
        Particles batch = make_batch(g, particles, 0);
        count(g, batch, horizon);
        // Until they are admitted, serial numbers give the order in which they were placed.
        for (Particle<dim> &particle : batch)
          particle.serial = particle.id + std::accumulate(first_ids.begin(), first_ids.end(), 0U);
        first_ids[g + 1] = Utilities::MPI::sum(batch.size(), container.communicator);
        particles.insert(particles.end(), batch.begin(), batch.end());
        n_inserted[g] = 1;
      }
  std::partial_sum(first_ids.begin(), first_ids.end(), first_ids.begin());
  for (Particle<dim> &particle : particles)
    particle.id += first_ids[particle.group];
  ParticleState<dim> state;
  admit(std::move(particles), first_ids, state);
  next_id = first_ids.back();

  for (unsigned int g = 0; g < groups.size(); ++g)
    if (n_inserted[g] == 0)
    {
      Particles trial = make_batch(g, {}, groups[g].start);
      for (Particle<dim> &particle : trial)
        particle.id += next_id;
      count(g, trial, horizon);
      ParticleState<dim> empty;
      admit(std::move(trial), std::vector(groups.size(), next_id), empty);
    }
  return state;
}

template <int dim>
bool Inserter<dim>::try_batch(const unsigned int group, const double time, const double head_start,
                              ParticleState<dim> &state)
{
  try
  {
    Particles batch = make_batch(group, state.particles, time);
    for (Particle<dim> &particle : batch)
    {
      particle.id += next_id;
      if (particle.kind->motion == Motion::free || particle.kind->motion == Motion::prescribed)
        particle.trail.position = particle.position = container.periodicity.wrap(
            particle.position + head_start * linear_part<dim>(particle.velocity));
    }
    const std::size_t size = Utilities::MPI::sum(batch.size(), container.communicator);
    admit(std::move(batch), std::vector(groups.size(), next_id), state);
    next_id += size;
    return true;
  }
  catch (const InputError &)
  {
    return false;
  }
}

template <int dim>
void Inserter<dim>::feed(const TimeStep &step, ParticleState<dim> &state)
{
  for (unsigned int g = 0; g < groups.size(); ++g)
    for (; n_inserted[g] < n_due(g, step.time); ++n_inserted[g])
    {
      // A batch that was due within the step has moved on since, unless something is in its way.
      const double delay = step.time - groups[g].start - n_inserted[g] * groups[g].interval;
      const bool is_late = delay > 1e-6 * step.size && delay < (1 - 1e-6) * step.size;
      if (!(is_late && try_batch(g, step.time, delay, state)) && !try_batch(g, step.time, 0, state))
        break;
    }
}

template <int dim>
std::vector<std::string> Inserter<dim>::backlog(const double time) const
{
  std::vector<std::string> lines;
  for (unsigned int g = 0; g < groups.size(); ++g)
    if (n_inserted[g] < n_due(g, time))
      lines.push_back(fmt::format("{}: only {} of the {} batches that were due found room{}",
                                  groups[g].section.place(), n_inserted[g], n_due(g, time),
                                  !settings.adaptive && groups[g].interval < settings.longest_step
                                      ? ". Several came in each step: shorten it, or set "
                                        "Time/Adaptive = true"
                                      : ""));
  return lines;
}

template <int dim>
void Inserter<dim>::save(ArchiveWriter &archive) const
{
  archive.add_numbers("particles/batches", {n_inserted.begin(), n_inserted.end()});
  archive.add("particles/next_id", next_id);
}

template <int dim>
void Inserter<dim>::restore(const ArchiveReader &archive)
{
  const std::vector<double> batches = archive.numbers("particles/batches");
  n_inserted.assign(batches.begin(), batches.end());
  archive.read("particles/next_id", next_id);
}

template class Inserter<2>;
template class Inserter<3>;
} // namespace silt
