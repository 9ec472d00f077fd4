#pragma once

// What the postprocessors of crowds share.

#include <silt/output/postprocessor.h>

namespace silt
{
/// That of the whole mesh. In 2D it holds the fluid's depth, if the particles are spheres.
/// Collective.
template <int dim>
double domain_volume(const RunState<dim> &state);

/// The key `Group` of a postprocessor: one subsection of Particles, or all.
template <int dim>
class GroupChoice
{
public:
  explicit GroupChoice(const Section &section, bool has_key = true);

  /// Throws InputError if the run has no such particles.
  void check(const RunState<dim> &state) const;

  bool holds(const ParticleKind<dim> &kind) const;

  /// Sums over the chosen particles of all ranks. Diameters are those of balls of equal volume.
  struct Totals
  {
    double count = 0;
    double volume = 0;
    double diameter = 0;
    double mass = 0;
    Tensor<1, dim> velocity;
    Tensor<1, dim> force;
  };
  Totals totals(const RunState<dim> &state) const;

private:
  Section section;
  std::string name;
};

/// Zero where there is nothing to divide by.
inline double ratio_or_zero(const double numerator, const double denominator)
{
  return denominator != 0 ? numerator / denominator : 0;
}
} // namespace silt
