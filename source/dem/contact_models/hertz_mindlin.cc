#include <silt/base/registry.h>
#include <silt/dem/contact_model.h>
#include <silt/dem/dashpot.h>

namespace silt
{
namespace
{
/// Hertz's normal force and Mindlin's tangential spring, each with a dashpot, and a like spring
/// against rolling. The last two remember their stretch, and slide at Coulomb's limit.
///
/// A sphere's force is 4/3 E √(R δ) δ. A disc's, per depth, is π/4 E δ.
template <int dim>
class HertzMindlin : public ContactModel<dim>
{
public:
  explicit HertzMindlin(const Section & /*contact*/) {}

  void add_properties(Materials &materials) override
  {
    restitution = materials.add_restitution();
    friction = materials.add_friction();
    rolling =
        materials.add("Rolling friction", 0.,
                      "The largest torque against rolling and twisting, over the normal force "
                      "and the reduced radius.",
                      {0, 10});
    young =
        materials.add("Young modulus", std::nullopt,
                      "That of the particles. By default it follows from Largest overlap. A wall "
                      "is rigid unless it has its own.",
                      Range::positive());
    poisson = materials.add("Poisson ratio", 0.3, "Poisson's ratio.", {-0.99, 0.5});
  }

  double prepare(const std::vector<MaterialPair> &material_pairs) override
  {
    are_discs = dim == 2 && (material_pairs.empty() || !material_pairs.front().are_planar_spheres);
    double default_young = 0;
    for (const MaterialPair &material_pair : material_pairs)
      default_young =
          std::max(default_young, 2 * needed_modulus(material_pair, material_pair.overlap));

    DampingRatios damping(!are_discs);
    double substep = std::numeric_limits<double>::max();
    for (const MaterialPair &material_pair : material_pairs)
    {
      const Pair &pair = pairs.emplace_back(mix(material_pair, default_young, damping));
      // The overlap that this modulus leads to.
      double overlap = material_pair.overlap;
      for (int i = 0; i < 20; ++i)
        overlap *= std::pow(needed_modulus(material_pair, overlap) / pair.modulus, 0.4);
      least_peak = std::min(least_peak, overlap);
      least_speed = std::min(least_speed, material_pair.speed);
      const double slope = exponent() * pair.modulus * width(material_pair.radius, overlap);
      substep = std::min(substep, spring_substep(slope, material_pair.lightest, pair.damping));
    }
    return substep;
  }

  /// Between spheres, an impact's overlap goes with the speed to the power of 4/5, and the
  /// frequency with the fourth root of the overlap.
  double relative_frequency(const double overlap, const double closing_speed) const override
  {
    if (are_discs || !(least_speed > 0))
      return 1;
    return std::sqrt(std::sqrt(overlap / least_peak + std::pow(closing_speed / least_speed, 0.8)));
  }

  ContactLoad<dim> load(const Contact<dim> &contact, ContactMemory<dim> &memory) const override
  {
    const Springs springs = springs_of(contact);
    stretch(contact, springs, memory);
    return pull(contact, springs, memory);
  }

  /// Each stage ends in a root, which the processor can work on beside those of the next contacts.
  void load_all(const ArrayView<ContactTask<dim>> &tasks) const override
  {
    std::array<Springs, 32> springs;
    for (std::size_t first = 0; first < tasks.size(); first += springs.size())
    {
      ContactTask<dim> *const own = &tasks[first];
      const std::size_t count = std::min(springs.size(), tasks.size() - first);
      for (std::size_t n = 0; n < count; ++n)
        springs[n] = springs_of(own[n].contact);
      for (std::size_t n = 0; n < count; ++n)
        stretch(own[n].contact, springs[n], *own[n].memory);
      for (std::size_t n = 0; n < count; ++n)
        own[n].load = pull(own[n].contact, springs[n], *own[n].memory);
    }
  }

private:
  struct Springs
  {
    double shear_stiffness;
    double dashpot;
    double pressure;
    /// Coulomb's limit.
    double grip;
  };

  Springs springs_of(const Contact<dim> &contact) const
  {
    const Pair &pair = pairs[contact.encounter];
    const double stiffness = pair.modulus * width(contact.radius, contact.overlap);
    const double dashpot = 2 * pair.damping * std::sqrt(stiffness * contact.mass);
    const double pressure = std::max(
        0., stiffness * contact.overlap + onset_factor(contact) * dashpot * contact.closing_speed);
    return {pair.shear_ratio * stiffness, dashpot, pressure, pair.friction * pressure};
  }

  /// The stretch turns with the plane of contact, and slides at the limit.
  static void stretch(const Contact<dim> &contact, const Springs &springs,
                      ContactMemory<dim> &memory)
  {
    const Tensor<1, dim> shear = memory.shear + contact.substep * contact.slip -
                                 (memory.shear * contact.normal) * contact.normal;
    memory.shear = share_within(springs.shear_stiffness * shear, springs.grip) * shear;
  }

  [[gnu::always_inline]] ContactLoad<dim> pull(const Contact<dim> &contact, const Springs &springs,
                                               ContactMemory<dim> &memory) const
  {
    const Tensor<1, dim> shear =
        springs.shear_stiffness * memory.shear + springs.dashpot * contact.slip;
    const double rolling_friction = pairs[contact.encounter].rolling;
    return {-springs.pressure * contact.normal - share_within(shear, springs.grip) * shear,
            rolling_friction > 0 ? roll(contact, springs, rolling_friction, memory.roll) : Axial()};
  }

  /// The arm is short enough for the substep of the other springs to suit this one.
  static Axial roll(const Contact<dim> &contact, const Springs &springs,
                    const double rolling_friction, Axial &angle)
  {
    const double square = contact.radius * contact.radius;
    const double limit = rolling_friction * contact.radius * springs.pressure;
    angle += contact.substep * contact.spin;
    angle *= share_within(square * springs.shear_stiffness * angle, limit);
    const Axial torque =
        square * (springs.shear_stiffness * angle + springs.dashpot * contact.spin);
    return -share_within(torque, limit) * torque;
  }

  struct Pair
  {
    double modulus;
    /// Mindlin's stiffness over the normal force per overlap.
    double shear_ratio;
    double damping;
    double friction;
    double rolling;
  };

  double exponent() const { return are_discs ? 1 : 1.5; }

  /// The force per modulus and overlap.
  double width(const double radius, const double overlap) const
  {
    return dim == 2 && are_discs ? numbers::PI / 4 : 4. / 3 * std::sqrt(radius * overlap);
  }

  /// The modulus at which the spring has taken up the work of impact and load at @p overlap.
  double needed_modulus(const MaterialPair &material_pair, const double overlap) const
  {
    const double work = material_pair.heaviest * material_pair.speed * material_pair.speed / 2 +
                        material_pair.load * overlap;
    return (exponent() + 1) * work / (width(material_pair.radius, overlap) * overlap * overlap);
  }

  Pair mix(const MaterialPair &material_pair, const double default_young,
           DampingRatios &damping) const
  {
    double compliance = 0;
    double shear_compliance = 0;
    for (const unsigned int material : {material_pair.first, material_pair.second})
      if (!material_pair.is_wall || material == material_pair.first || young.stated(material))
      {
        const double modulus = young.of(material).value_or(default_young);
        const double ratio = *poisson.of(material);
        compliance += (1 - ratio * ratio) / modulus;
        shear_compliance += 2 * (2 - ratio) * (1 + ratio) / modulus;
      }
    return {1 / compliance, 4 * exponent() * compliance / shear_compliance,
            damping(*restitution.of(material_pair.first, material_pair.second)),
            *friction.of(material_pair.first, material_pair.second),
            *rolling.of(material_pair.first, material_pair.second)};
  }

  /// How much of a @p load stays within @p limit. There is no branch, because that is hard to
  /// guess.
  template <int n>
  static double share_within(const Tensor<1, n> &load, const double limit)
  {
    return limit / std::sqrt(std::max(load.norm_square(),
                                      limit * limit + std::numeric_limits<double>::min()));
  }

  bool are_discs = false;
  /// The least overlap and speed among the pairs' hardest meetings.
  double least_peak = std::numeric_limits<double>::max();
  double least_speed = std::numeric_limits<double>::max();
  MaterialProperty restitution;
  MaterialProperty friction;
  MaterialProperty rolling;
  MaterialProperty young;
  MaterialProperty poisson;
  std::vector<Pair> pairs;
};

SILT_REGISTER(ContactModel, HertzMindlin, "hertz-mindlin",
              "elastic bodies, with tangential history and rolling friction.");
} // namespace
} // namespace silt
