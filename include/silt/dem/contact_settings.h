#pragma once

#include <silt/dem/contact_model.h>
#include <silt/geometry/shape.h>

#include <memory>

namespace silt
{
/// The keys of subsection Contact, with the model that they choose.
template <int dim>
class ContactSettings
{
public:
  enum class Integration
  {
    leapfrog,
    trapezoidal
  };

  ContactSettings(const Section &root, bool is_dry);

  /// Sets the model's defaults and the substep. Call it once.
  void prepare(const std::vector<MaterialPair> &material_pairs);

  const ContactModel<dim> &model() const { return *chosen; }
  double substep() const { return longest_substep; }

  /// Whether the deck asks for that substep. If not, it is needed only while surfaces touch.
  bool has_given_substep() const { return given_substep.has_value(); }

  /// The place of two materials' MaterialPair in the list.
  unsigned int material_pair(const unsigned int first, const unsigned int second) const
  {
    return index_of_pair[first * n_materials + second];
  }

  Section section;
  Materials materials;
  /// Whether any particle of the run is not round.
  bool has_shapes = false;
  /// For each group of particles.
  std::vector<const Shape<dim> *> shapes;
  /// In units of the smaller radius.
  double roughness = 1e-3;
  /// In units of the smaller diameter.
  double largest_overlap = 5e-3;
  /// Release 0.1.0 made a lone particle as stiff as one of a crowd, and its checkpoints stay so.
  bool spares_lone_particle = true;
  bool has_lubrication;
  Integration integration = Integration::leapfrog;
  double theta = 0.5;

private:
  std::unique_ptr<ContactModel<dim>> chosen;
  std::optional<double> given_substep;
  double longest_substep = 0;
  unsigned int n_materials;
  std::vector<unsigned int> index_of_pair;
};

/// The name of release 0.1.0.
template <int dim>
using ContactLaw = ContactSettings<dim>;
} // namespace silt
