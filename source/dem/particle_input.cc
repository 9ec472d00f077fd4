#include <silt/base/registry.h>
#include <silt/dem/mounting.h>
#include <silt/dem/particle_input.h>

namespace silt
{
namespace
{
constexpr unsigned int n_spins(const int dim)
{
  return dim == 2 ? 1 : 3;
}

/// The way of insertion that the group's keys point to.
const char *likely_insertion(const Section &group)
{
  if (group.is_given("File"))
    return "file";
  if (group.is_given("Spacing"))
    return "lattice";
  return group.is_given("Count") || group.is_given("Volume fraction") ? "random" : "list";
}

template <int dim>
void read_kind(const Section &group, ParticleKind<dim> &kind)
{
  kind.name = group.name();
  kind.shape = Registry<Shape<dim>>::create(group, "Shape", "sphere", "The form of the particles.");
  group.add_choice("Motion", kind.motion, {"free", "fixed", "prescribed", "pinned"},
                   "`free` follows the forces, `fixed` rests, `prescribed` follows Velocity and "
                   "Angular velocity, and `pinned` turns freely about its Pivot.");
  kind.mounting = read_mounting<dim>(group, kind.motion);

  std::optional<double> density;
  group.add("Density", density, "Needed where the particle can move by itself.", Range::positive());
  kind.density = density.value_or(0);
  if (kind.is_free(dim))
    group.require("Density");

  const auto variables =
      kind.motion == Motion::prescribed ? Expression::Variables::time : Expression::Variables::none;
  add_expression(group, "Velocity", kind.velocity, dim, variables,
                 "The initial velocity, or expressions in t when prescribed.");
  add_expression(group, "Angular velocity", kind.spin, n_spins(dim), variables,
                 "The initial spin, or expressions in t when prescribed. One number in 2D.");
  if (!kind.velocity.is_zero() && (kind.motion == Motion::fixed || kind.motion == Motion::pinned))
    group.refuse("Velocity",
                 "a fixed or pinned particle stays in place; use Motion = prescribed or free");
  if (!kind.spin.is_zero() && kind.motion == Motion::fixed)
    group.refuse("Angular velocity",
                 "a fixed particle does not turn; use Motion = prescribed or pinned");
  if (!kind.given_velocity(0).allFinite())
    group.refuse("Velocity", "the velocity or the angular velocity is not finite at t = 0");
}
} // namespace

template <int dim>
ParticleGroup<dim>::ParticleGroup(const Section &group, const unsigned int number) : section(group)
{
  read_kind(group, kind);
  pattern.group = number;
  pattern.kind = &kind;
  pattern.velocity = kind.given_velocity(0);

  pattern.orientation = add_rotation(group, "Rotation", dim);
  group.add_choice("Placed by", placed_by, {"centre", "origin"},
                   "What a position means: the centre of mass, or the origin of the coordinates in "
                   "which the shape is given.");
  if (const RigidVector<dim> barred = pattern.velocity - kind.free_part(pattern.velocity);
      kind.mounting.axis && barred.norm() > 1e-6 * pattern.velocity.norm())
    group.refuse("Angular velocity", "it must lie along the Axis");

  // An empty value is how the command line takes a key out, to choose another shape or insertion.
  for (const char *key : {"Diameter", "Semi-axes", "Sides", "Length", "Positions", "File",
                          "Spacing", "Count", "Volume fraction", "Region"})
    if (!group.is_given(key))
      group.pass_over(key, "");
  insertion = Registry<Insertion<dim>>::create(
      group, "Insertion", likely_insertion(group),
      "Where the particles start. By default the other keys tell.");
  group.add("Insertion time", start, "When the first batch comes.", {0});
  group.add("Insertion interval", interval, "The time between batches. Zero for a single one.",
            {0});
  if (interval > 0)
    n_batches = 1e9;
  group.add("Batches", n_batches,
            "How many batches come. With an interval, they go on to the end by default.", {1, 1e9});
  if (n_batches > 1 && interval == 0)
    group.refuse("Batches", "more than one batch needs an Insertion interval");
}

template <int dim>
ParticleInput<dim> read_particles(const Section &particles)
{
  ParticleInput<dim> groups;
  for (const Section &group : particles.named_subsections())
    groups.emplace_back(group, groups.size());
  return groups;
}

template <int dim>
void represent_as_points(const Groups<dim> &groups, const bool are_felt)
{
  for (ParticleGroup<dim> *group : groups)
  {
    group->kind.representation = Representation::point;
    group->kind.is_planar_sphere = dim == 2;
    group->kind.is_felt = are_felt;
    if (!group->pattern.is_round())
      group->section.refuse(group->kind.shape->is_ball() ? "Pivot" : "Shape",
                            "a point particle is a sphere that turns about its centre. Use a "
                            "method that resolves particles");
  }
}

template <int dim>
ParticleProperty add_property(const Groups<dim> &groups, const std::string &name,
                              const unsigned int size)
{
  Assert(name.find(' ') == std::string::npos, ExcMessage("Checkpoints take no space in a name."));
  ParticleProperty property{name, 0, size};
  for (const ParticleGroup<dim> *group : groups)
    for (const ParticleProperty &other : group->kind.properties)
    {
      Assert(other.name != name, ExcMessage("The group has a property of this name already."));
      property.first = std::max(property.first, other.first + other.size);
    }
  AssertThrow(property.first + size <= ParticleProperty::capacity,
              ExcMessage("Raise ParticleProperty::capacity."));
  for (ParticleGroup<dim> *group : groups)
    group->kind.properties.push_back(property);
  return property;
}

#define SILT_INSTANTIATE_PARTICLE_INPUT(dim)                                                       \
  template struct ParticleGroup<dim>;                                                              \
  template ParticleInput<dim> read_particles(const Section &);                                     \
  template void represent_as_points(const Groups<dim> &, bool);                                    \
  template ParticleProperty add_property(const Groups<dim> &, const std::string &, unsigned int)

SILT_INSTANTIATE_PARTICLE_INPUT(2);
SILT_INSTANTIATE_PARTICLE_INPUT(3);
} // namespace silt
