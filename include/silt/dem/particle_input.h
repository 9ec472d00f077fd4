#pragma once

#include <silt/dem/insertion.h>

#include <deque>

namespace silt
{
/// One subsection of Particles.
template <int dim>
struct ParticleGroup
{
  ParticleGroup(const Section &group, unsigned int number);
  ParticleGroup(const ParticleGroup &) = delete;
  ParticleGroup &operator=(const ParticleGroup &) = delete;

  Section section;
  ParticleKind<dim> kind;
  /// It points to the kind.
  Particle<dim> pattern;
  std::unique_ptr<Insertion<dim>> insertion;

  enum class Handle
  {
    centre,
    origin
  };
  Handle placed_by = Handle::centre;

  /// When the batches come.
  double start = 0;
  double interval = 0;
  unsigned int n_batches = 1;
};

template <int dim>
using ParticleInput = std::deque<ParticleGroup<dim>>;

template <int dim>
ParticleInput<dim> read_particles(const Section &particles);

/// Whether some of the @p groups are no point particles.
template <int dim>
bool has_bodies(const ParticleInput<dim> &groups)
{
  return std::any_of(groups.begin(), groups.end(),
                     [](const auto &group) { return !group.kind.is_point(); });
}

/// Those that one method serves.
template <int dim>
using Groups = std::vector<ParticleGroup<dim> *>;

/// Point particles are spheres, in 2D too. Other shapes are refused.
template <int dim>
void represent_as_points(const Groups<dim> &groups, bool are_felt);

/// Gives each particle of the @p groups @p size numbers. Call it before any particle is made.
template <int dim>
ParticleProperty add_property(const Groups<dim> &groups, const std::string &name,
                              unsigned int size);
} // namespace silt
