#include <silt/dem/gaps.h>
#include <silt/dem/inserter.h>

#include <fmt/format.h>

#include <unordered_set>

namespace silt
{
namespace
{
/// Gives ids and serial numbers from @p lowest on to the @p particles from @p first_new on.
template <int dim>
void number(std::vector<Particle<dim>> &particles, const unsigned int first_new,
            const unsigned int lowest)
{
  std::vector<Particle<dim> *> batch;
  for (unsigned int i = first_new; i < particles.size(); ++i)
    batch.emplace_back(&particles[i])->id = lowest + i - first_new;
  std::sort(batch.begin(), batch.end(), [](const auto *a, const auto *b) {
    return std::lexicographical_compare(a->position.begin_raw(), a->position.end_raw(),
                                        b->position.begin_raw(), b->position.end_raw());
  });
  for (unsigned int i = 0; i < batch.size(); ++i)
    batch[i]->serial = lowest + i;
}

/// Adds this rank's share of the @p particles from @p first_new on, and the @p histories that it
/// keeps.
template <int dim>
void take_share(const std::vector<Particle<dim>> &particles, const std::size_t first_new,
                const std::vector<ContactHistory<dim>> &histories, MPI_Comm communicator,
                ParticleState<dim> &state)
{
  const auto start_of = [&](const unsigned int rank) {
    return particles.begin() + first_new +
           (particles.size() - first_new) * rank / Utilities::MPI::n_mpi_processes(communicator);
  };
  const unsigned int rank = Utilities::MPI::this_mpi_process(communicator);
  state.particles.insert(state.particles.end(), start_of(rank), start_of(rank + 1));
  std::unordered_set<unsigned int> owned;
  for (const Particle<dim> &particle : state.particles)
    owned.insert(particle.serial);
  std::copy_if(histories.begin(), histories.end(), std::back_inserter(state.histories),
               [&](const ContactHistory<dim> &history) { return owned.count(history.serial) > 0; });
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
    balls.push_back({present[i].position, present[i].radius()});
  Particle<dim> pattern = groups[group].pattern;
  pattern.velocity = pattern.kind->given_velocity(time);

  std::vector<Particle<dim>> batch =
      insertion.place({pattern, container, balls, n_inserted[group]});
  for (Particle<dim> &particle : batch)
  {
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
void Inserter<dim>::count(const std::vector<Particle<dim>> &batch, const double horizon)
{
  GroupStatistics<dim> &group_statistics = counts[batch.front().group];
  group_statistics = {batch.front(), batch.front(),
                      1. * batch.size() * std::max(n_due(batch.front().group, horizon), 1U)};
  for (const Particle<dim> &particle : batch)
  {
    if (particle.scale < group_statistics.smallest.scale)
      group_statistics.smallest = particle;
    if (particle.scale > group_statistics.largest.scale)
      group_statistics.largest = particle;
    group_statistics.speed =
        std::max(group_statistics.speed, particle.surface_speed(particle.velocity));
  }
}

template <int dim>
std::vector<ContactHistory<dim>> Inserter<dim>::check(const std::vector<Particle<dim>> &particles,
                                                      const unsigned int first_new) const
{
  const auto origin = [&](const unsigned int i) {
    unsigned int first = i;
    while (first > first_new && particles[first - 1].group == particles[i].group)
      --first;
    return groups[particles[i].group].insertion->origin(i - first);
  };

  std::vector<double> reaches;
  for (unsigned int i = 0; i < particles.size(); ++i)
  {
    const Point<dim> position =
        container.periodicity.wrap(particles[i].position + particles[i].arm());
    reaches.push_back(law.roughness * particles[i].diameter() / 2);
    if (i >= first_new && !container.walls.encloses(position))
      throw InputError(fmt::format("{}: {} at ({}) lies outside the mesh", origin(i),
                                   describe(particles[i]),
                                   fmt::join(position.begin_raw(), position.end_raw(), ", ")));
  }

  std::vector<ContactHistory<dim>> histories;
  for (const Gap<dim> &gap : find_gaps(particles, particles.size(), reaches, container, true))
  {
    const auto [earlier, later] = std::minmax(gap.first, gap.second);
    if (later < first_new)
      continue;
    const Particle<dim> &first = particles[gap.first];
    const Particle<dim> &second = particles[gap.second];
    const double radius = std::min(first.diameter(), second.diameter()) / 2;
    if (gap.width < -2 * law.largest_overlap * radius)
      throw InputError(fmt::format(
          "{}: {} overlaps {} by {:.4g}{}", origin(later), describe(particles[later]),
          gap.wall           ? fmt::format("boundary {}", gap.wall->facet->boundary_id)
          : earlier == later ? "its own periodic image"
          : earlier < first_new
              ? describe(particles[earlier])
              : fmt::format("{}, defined at {},", describe(particles[earlier]), origin(earlier)),
          -gap.width,
          gap.width > -0.2 * radius
              ? fmt::format(". If these are soft contacts of a bed, set Contact/Largest overlap to "
                            "{:.2g} or more",
                            -0.53 * gap.width / radius)
              : ""));
    histories.push_back({first.serial,
                         gap.wall ? ContactHistory<dim>::wall : second.serial,
                         gap.normal,
                         false,
                         std::max(law.roughness * radius - gap.width, 0.),
                         {},
                         {},
                         gap.parts,
                         0,
                         gap.mark});
  }
  return histories;
}

template <int dim>
ParticleState<dim> Inserter<dim>::start(const double horizon)
{
  counts.resize(groups.size());
  std::vector<Particle<dim>> particles;
  for (const bool gives_way : {false, true})
    for (unsigned int g = 0; g < groups.size(); ++g)
      if (groups[g].insertion->gives_way() == gives_way && n_due(g, 0) > 0)
      {
        const std::vector<Particle<dim>> batch = make_batch(g, particles, 0);
        count(batch, horizon);
        particles.insert(particles.end(), batch.begin(), batch.end());
        n_inserted[g] = 1;
      }
  std::stable_sort(particles.begin(), particles.end(),
                   [](const auto &a, const auto &b) { return a.group < b.group; });
  number(particles, 0, 0);
  next_id = particles.size();
  std::vector<ContactHistory<dim>> histories = check(particles, 0);

  for (unsigned int g = 0; g < groups.size(); ++g)
    if (n_inserted[g] == 0)
    {
      std::vector<Particle<dim>> trial = make_batch(g, {}, groups[g].start);
      number(trial, 0, next_id);
      check(trial, 0);
      count(trial, horizon);
    }
  ParticleState<dim> own;
  take_share(particles, 0, histories, container.communicator, own);
  return own;
}

template <int dim>
std::optional<std::vector<ContactHistory<dim>>>
Inserter<dim>::try_batch(const unsigned int group, const double time, const double head_start,
                         std::vector<Particle<dim>> &all) const
{
  const unsigned int first_new = all.size();
  try
  {
    for (Particle<dim> &particle : make_batch(group, all, time))
    {
      if (particle.kind->motion == Motion::free || particle.kind->motion == Motion::prescribed)
        particle.trail.position = particle.position = container.periodicity.wrap(
            particle.position + head_start * linear_part<dim>(particle.velocity));
      all.push_back(particle);
    }
    number(all, first_new, next_id);
    return check(all, first_new);
  }
  catch (const InputError &)
  {
    all.resize(first_new);
    return std::nullopt;
  }
}

template <int dim>
void Inserter<dim>::feed(const TimeStep &step, ParticleState<dim> &state)
{
  for (unsigned int g = 0; g < groups.size(); ++g)
  {
    if (n_inserted[g] >= n_due(g, step.time))
      continue;
    std::vector<Particle<dim>> all = from_all_ranks(container.communicator, state.particles);
    std::sort(all.begin(), all.end(),
              [](const auto &a, const auto &b) { return a.serial < b.serial; });
    for (Particle<dim> &particle : all)
      particle.kind = &groups[particle.group].kind;

    for (; n_inserted[g] < n_due(g, step.time); ++n_inserted[g])
    {
      // A batch that was due within the step has moved on since, unless something is in its way.
      const double delay = step.time - groups[g].start - n_inserted[g] * groups[g].interval;
      const unsigned int first_new = all.size();
      std::optional<std::vector<ContactHistory<dim>>> histories;
      if (delay > 1e-6 * step.size && delay < (1 - 1e-6) * step.size)
        histories = try_batch(g, step.time, delay, all);
      if (!histories && !(histories = try_batch(g, step.time, 0, all)))
        break;
      next_id += all.size() - first_new;
      take_share(all, first_new, *histories, container.communicator, state);
    }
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
