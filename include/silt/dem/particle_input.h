#pragma once

#include <silt/dem/particle.h>

#include <deque>
#include <string>
#include <vector>

namespace silt
{
/// The particles as subsection Particles and its files define them.
template <int dim>
class ParticleInput
{
public:
  explicit ParticleInput(const Section &section);

  const std::vector<Particle<dim>> &particles() const { return initial; }

  /// Such as "particle 3 (nylon)".
  std::string describe(unsigned int id) const;

  /// The file and line that defined a particle.
  const std::string &place(const unsigned int id) const { return places[id]; }

private:
  void read_group(const Section &group);
  void read_file(const Section &group, const std::filesystem::path &file,
                 const Particle<dim> &pattern);
  void add(Particle<dim> particle, const std::string &place);

  /// A deque, because particles point into it.
  std::deque<ParticleKind<dim>> kinds;
  std::vector<Particle<dim>> initial;
  std::vector<std::string> places;
};
} // namespace silt
