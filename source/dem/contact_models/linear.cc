#include <silt/base/registry.h>
#include <silt/dem/contact_model.h>
#include <silt/dem/dashpot.h>

namespace silt
{
namespace
{
/// A linear spring and dashpot, with the friction of Górecki et al. (2001): a dashpot ζ m on the
/// slip, capped at Coulomb's limit. It has no memory, so a heap creeps.
template <int dim>
class LinearSpring : public ContactModel<dim>
{
public:
  explicit LinearSpring(const Section &contact)
  {
    contact.add(
        "Slip damping", slip_rate,
        "The friction per slip and reduced mass, below Coulomb's limit. By default half the "
        "angular frequency of the spring.",
        Range::positive());
  }

  void add_properties(Materials &materials) override
  {
    restitution = materials.add_restitution();
    friction = materials.add_friction();
    stiffness = materials.add("Stiffness", std::nullopt,
                              "The force per overlap. By default it follows from Largest overlap.",
                              Range::positive());
  }

  double prepare(const std::vector<MaterialPair> &material_pairs) override
  {
    double default_stiffness = 0;
    for (const MaterialPair &material_pair : material_pairs)
      default_stiffness = std::max(
          default_stiffness,
          material_pair.heaviest * std::pow(material_pair.speed / material_pair.overlap, 2) +
              2 * material_pair.load / material_pair.overlap);

    DampingRatios damping(false);
    double substep = std::numeric_limits<double>::max();
    for (const MaterialPair &material_pair : material_pairs)
    {
      const unsigned int first = material_pair.first;
      const Pair &pair = pairs.emplace_back(
          Pair{stiffness.of(first, material_pair.second).value_or(default_stiffness),
               damping(*restitution.of(first, material_pair.second)),
               *friction.of(first, material_pair.second)});
      substep =
          std::min(substep, spring_substep(pair.stiffness, material_pair.lightest, pair.damping));
    }
    return slip_rate ? std::min(substep, 0.05 / *slip_rate) : substep;
  }

  ContactLoad<dim> load(const Contact<dim> &contact, ContactMemory<dim> & /*memory*/) const override
  {
    const Pair &pair = pairs[contact.encounter];
    const double impedance = std::sqrt(pair.stiffness * contact.mass);
    const double pressure =
        std::max(0., pair.stiffness * contact.overlap + onset_factor(contact) * 2 * pair.damping *
                                                            impedance * contact.closing_speed);

    double resistance = slip_rate ? *slip_rate * contact.mass : impedance / 2;
    if (const double slip = contact.slip.norm(); resistance * slip > pair.friction * pressure)
      resistance = pair.friction * pressure / slip;
    return {-pressure * contact.normal - resistance * contact.slip, {}};
  }

private:
  struct Pair
  {
    double stiffness;
    double damping;
    double friction;
  };

  std::optional<double> slip_rate;
  MaterialProperty restitution;
  MaterialProperty friction;
  MaterialProperty stiffness;
  std::vector<Pair> pairs;
};

SILT_REGISTER(ContactModel, LinearSpring, "linear",
              "a linear spring and dashpot, with viscous friction up to Coulomb's limit.");
} // namespace
} // namespace silt
