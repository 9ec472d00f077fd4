#pragma once

#include <silt/coupling/couplings.h>
#include <silt/mesh/adaptation.h>

#include <ostream>

namespace silt
{
/// Matches the cells across the particles to their Reynolds numbers.
///
/// With `Cells per diameter = auto` it chooses them for each group: first by the Reynolds number
/// that the deck suggests, and again if the flow reaches a higher one. With a given number it warns
/// when the flow has outgrown it. The functions that take the flow are collective.
template <int dim>
class ResolutionControl
{
public:
  /// @p adaptation is null on a mesh that is not adapted.
  ResolutionControl(const Couplings<dim> &couplings, const ParticleSystem<dim> &particles,
                    const Tensor<1, dim> &gravity, const TimeSettings &time,
                    Adaptation<dim> *adaptation);

  /// Whether observe() has anything to do.
  bool is_wanted() const { return !reynolds.empty(); }

  /// Says what has been chosen, for a mesh that has been made by it.
  void describe(const FlowView<dim> &flow, std::ostream &screen) const;

  /// Measures the Reynolds numbers. If it @p may_refine, it returns whether it has asked for finer
  /// cells than there are.
  bool observe(const FlowView<dim> &flow, bool may_refine, std::ostream &screen);

  void save(ArchiveWriter &archive) const { archive.add_numbers("resolution", reynolds); }
  void restore(const ArchiveReader &archive);

private:
  /// Of one group. Both are zero if it has no particles.
  struct Measurement
  {
    double reynolds = 0;
    /// The fewest across any of them.
    double cells = 0;
  };

  bool is_automatic() const { return adaptation != nullptr && adaptation->is_automatic(); }
  bool has_surface(const unsigned int group) const
  {
    return particles.input()[group].kind.representation == Representation::surface;
  }
  double enough_cells(unsigned int group) const;
  void choose();
  std::vector<Measurement> measure(const FlowView<dim> &flow) const;

  const Couplings<dim> &couplings;
  const ParticleSystem<dim> &particles;
  Adaptation<dim> *adaptation;
  /// For each group, the largest that the cells were chosen for or warned about.
  std::vector<double> reynolds;
};
} // namespace silt
