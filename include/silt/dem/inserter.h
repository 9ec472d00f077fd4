#pragma once

#include <silt/base/archive.h>
#include <silt/base/time.h>
#include <silt/dem/integrator.h>
#include <silt/dem/particle_input.h>
#include <silt/dem/stiffness_estimate.h>

namespace silt
{
/// Brings the groups' particles into a run, at its start and over time. Every rank makes the same
/// batches, and keeps its share of them.
template <int dim>
class Inserter
{
public:
  Inserter(const ParticleInput<dim> &groups, const Container<dim> &container,
           const ContactSettings<dim> &law, const TimeSettings &time);

  /// The particles of time zero. Throws InputError if they, or a later batch in an empty container,
  /// overlap or lie outside the mesh.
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
  unsigned int n_due(unsigned int group, double time) const;
  std::vector<Particle<dim>>
  make_batch(unsigned int group, const std::vector<Particle<dim>> &present, double time) const;

  /// Appends a batch to @p all particles, moved along its velocity for the time @p head_start, and
  /// returns its histories. Nothing if it has no room.
  std::optional<std::vector<ContactHistory<dim>>> try_batch(unsigned int group, double time,
                                                            double head_start,
                                                            std::vector<Particle<dim>> &all) const;
  void count(const std::vector<Particle<dim>> &batch, double horizon);

  /// The histories of the @p particles from @p first_new on, which may touch but not overlap.
  /// Throws InputError.
  std::vector<ContactHistory<dim>> check(const std::vector<Particle<dim>> &particles,
                                         unsigned int first_new) const;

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
