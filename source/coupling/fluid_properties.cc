#include <silt/coupling/fluid_properties.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
/// The largest size of a function of place and time, at some points in the mesh's box.
template <int dim, typename Function>
double largest_in(const Mesh<dim> &mesh, const double duration, const Function &function)
{
  constexpr std::array irrationals{0.8191725134, 0.6710436067, 0.5497004779, 0.6180339887};
  double largest = 0;
  for (int n = 1; n <= 200; ++n)
  {
    Point<dim> unit;
    for (int d = 0; d < dim; ++d)
      unit[d] = std::fmod(n * irrationals[d], 1);
    const double size = function(mesh.bounding_box().unit_to_real(unit),
                                 duration * std::fmod(n * irrationals[3], 1))
                            .norm();
    largest = std::isfinite(size) ? std::max(largest, size) : largest;
  }
  return largest;
}

/// What a force per volume can drive the fluid to: in the time of the run, or against viscosity
/// across the narrowest side that has walls.
template <int dim>
double driven_speed(const FlowSettings<dim> &flow, const Mesh<dim> &mesh, const double force,
                    const double horizon)
{
  double speed = force / flow.density * horizon;
  for (int d = 0; d < dim; ++d)
    if (mesh.periodicity().period[d] == 0)
      speed = std::min(speed, force * std::pow(mesh.bounding_box().side_length(d), 2) /
                                  (8 * flow.density * flow.viscosity));
  return speed;
}

/// The buoyant weight and the applied forces of all the particles that a run will have.
template <int dim>
Tensor<1, dim> whole_weight(const ParticleSystem<dim> &particles, const Tensor<1, dim> &gravity)
{
  const auto weight_of = [&](const Particle<dim> &particle) {
    return (particle.kind->is_felt ? 1. : 0.) *
           linear_part<dim>(
               particle.buoyant_weight(particles.container().surroundings.density, gravity) +
               particle.own_load(0));
  };
  const std::vector<GroupStatistics<dim>> &groups = particles.inserter().group_statistics();
  std::vector<double> counts(groups.size());
  for (const Particle<dim> &particle : particles.owned())
    ++counts[particle.group];
  sum_over_ranks(particles.container().communicator, counts.data(), counts.size());

  Tensor<1, dim> sum;
  for (const Particle<dim> &particle : particles.owned())
    sum += groups[particle.group].count / counts[particle.group] * weight_of(particle);
  sum_over_ranks(particles.container().communicator, &sum[0], dim);
  for (unsigned int g = 0; g < groups.size(); ++g)
    if (counts[g] == 0)
      sum += groups[g].count * weight_of(groups[g].largest);
  return sum;
}

/// The volume of the mesh, and the integral of the body force over its fluid.
template <int dim>
std::pair<double, Tensor<1, dim>> volume_and_force(const FlowSettings<dim> &flow,
                                                   const Mesh<dim> &mesh,
                                                   const ParticleSystem<dim> &particles)
{
  double volume = 0;
  Tensor<1, dim> force;
  for (unsigned int c = 0; c < mesh.cells()->n_owned(); ++c)
  {
    const CellMap<dim> &cell = (*mesh.cells())[c];
    volume += cell.volume();
    force += cell.volume() * flow.body_force.at(cell.centre(), flow.time.end);
  }
  for (const Particle<dim> &particle : particles.owned())
    force -= particle.room() * flow.body_force.at(particle.position, flow.time.end);
  sum_over_ranks(mesh.communicator(), &force[0], dim);
  return {Utilities::MPI::sum(volume, mesh.communicator()), force};
}
} // namespace

template <int dim>
FluidProperties<dim> fluid_properties_of(const Boundaries<dim> &boundaries, const Mesh<dim> &mesh)
{
  using Kind = typename BoundaryCondition<dim>::Kind;
  boundaries.check_ids(mesh.boundary_ids());
  FluidProperties<dim> result;
  for (const types::boundary_id id : mesh.boundary_ids())
  {
    const BoundaryCondition<dim> &condition = boundaries[id];
    auto &boundary = result.boundaries[id];
    boundary.is_open = condition.is_open();
    boundary.is_slippery = condition.kind() == Kind::slip;
    if (condition.kind() == Kind::velocity)
      boundary.velocity = [&condition](const Point<dim> &point, const double time) {
        return condition.value(point, time);
      };
  }
  return result;
}

template <int dim>
FluidProperties<dim> fluid_properties_of(const FlowSettings<dim> &flow, const Mesh<dim> &mesh,
                                         const double horizon)
{
  FluidProperties<dim> result = fluid_properties_of(flow.boundaries, mesh);
  result.density = flow.density;
  result.viscosity = flow.density * flow.viscosity;
  // Steps that the motion chooses are mostly far below their bound.
  result.shortest_relaxation = flow.time.longest_step / (flow.time.has_given_step ? 100 : 5000);

  double force = flow.mean_pressure_gradient.norm() +
                 largest_in(mesh, horizon, [&](const auto &point, const double time) {
                   return flow.body_force.at(point, time);
                 });
  const auto &[lower, upper] = mesh.bounding_box().get_boundary_points();
  for (const types::boundary_id id : mesh.boundary_ids())
    if (const BoundaryCondition<dim> &condition = flow.boundaries[id]; condition.is_open())
      force += largest_in(mesh, horizon,
                          [&](const auto &point, const double time) {
                            return condition.value(point, time);
                          }) /
               upper.distance(lower);
  result.speed = driven_speed(flow, mesh, force, horizon) +
                 largest_in(mesh, 0, [&](const auto &point, const double time) {
                   return flow.initial_velocity.at(point, time);
                 });
  // In a pipe the flow reaches twice its mean.
  if (flow.mean_velocity)
    result.speed += 2 * largest_in(mesh, horizon, [&](const auto &point, const double time) {
                      return flow.mean_velocity->at(point, time);
                    });
  return result;
}

template <int dim>
void check_anchor(const FlowSettings<dim> &flow, const ParticleSystem<dim> &particles)
{
  const std::vector<GroupStatistics<dim>> &groups = particles.inserter().group_statistics();
  const auto holds = [&](const GroupStatistics<dim> &group) {
    const ParticleKind<dim> &kind = *group.largest.kind;
    return kind.is_felt && (!kind.is_free(0) || (flow.mean_velocity && !kind.is_point()));
  };
  if (!flow.has_time_derivative() && particles.container().surroundings.boundaries.empty() &&
      std::none_of(groups.begin(), groups.end(), holds))
    throw flow.time.section.error(
        "Scheme", "nothing holds the fluid back in a domain that is periodic all round, so it has "
                  "no steady state. Add a wall or a fixed particle, or give particles of some size "
                  "a Fluid/Mean velocity");
}

template <int dim>
void check_weight(const FlowSettings<dim> &flow, const Mesh<dim> &mesh,
                  const ParticleSystem<dim> &particles, const Tensor<1, dim> &gravity,
                  Estimate &estimate, const double depth)
{
  if (flow.mean_velocity)
    return;
  for (const auto &[id, boundary] : particles.container().surroundings.boundaries)
    if (!boundary.is_open && !boundary.is_slippery)
      return;
  for (const GroupStatistics<dim> &group : particles.inserter().group_statistics())
    if (group.largest.kind->is_felt && !group.largest.kind->is_free(0))
      return;

  const auto [volume, force] = volume_and_force(flow, mesh, particles);
  Tensor<1, dim> weight = whole_weight(particles, gravity) / (depth * volume);
  Tensor<1, dim> balancing = flow.mean_pressure_gradient;
  for (int d = 0; d < dim; ++d)
    if (mesh.periodicity().period[d] > 0)
      balancing[d] = weight[d] + force[d] / volume;
    else
      weight[d] = 0;
  if (weight.norm() == 0 || (balancing - flow.mean_pressure_gradient).norm() < 0.01 * weight.norm())
    return;

  const std::string cause = fmt::format(
      "nothing carries the particles' weight in this periodic domain, so fluid and particles "
      "accelerate together and have no terminal speed. To keep the mixture at rest, give "
      "Fluid/Mean velocity, or set this to {:.9g}",
      fmt::join(balancing.begin_raw(), balancing.end_raw(), ", "));
  if (flow.time.is_steady())
    throw flow.section.error("Mean pressure gradient", cause + ", and run it in time");
  estimate.warnings.push_back(flow.section.place("Mean pressure gradient") + ": " + cause);
  estimate.accelerates = true;
}

template void check_weight(const FlowSettings<2> &, const Mesh<2> &, const ParticleSystem<2> &,
                           const Tensor<1, 2> &, Estimate &, double);
template void check_weight(const FlowSettings<3> &, const Mesh<3> &, const ParticleSystem<3> &,
                           const Tensor<1, 3> &, Estimate &, double);
template void check_anchor(const FlowSettings<2> &, const ParticleSystem<2> &);
template void check_anchor(const FlowSettings<3> &, const ParticleSystem<3> &);
template FluidProperties<2> fluid_properties_of(const Boundaries<2> &, const Mesh<2> &);
template FluidProperties<3> fluid_properties_of(const Boundaries<3> &, const Mesh<3> &);
template FluidProperties<2> fluid_properties_of(const FlowSettings<2> &, const Mesh<2> &, double);
template FluidProperties<3> fluid_properties_of(const FlowSettings<3> &, const Mesh<3> &, double);
} // namespace silt
