#include <silt/base/registry.h>
#include <silt/dem/contact_model.h>
#include <silt/dem/dashpot.h>

namespace silt
{
namespace
{
/// The short-range repulsion of Turek's slides. With d the distance of the centres, ρ the range and
/// g the gap, the force is d (ρ − g)²/ε. In an overlap it grows on from its value at g = 0 by
/// d |g|/ε′. A wall acts as the particle's mirror image would. There is no damping and no friction.
template <int dim>
class Repulsion : public ContactModel<dim>
{
public:
  explicit Repulsion(const Section &contact)
  {
    contact.add("Range", share, "How far the repulsion reaches, in units of the smaller diameter.",
                {1e-4, 1});
  }

  void add_properties(Materials &materials) override
  {
    softness = materials.add("Softness", std::nullopt,
                             "The ε of the repulsion. By default the hardest impact just ends "
                             "within the range.",
                             Range::positive());
    overlap_softness = materials.add(
        "Overlap softness", std::nullopt,
        "The ε′ of the repulsion. By default the force keeps its slope.", Range::positive());
  }

  double prepare(const std::vector<MaterialPair> &material_pairs) override
  {
    double default_softness = std::numeric_limits<double>::max();
    for (const MaterialPair &material_pair : material_pairs)
    {
      const double reach = share * material_pair.diameter;
      const double work = material_pair.heaviest * material_pair.speed * material_pair.speed / 2 +
                          material_pair.load * reach;
      default_softness =
          std::min(default_softness, material_pair.distance * std::pow(reach, 3) / (3 * work));
    }

    double substep = std::numeric_limits<double>::max();
    for (const MaterialPair &material_pair : material_pairs)
    {
      const double outer =
          softness.of(material_pair.first, material_pair.second).value_or(default_softness);
      const double even = outer / (2 * share * material_pair.diameter);
      const double inner =
          overlap_softness.of(material_pair.first, material_pair.second).value_or(even);
      pairs.push_back({outer, inner});
      substep = std::min(substep, spring_substep(material_pair.distance / std::min(even, inner),
                                                 material_pair.lightest, 0));
    }
    return substep;
  }

  ContactLoad<dim> load(const Contact<dim> &contact, ContactMemory<dim> & /*memory*/) const override
  {
    const Pair &pair = pairs[contact.encounter];
    const double depth = share * contact.diameter + std::min(contact.overlap, 0.);
    return {-contact.distance *
                (depth * depth / pair.outer + std::max(contact.overlap, 0.) / pair.inner) *
                contact.normal,
            {}};
  }

  double range() const override { return share; }

private:
  struct Pair
  {
    double outer;
    double inner;
  };

  double share = 0.05;
  MaterialProperty softness;
  MaterialProperty overlap_softness;
  std::vector<Pair> pairs;
};

SILT_REGISTER(ContactModel, Repulsion, "repulsion",
              "a smooth force that keeps surfaces apart, without damping or friction.");
} // namespace
} // namespace silt
