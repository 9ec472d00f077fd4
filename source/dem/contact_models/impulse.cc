#include <silt/base/registry.h>
#include <silt/dem/contact_model.h>
#include <silt/dem/dashpot.h>

namespace silt
{
namespace
{
/// Collisions of rigid bodies, as in Dolanský's paper. The normal impulse turns the closing speed v
/// into −e v. The tangential one stops the slip, and so changes the spin, unless Coulomb's limit
/// comes first.
///
/// A body in several contacts lends each a share of its mass, and so reaches its rebound over some
/// substeps. Impulses alone would let a bed sink into itself, so a deep overlap is pushed out.
template <int dim>
class Impulse : public ContactModel<dim>
{
public:
  explicit Impulse(const Section & /*contact*/) {}

  void add_properties(Materials &materials) override
  {
    restitution = materials.add_restitution();
    friction = materials.add_friction();
  }

  double prepare(const std::vector<MaterialPair> &material_pairs) override
  {
    double substep = std::numeric_limits<double>::max();
    for (const MaterialPair &material_pair : material_pairs)
    {
      pairs.push_back({*restitution.of(material_pair.first, material_pair.second),
                       *friction.of(material_pair.first, material_pair.second),
                       material_pair.overlap / 2});
      // A collision is seen only after a substep, and a light body passes a heavy one's
      // momentum on in portions.
      const double portions = material_pair.heaviest / material_pair.lightest;
      substep = std::min(substep,
                         material_pair.overlap / (5 * material_pair.speed * std::sqrt(portions)));
      if (material_pair.load > 0)
        substep = std::min(substep, spring_substep(material_pair.load / material_pair.overlap,
                                                   material_pair.lightest, 0));
    }
    return substep;
  }

  ContactLoad<dim> load(const Contact<dim> &contact, ContactMemory<dim> &memory) const override
  {
    const Pair &pair = pairs[contact.encounter];
    // The speed at which the two are to part: zero before they touch, and next to zero once they
    // have reached it.
    auto &[rebound, last_change] = memory.values;
    constexpr double reached = std::numeric_limits<double>::min();
    // The shares of mass do not count a new contact yet.
    if (contact.is_new || (contact.overlap <= 0 && rebound <= reached))
    {
      rebound = 0;
      return {};
    }
    // A rebound that other forces hold up is given up, or pursuing it would do work.
    if (rebound == 0)
      rebound = std::max(pair.restitution * contact.closing_speed, reached);
    else if (contact.closing_speed + rebound > 0.97 * last_change)
      rebound = reached;

    const double push = 0.2 * (contact.overlap - pair.tolerated_overlap) / contact.substep;
    const double change = last_change = contact.closing_speed + std::max(rebound, push);
    if (!contact.is_shared || change < 1e-3 * rebound)
      rebound = reached;
    if (change <= 0)
      return {};

    const double impulse = contact.mass * change;
    double grip = contact.sliding_mass;
    if (const double slip = contact.slip.norm(); grip * slip > pair.friction * impulse)
      grip = pair.friction * impulse / slip;
    return {-(impulse * contact.normal + grip * contact.slip) / contact.substep, {}};
  }

  /// Room in which to complete a rebound.
  double range() const override { return 0.005; }
  bool is_impulsive() const override { return true; }

private:
  struct Pair
  {
    double restitution;
    double friction;
    double tolerated_overlap;
  };

  MaterialProperty restitution;
  MaterialProperty friction;
  std::vector<Pair> pairs;
};

SILT_REGISTER(ContactModel, Impulse, "impulse",
              "instant collisions of rigid bodies, with friction and spin.");
} // namespace
} // namespace silt
