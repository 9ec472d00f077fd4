#pragma once

#include <silt/base/archive.h>
#include <silt/base/time.h>
#include <silt/dem/integrator.h>
#include <silt/dem/particle_input.h>
#include <silt/dem/stiffness_estimate.h>

namespace silt
{
/// Brings the groups' particles into a run, at its start and over time. Each rank makes its share
/// of a batch. The particles are the same on any number of ranks.
template <int dim>
class Inserter
{
public:
  Inserter(const ParticleInput<dim> &groups, const Container<dim> &container,
           const ContactSettings<dim> &law, const TimeSettings &time);

  /// The particles of time zero. Throws InputError if they, or a later batch in an empty container,
  /// overlap or lie outside the mesh. Collective.
  ParticleState<dim> start(double horizon);

  /// Adds the batches that are due by the end of @p step. One whose place is taken waits.
  /// Collective.
  void feed(const TimeStep &step, ParticleState<dim> &state);

  /// When the first batch after @p time is due; infinite if there is none. One that is due within
  /// @p slack waits for its end.
  double next_time(double time, double slack) const;

  /// Known after start(), for a run that lasts until the horizon.
  const std::vector<GroupStatistics<dim>> &group_statistics() const { return counts; }
  /// The name of release 0.1.0.
  const std::vector<GroupStatistics<dim>> &census() const { return counts; }

  /// A line for each group with batches that were due and found no room.
  std::vector<std::string> backlog(double time) const;

  /// Each batch has a seed of its own, so the counts of batches are all the random state there is.
  void save(ArchiveWriter &archive) const;
  void restore(const ArchiveReader &archive);

private:
  using Particles = std::vector<Particle<dim>>;

  unsigned int n_due(unsigned int group, double time) const;

  /// This rank's share. Its ids count from zero over all ranks.
  Particles make_batch(unsigned int group, const Particles &present, double time) const;

  /// Adds a batch to the @p state, moved along its velocity for the time @p head_start, unless it
  /// has no room.
  bool try_batch(unsigned int group, double time, double head_start, ParticleState<dim> &state);
  void count(unsigned int group, const Particles &batch, double horizon);

  /// Gives the @p fresh particles serial numbers from next_id on, and adds them to the @p state
  /// with their histories. They have their ids, which start at @p first_ids in each group. Throws
  /// InputError, with nothing added, if they overlap anything.
  void admit(Particles fresh, const std::vector<unsigned int> &first_ids,
             ParticleState<dim> &state) const;

  const ParticleInput<dim> &groups;
  const Container<dim> &container;
  const ContactSettings<dim> &law;
  const TimeSettings &settings;
  std::vector<GroupStatistics<dim>> counts;
  std::vector<unsigned int> n_inserted;
  unsigned int next_id = 0;
};

/// The name of release 0.1.0.
template <int dim>
using Feeder = Inserter<dim>;
} // namespace silt
