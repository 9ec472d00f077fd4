#pragma once

#include <silt/dem/inserter.h>

#include <vector>

namespace silt
{
/// The particles of a run. Each has one owner, which moves it. All functions that are not plain
/// accessors are collective.
///
/// Owners change only in accept(). So within a step, lists of this rank's particles have the order
/// of owned().
template <int dim>
class ParticleSystem
{
public:
  using Particles = std::vector<Particle<dim>>;

  /// Inserts the first particles, and prepares @p law for a run until @p horizon. Throws
  /// InputError.
  ParticleSystem(const ParticleInput<dim> &groups, ContactSettings<dim> &law,
                 Container<dim> container, const Tensor<1, dim> &gravity, const TimeSettings &time,
                 double horizon);

  const Particles &owned() const { return now.particles; }
  const ParticleInput<dim> &input() const { return groups; }
  const Container<dim> &container() const { return space; }
  const ContactSettings<dim> &law() const { return contact_law; }
  const Inserter<dim> &inserter() const { return source; }
  /// The name of release 0.1.0.
  const Inserter<dim> &feeder() const { return source; }

  /// ParticleState::wall_loads
  const std::map<unsigned int, RigidVector<dim>> &wall_loads() const { return now.wall_loads; }

  /// ParticleState::contact_moments
  const Tensor<2, dim> &contact_moments() const { return now.contact_moments; }

  /// StiffnessEstimate::speed
  double typical_speed() const { return speed; }

  /// What the last accepted step left, and the totals of the run.
  struct Statistics
  {
    unsigned long n_particles = 0;
    unsigned long n_left = 0;
    unsigned long n_substeps = 0;
    double overlap = 0;
    double largest_overlap = 0;
  };
  const Statistics &statistics() const { return totals; }

  /// Where the @p hydrodynamic_loads would take the particles. Nothing changes until accept().
  ParticleState<dim> move(const TimeStep &step,
                          const std::vector<HydrodynamicLoad<dim>> &hydrodynamic_loads) const
  {
    AssertDimension(hydrodynamic_loads.size(), now.particles.size());
    return integrate(now, hydrodynamic_loads, step, space, contact_law);
  }

  /// Ends a step: drops the particles that have left, inserts those that are due, and balances the
  /// ranks.
  void accept(ParticleState<dim> moved, const TimeStep &step);

  /// The halo that copies each of the owned @p particles to the ranks that have something within
  /// its reach, from its surface: a particle's reach, or one of their boxes in @p subdomain_boxes.
  Halo halo(const Particles &particles, const std::vector<double> &reaches,
            const std::vector<BoundingBox<dim>> &subdomain_boxes) const;

  /// @p particles, followed by the copies.
  Particles with_copies(Particles particles, const Halo &halo) const;

  /// This rank's share of all particles in the order of their ids, seen from their centres. The
  /// shares follow each other by rank, and only as many ranks have one as keeps them small.
  Particles in_order() const;

  void save(ArchiveWriter &archive) const;

  /// Replaces the particles. Throws InputError if the deck has other groups.
  void restore(const ArchiveReader &archive);

private:
  std::string group_names() const;
  void note_peaks(double time);
  void balance();
  void find_kinds(Particles &particles) const;

  const ParticleInput<dim> &groups;
  const ContactSettings<dim> &contact_law;
  const Container<dim> space;
  Inserter<dim> source;
  ParticleState<dim> now;
  double speed = 0;
  Statistics totals;
};
} // namespace silt
