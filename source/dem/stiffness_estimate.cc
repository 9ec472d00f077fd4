#include <silt/dem/standard_drag.h>
#include <silt/dem/stiffness_estimate.h>

namespace silt
{
namespace
{

/// How far a particle can fall.
template <int dim>
double drop(const Container<dim> &container, const Tensor<1, dim> &gravity, const double duration)
{
  double height = 0;
  for (int d = 0; d < dim; ++d)
    if (gravity[d] != 0)
      height +=
          std::abs(gravity[d]) / gravity.norm() *
          std::max(container.box.side_length(d), container.periodicity.period[d] > 0
                                                     ? gravity.norm() * duration * duration / 2
                                                     : 0);
  return height;
}

/// A particle's drag is about `viscous` v + `inertial` v².
struct DragLaw
{
  template <int dim>
  DragLaw(const Particle<dim> &particle, const FluidProperties<dim> &fluid)
      : viscous(fluid.stokes_drag(particle)[0]),
        inertial(0.4 * fluid.density * particle.volume() / particle.diameter())
  {}

  double force(const double speed) const { return (viscous + inertial * speed) * speed; }
  double speed(const double force) const
  {
    return 2 * force / (viscous + std::sqrt(viscous * viscous + 4 * inertial * force));
  }

  double viscous;
  double inertial;
};

/// The speed at which the only particle of a dry run can meet a wall. Nothing else can deflect it,
/// so its motion along walls that are periodic does not count. Nothing if the run is of another
/// kind.
template <int dim>
std::optional<double> lone_impact_speed(const std::vector<GroupStatistics<dim>> &groups,
                                        const Container<dim> &container,
                                        const Tensor<1, dim> &gravity, const double duration)
{
  if (groups.size() != 1 || groups[0].count != 1 || !container.surroundings.is_dry())
    return std::nullopt;
  const Particle<dim> &particle = groups[0].largest;
  if (particle.kind->motion != Motion::free || particle.kind->mounting.has_loads())
    return std::nullopt;

  const auto across = [&](Tensor<1, dim> vector) {
    for (int d = 0; d < dim; ++d)
      vector[d] *= container.periodicity.period[d] > 0 ? 0 : 1;
    return vector;
  };
  double work = 0;
  double stream = 0;
  for (const Facet<dim> &facet : container.walls.all())
  {
    if ((facet.normals[0] - across(facet.normals[0])).norm() > 1e-9)
      return std::nullopt;
    for (const Point<dim> &corner : facet.corners)
      work = std::max(work, across(gravity) * (corner - particle.position));
    if (const auto &velocity = container.boundary(facet).velocity)
      for (const double share : time_shares)
        stream = std::max(
            stream, across(velocity(container.periodicity.wrap(facet.corners[0]), share * duration))
                        .norm());
  }
  // Friction can tip a body up, and let it fall again.
  work += particle.is_round() ? 0 : across(gravity).norm() * particle.radius();
  return std::hypot(2 * groups[0].speed, 1.2 * std::sqrt(2 * work)) + stream;
}

/// The reduced value of two masses or radii, of which zero stands for infinity.
double reduced(const double a, const double b)
{
  return a > 0 && b > 0 ? a * b / (a + b) : a + b;
}
} // namespace

template <int dim>
double wall_speed(const Container<dim> &container, const double duration)
{
  double speed = 0;
  for (const Facet<dim> &facet : container.walls.all())
    if (const auto &velocity = container.boundary(facet).velocity)
      for (const double share : time_shares)
      {
        const Point<dim> middle = (facet.corners.front() + facet.corners.back()) / 2;
        speed =
            std::max(speed, velocity(container.periodicity.wrap(middle), share * duration).norm());
      }
  return speed;
}

template <int dim>
double expected_speed(const GroupStatistics<dim> &group, const Container<dim> &container,
                      const double gravity, const TimeSettings &time)
{
  const Particle<dim> &particle = group.largest;
  const ParticleKind<dim> &kind = *particle.kind;
  const FluidProperties<dim> &fluid = container.surroundings;
  double speed = linear_part<dim>(particle.velocity).norm();
  if (kind.motion == Motion::free)
  {
    // A short run, or a short way, ends before the terminal speed.
    const auto &[lower, upper] = container.box.get_boundary_points();
    const double acceleration = gravity * std::abs(kind.density - fluid.density) /
                                (kind.density + fluid.added_mass * fluid.density);
    double falling =
        standard_terminal_speed(equivalent_diameter(particle), kind.density, fluid, gravity);
    if (!time.is_steady())
      falling = std::min(falling, acceleration * time.end);
    if (!time.is_steady() && !container.periodicity.any())
      falling = std::min(falling, std::sqrt(2 * acceleration * upper.distance(lower)));
    return std::max(speed, falling);
  }
  for (const double share : time_shares)
    speed = std::max(speed, linear_part<dim>(kind.given_velocity(share * time.end)).norm());
  return std::max(speed, wall_speed(container, time.end));
}

template <int dim>
StiffnessEstimate estimate_stiffness(const std::vector<GroupStatistics<dim>> &groups,
                                     const Container<dim> &container, const Tensor<1, dim> &gravity,
                                     const ContactSettings<dim> &law, const double duration)
{
  const FluidProperties<dim> &fluid = container.surroundings;
  const double height = drop(container, gravity, duration);
  const double stream = wall_speed(container, duration) + fluid.speed;
  const auto &[lower, upper] = container.box.get_boundary_points();
  const auto mass = [&](const Particle<dim> &particle) {
    // A hinged body resists a push at its tip with this mass.
    if (particle.kind->motion == Motion::pinned && !particle.is_round())
      return fluid.inertia(particle)[dim] / std::pow(particle.radius(), 2);
    return particle.kind->motion == Motion::free ? fluid.inertia(particle)[0] : 0.;
  };

  double launch = 0;
  double fall = 0;
  double load = 0;
  for (const GroupStatistics<dim> &group : groups)
  {
    const Particle<dim> &particle = group.largest;
    launch = std::max(launch, group.speed);
    for (const double share : time_shares)
      if (particle.kind->motion == Motion::prescribed)
        launch = std::max(launch,
                          particle.surface_speed(particle.kind->given_velocity(share * duration)));
    if (mass(particle) == 0)
      continue;

    double applied = 0;
    for (const double share : time_shares)
      applied =
          std::max(applied, linear_part<dim>(particle.own_load(share * duration)).norm() +
                                angular_part<dim>(particle.own_load(share * duration)).norm() /
                                    particle.radius());
    const double buoyant =
        std::abs(particle.kind->density - fluid.density) * particle.volume() * gravity.norm();
    const double weight = buoyant + applied;
    const DragLaw drag(particle, fluid);
    const double in_void =
        std::sqrt(2 / mass(particle) * (buoyant * height + applied * upper.distance(lower)));
    fall = std::max(fall, fluid.is_dry() ? in_void : std::min(in_void, drag.speed(weight)));
    // Chains of force carry more than their share of a column.
    const double column = std::min(group.count, 2 * upper.distance(lower) / particle.diameter());
    load = std::max(load, column * (weight + drag.force(stream)));
  }

  StiffnessEstimate result{std::hypot(2 * launch, 1.2 * fall) + stream, {}};
  const std::optional<double> lone_speed =
      law.spares_lone_particle ? lone_impact_speed(groups, container, gravity, duration)
                               : std::nullopt;
  result.speed = lone_speed.value_or(result.speed);
  for (const GroupStatistics<dim> &group : groups)
    if (duration > 0)
      result.speed = std::max(result.speed, 0.01 * group.smallest.diameter() / duration);

  double reach_of_images = std::numeric_limits<double>::max();
  for (int d = 0; d < dim; ++d)
    if (container.periodicity.period[d] > 0)
      reach_of_images = std::min(reach_of_images, 0.4 * container.periodicity.period[d]);
  const bool are_all_planar = std::all_of(groups.begin(), groups.end(), [](const auto &group) {
    return group.smallest.kind->is_planar_sphere;
  });
  for (unsigned int i = 0; i < groups.size(); ++i)
    for (unsigned int j = i; j < law.materials.size(); ++j)
    {
      const GroupStatistics<dim> &first = groups[i];
      const GroupStatistics<dim> *second = law.materials.is_wall(j) ? nullptr : &groups[j];
      const double radius = first.smallest.diameter() / 2;
      const double other_radius = second ? second->smallest.diameter() / 2 : 0;
      const double diameter = 2 * std::min(radius, second ? other_radius : radius);
      // A corner gives way more easily than the whole body.
      const auto at_corner = [&](const Particle<dim> &particle) {
        return mass(particle) / (particle.is_round() ? 1 : 3);
      };
      const double lightest =
          reduced(at_corner(first.smallest), second ? at_corner(second->smallest) : 0);
      const double heaviest = reduced(mass(first.largest), second ? mass(second->largest) : 0);
      if (lightest > 0 && !(lone_speed && second && first.largest.radius() < reach_of_images))
        result.material_pairs.push_back({i, j, second == nullptr, reduced(radius, other_radius),
                                         diameter, radius + (second ? other_radius : radius),
                                         lightest, heaviest, result.speed, load,
                                         law.largest_overlap * diameter, are_all_planar});
    }
  return result;
}

template double expected_speed(const GroupStatistics<2> &, const Container<2> &, double,
                               const TimeSettings &);
template double expected_speed(const GroupStatistics<3> &, const Container<3> &, double,
                               const TimeSettings &);
template double wall_speed(const Container<2> &, double);
template double wall_speed(const Container<3> &, double);
template StiffnessEstimate estimate_stiffness(const std::vector<GroupStatistics<2>> &,
                                              const Container<2> &, const Tensor<1, 2> &,
                                              const ContactSettings<2> &, double);
template StiffnessEstimate estimate_stiffness(const std::vector<GroupStatistics<3>> &,
                                              const Container<3> &, const Tensor<1, 3> &,
                                              const ContactSettings<3> &, double);
} // namespace silt
