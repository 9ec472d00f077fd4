#include <silt/base/text.h>
#include <silt/dem/distribution.h>
#include <silt/dem/particle_system.h>

#include <numeric>
#include <unordered_map>

namespace silt
{
namespace
{
/// @p items in the order of their @p keys.
template <typename Item, typename Key>
std::vector<Item> sorted_by(const std::vector<Item> &items, const std::vector<Key> &keys)
{
  std::vector<unsigned int> order(items.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](const auto a, const auto b) { return keys[a] < keys[b]; });
  std::vector<Item> result;
  result.reserve(items.size());
  for (const unsigned int i : order)
    result.push_back(items[i]);
  return result;
}

template <int dim>
std::vector<std::uint64_t> keys_of(const std::vector<Particle<dim>> &particles,
                                   const BoundingBox<dim> &box)
{
  std::vector<Point<dim>> positions;
  positions.reserve(particles.size());
  for (const Particle<dim> &particle : particles)
    positions.push_back(particle.position);
  return curve_keys(positions, box);
}

template <int dim>
std::vector<double> shape_measures(const ParticleInput<dim> &groups)
{
  std::vector<double> measures;
  for (const ParticleGroup<dim> &group : groups)
    measures.insert(measures.end(),
                    {group.kind.shape->volume(), group.kind.shape->bounding_radius()});
  return measures;
}

// The order of these members is the format of checkpoints. New ones go at the end. Release
// 0.1.0 kept five numbers without a name, which are the first of the properties.
template <int dim>
auto stored_members(Particle<dim> &p)
{
  return std::tie(
      p.id, p.serial, p.group, p.scale, p.position, p.orientation.stored_quaternion(), p.velocity,
      p.acceleration, p.load, p.was_touched, p.was_lubricated, p.trail.position, p.trail.shift,
      p.trail.second, p.trail.smooth_load, p.trail.resolution, p.own_arm, p.angle,
      p.trail.orientations[0].stored_quaternion(), p.trail.orientations[1].stored_quaternion(),
      p.properties[0], p.properties[1], p.properties[2], p.properties[3], p.properties[4],
      p.is_supported, p.peak_speed, p.peak_time, p.trail.second_impulse);
}

template <int dim>
auto stored_members(ContactHistory<dim> &b)
{
  return std::tie(b.serial, b.other, b.normal, b.is_touching, b.offset, b.memory.shear,
                  b.memory.roll, b.memory.values, b.film, b.parts, b.corner, b.mark);
}

constexpr auto members = [](auto &object) { return stored_members(object); };

/// By name, those of each group. A group that lacks one has null.
template <int dim>
std::map<std::string, std::vector<const ParticleProperty *>>
properties_of(const ParticleInput<dim> &groups)
{
  std::map<std::string, std::vector<const ParticleProperty *>> all;
  for (unsigned int g = 0; g < groups.size(); ++g)
    for (const ParticleProperty &property : groups[g].kind.properties)
      all.try_emplace("particles/properties/" + property.name, groups.size()).first->second[g] =
          &property;
  return all;
}

template <int dim>
void save_properties(ArchiveWriter &archive, const ParticleInput<dim> &groups,
                     const std::vector<Particle<dim>> &particles)
{
  archive.add_numbers("particles/properties", {});
  for (const auto &[name, of_group] : properties_of(groups))
  {
    const ParticleProperty *any =
        *std::find_if(of_group.begin(), of_group.end(), [](const auto *own) { return own; });
    Records values = Records::Zero(any->size, particles.size());
    for (std::size_t i = 0; i < particles.size(); ++i)
      if (const ParticleProperty *property = of_group[particles[i].group])
        values.col(i) = particles[i].property(*property);
    archive.add_records(name, values);
  }
}

/// A property that the checkpoint lacks is zero.
template <int dim>
void restore_properties(const ArchiveReader &archive, const ParticleInput<dim> &groups,
                        std::vector<Particle<dim>> &particles)
{
  for (Particle<dim> &particle : particles)
    if (particle.group >= groups.size())
      throw archive.misfit("it has particles of another group");
    else if (archive.has("particles/properties"))
      particle.properties = {};
  for (const auto &[name, of_group] : properties_of(groups))
  {
    const Records values = archive.has(name) ? archive.records(name) : Records();
    for (Eigen::Index i = 0; i < values.cols(); ++i)
      if (const ParticleProperty *property = of_group[particles.at(i).group])
      {
        const Eigen::Index size = std::min<Eigen::Index>(values.rows(), property->size);
        particles[i].property(*property).head(size) = values.col(i).head(size);
      }
  }
}

/// Sends each item to the rank that is given by a serial number, where particles and their
/// histories meet.
template <typename Item>
std::vector<Item> by_serial(const std::vector<Item> &items, MPI_Comm communicator)
{
  std::vector<std::vector<Item>> outgoing(Utilities::MPI::n_mpi_processes(communicator));
  for (const Item &item : items)
    outgoing[item.serial % outgoing.size()].push_back(item);
  return joined(send_to_ranks(communicator, outgoing));
}
} // namespace

template <int dim>
ParticleSystem<dim>::ParticleSystem(const ParticleInput<dim> &groups, ContactSettings<dim> &law,
                                    Container<dim> container, const Tensor<1, dim> &gravity,
                                    const TimeSettings &time, const double horizon)
    : groups(groups), contact_law(law), space(std::move(container)),
      source(groups, space, law, time), now(source.start(horizon))
{
  for (const ParticleGroup<dim> &group : groups)
  {
    law.shapes.push_back(group.kind.shape.get());
    law.has_shapes = law.has_shapes || !group.pattern.is_round();
  }
  const StiffnessEstimate expected =
      estimate_stiffness(source.group_statistics(), space, gravity, law, horizon);
  speed = expected.speed;
  if (!time.is_steady())
    law.prepare(expected.material_pairs);
  else
    for (const char *key : {"Model", "Restitution", "Friction", "Substep", "Integration"})
      law.section.warn_if_given(key, "in a steady run");
  note_peaks(0);
  balance();
}

template <int dim>
void ParticleSystem<dim>::accept(ParticleState<dim> moved, const TimeStep &step)
{
  Assert(step.size >= 0, ExcMessage("Time runs forward."));
  now = std::move(moved);
  totals.n_substeps += now.n_substeps;
  totals.overlap = now.largest_overlap;
  totals.largest_overlap = std::max(totals.largest_overlap, totals.overlap);

  Particles &particles = now.particles;
  const auto gone = std::remove_if(particles.begin(), particles.end(),
                                   [](const Particle<dim> &particle) { return particle.has_left; });
  totals.n_left += Utilities::MPI::sum<unsigned long>(particles.end() - gone, space.communicator);
  particles.erase(gone, particles.end());

  source.feed(step, now);
  note_peaks(step.time);
  balance();
}

template <int dim>
void ParticleSystem<dim>::note_peaks(const double time)
{
  for (Particle<dim> &particle : now.particles)
    if (const double own = particle.centre_velocity().norm(); own > particle.peak_speed)
      std::tie(particle.peak_speed, particle.peak_time) = std::pair(own, time);
}

template <int dim>
void ParticleSystem<dim>::balance()
{
  MPI_Comm communicator = space.communicator;
  if (const unsigned int n_ranks = Utilities::MPI::n_mpi_processes(communicator); n_ranks > 1)
  {
    const std::vector<unsigned int> ranks =
        even_ranks(keys_of(now.particles, space.box), n_ranks, communicator);
    std::vector<Particles> particles(n_ranks);
    std::unordered_map<unsigned int, unsigned int> rank_of_serial;
    for (std::size_t i = 0; i < ranks.size(); ++i)
    {
      particles[ranks[i]].push_back(now.particles[i]);
      rank_of_serial[now.particles[i].serial] = ranks[i];
    }
    std::vector<std::vector<ContactHistory<dim>>> histories(n_ranks);
    for (const ContactHistory<dim> &history : now.histories)
      if (const auto found = rank_of_serial.find(history.serial); found != rank_of_serial.end())
        histories[found->second].push_back(history);
    now.particles = joined(send_to_ranks(communicator, particles));
    now.histories = joined(send_to_ranks(communicator, histories));
    find_kinds(now.particles);
  }
  // Neighbours in space become neighbours in memory.
  now.particles = sorted_by(now.particles, keys_of(now.particles, space.box));
  totals.n_particles = Utilities::MPI::sum<unsigned long>(now.particles.size(), communicator);
}

template <int dim>
void ParticleSystem<dim>::find_kinds(Particles &particles) const
{
  for (Particle<dim> &particle : particles)
    particle.kind = &groups[particle.group].kind;
}

template <int dim>
Halo ParticleSystem<dim>::halo(const Particles &particles, const std::vector<double> &reaches,
                               const std::vector<BoundingBox<dim>> &subdomain_boxes) const
{
  AssertDimension(reaches.size(), particles.size());
  std::vector<Ball<dim>> balls;
  balls.reserve(particles.size());
  for (std::size_t i = 0; i < particles.size(); ++i)
    balls.push_back({particles[i].position, particles[i].radius() + reaches[i]});
  return make_halo(balls, subdomain_boxes, space.periodicity, space.communicator);
}

template <int dim>
std::vector<Particle<dim>> ParticleSystem<dim>::with_copies(Particles particles,
                                                            const Halo &halo) const
{
  AssertDimension(particles.size(), halo.n_owned());
  halo.update(particles);
  find_kinds(particles);
  return particles;
}

template <int dim>
std::vector<Particle<dim>> ParticleSystem<dim>::in_order() const
{
  const auto ids_of = [](const Particles &particles) {
    std::vector<std::uint64_t> ids;
    ids.reserve(particles.size());
    for (const Particle<dim> &particle : particles)
      ids.push_back(particle.id);
    return ids;
  };
  const unsigned int n_ranks = Utilities::MPI::n_mpi_processes(space.communicator);
  Particles received;
  if (n_ranks > 1)
  {
    constexpr unsigned long usual_share = 2048;
    const std::vector<unsigned int> ranks = even_ranks(
        ids_of(now.particles),
        std::min<unsigned long>(1 + totals.n_particles / usual_share, n_ranks), space.communicator);
    std::vector<Particles> outgoing(n_ranks);
    for (std::size_t i = 0; i < ranks.size(); ++i)
      outgoing[ranks[i]].push_back(now.particles[i]);
    received = joined(send_to_ranks(space.communicator, outgoing));
    find_kinds(received);
  }
  const Particles &unordered = n_ranks > 1 ? received : now.particles;
  Particles share = sorted_by(unordered, ids_of(unordered));
  for (Particle<dim> &particle : share)
    if (particle.kind->mounting.pivot)
      particle = particle.seen_from_centre();
  return share;
}

template <int dim>
std::string ParticleSystem<dim>::group_names() const
{
  std::string names;
  for (const ParticleGroup<dim> &group : groups)
    names += (names.empty() ? "" : ", ") + canonical(group.kind.name);
  return names;
}

template <int dim>
void ParticleSystem<dim>::save(ArchiveWriter &archive) const
{
  archive.add_text("particles/groups", group_names());
  archive.add_numbers("particles/shapes", shape_measures(groups));
  archive.add_objects("particles/states", now.particles, members);
  save_properties(archive, groups, now.particles);
  archive.add_objects("particles/bonds", now.histories, members);
  archive.add("particles/totals", totals.n_left, totals.n_substeps, totals.overlap,
              totals.largest_overlap);
  source.save(archive);
}

template <int dim>
void ParticleSystem<dim>::restore(const ArchiveReader &archive)
{
  if (const std::string names = archive.text("particles/groups"); names != group_names())
    throw archive.misfit("the subsections of Particles were: " + (names.empty() ? "none" : names));
  // The keys of a plugin's shape are unknown here, so shapes are also compared by their measures.
  const std::vector<double> measures = shape_measures(groups);
  if (const auto stored =
          archive.has("particles/shapes") ? archive.numbers("particles/shapes") : measures;
      !std::equal(stored.begin(), stored.end(), measures.begin(), measures.end(),
                  [](const double a, const double b) { return std::abs(a - b) <= 1e-6 * a; }))
    throw archive.misfit("its particles have another shape or size");
  Particles stored = archive.objects<Particle<dim>>("particles/states", members);
  fail_together(space.communicator, [&] { restore_properties(archive, groups, stored); });
  now.particles = by_serial(stored, space.communicator);
  now.histories = by_serial(archive.objects<ContactHistory<dim>>("particles/bonds", members),
                            space.communicator);
  archive.read("particles/totals", totals.n_left, totals.n_substeps, totals.overlap,
               totals.largest_overlap);
  source.restore(archive);
  find_kinds(now.particles);
  balance();
}

template class ParticleSystem<2>;
template class ParticleSystem<3>;
} // namespace silt
