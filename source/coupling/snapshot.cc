#include <silt/base/mpi.h>
#include <silt/coupling/snapshot.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
/// The complaint about the particle with the lowest id, on all ranks. Empty if there is none.
template <int dim, typename Complaint>
std::string first_complaint(const ParticleSystem<dim> &system, const Complaint &complain)
{
  unsigned int first = numbers::invalid_unsigned_int;
  std::string text;
  for (unsigned int i = 0; i < system.owned().size(); ++i)
    if (system.owned()[i].id < first)
      if (std::string own = complain(system.owned()[i], i); !own.empty())
        std::tie(first, text) = std::pair(system.owned()[i].id, std::move(own));
  MPI_Comm communicator = system.container().communicator;
  if (Utilities::MPI::min(first, communicator) != first)
    text.clear();
  const std::vector<char> letters =
      from_all_ranks(communicator, std::vector<char>(text.begin(), text.end()));
  return {letters.begin(), letters.end()};
}

/// About the fastest that its spin moves its outline. A body of revolution may spin about its axis.
template <int dim>
double outline_speed(const Particle<dim> &particle)
{
  if (particle.is_round())
    return 0;
  const Body<dim> body = particle.body();
  const RigidVector<dim> spin = rigid_vector<dim>({}, angular_part<dim>(particle.velocity));
  double fastest = 0;
  for (int n = 1; n <= 50; ++n)
  {
    Tensor<1, dim> direction;
    for (int d = 0; d < dim; ++d)
      direction[d] = std::sin(n * (1.3 + 0.97 * d) + d);
    const Point<dim> point = body.centre + body.bounding_radius() * normalised(direction);
    fastest = std::max(
        fastest, std::abs(rigid_velocity<dim>(spin, point - body.anchor()) * body.outward(point)));
  }
  return fastest;
}

/// A wall that is near, and that the particle nears or leaves faster than @p least_speed.
template <int dim>
std::string wall_complaint(const Particle<dim> &particle, const Container<dim> &container,
                           const double least_speed)
{
  // A disturbance dies away within a channel's width or so.
  double reach = (dim == 2 ? 10 : 5) * 2 * particle.radius();
  for (int d = 0; d < dim; ++d)
    if (container.periodicity.period[d] == 0)
      reach = std::min(reach, 1.5 * container.box.side_length(d));
  reach += particle.radius();

  std::vector<WallPoint<dim>> points;
  find_wall_points(container.facets_near(particle.position, reach, false), particle.position, reach,
                   points);
  for (const WallPoint<dim> &point : points)
  {
    const double approach = linear_part<dim>(particle.velocity) * point.normal;
    const bool is_inlet =
        std::abs(container.velocity(point, particle.position, 0) * point.normal) > least_speed;
    if (std::abs(approach) > least_speed && !is_inlet)
      return fmt::format("{} moves {} a wall (boundary {}) that is {:.2g} diameters from its "
                         "centre, at {:.2g} % of its speed",
                         describe(particle), approach > 0 ? "toward" : "away from",
                         point.facet->boundary_id, point.distance / particle.diameter(),
                         100 * std::abs(approach) / linear_part<dim>(particle.velocity).norm());
  }
  return {};
}

/// For each owned particle, how much the @p flow changes along a diameter of its way.
template <int dim>
Eigen::VectorXd changes_along_ways(const ParticleSystem<dim> &system, const CellField<dim> &flow)
{
  std::array<std::vector<Point<dim>>, 2> ends;
  for (const Particle<dim> &particle : system.owned())
  {
    const Tensor<1, dim> velocity = linear_part<dim>(particle.velocity);
    const Tensor<1, dim> way =
        velocity.norm() > 0 ? particle.diameter() / 2 * normalised(velocity) : velocity;
    ends[0].push_back(particle.position - way);
    ends[1].push_back(particle.position + way);
  }
  const auto behind = flow.sample(ends[0]);
  return (flow.sample(ends[1]) - behind).rowwise().norm();
}
} // namespace

template <int dim>
std::vector<std::string> snapshot_reasons(const ParticleSystem<dim> &system,
                                          const CellField<dim> *ambient_flow)
{
  const Container<dim> &container = system.container();
  // In a stream, what is left of a velocity that should vanish is no motion.
  double fastest = 0.1 * wall_speed(container, 0);
  Tensor<1, dim> mean;
  for (const Particle<dim> &particle : system.owned())
  {
    fastest = std::max(fastest, particle.surface_speed(particle.velocity));
    mean +=
        linear_part<dim>(particle.velocity) / static_cast<double>(system.statistics().n_particles);
  }
  const double least = 0.01 * Utilities::MPI::max(fastest, container.communicator);
  sum_over_ranks(container.communicator, &mean[0], dim);
  const Eigen::VectorXd changes = ambient_flow != nullptr
                                      ? changes_along_ways(system, *ambient_flow)
                                      : Eigen::VectorXd::Zero(system.owned().size());

  std::vector<std::string> reasons;
  const auto look_for = [&](const auto &complain) {
    if (std::string reason = first_complaint(system, complain); !reason.empty())
      reasons.push_back(std::move(reason));
  };
  look_for([&](const Particle<dim> &particle, unsigned int /*i*/) {
    return (linear_part<dim>(particle.velocity) - mean).norm() > least
               ? describe(particle) + " moves relative to the other particles"
               : "";
  });
  look_for([&](const Particle<dim> &particle, unsigned int /*i*/) {
    return outline_speed(particle) > least ? describe(particle) + " is not round, and turns" : "";
  });
  look_for([&](const Particle<dim> &particle, unsigned int /*i*/) {
    return wall_complaint(particle, container, least);
  });
  look_for([&](const Particle<dim> &particle, const unsigned int i) {
    return changes[i] > least && linear_part<dim>(particle.velocity).norm() > least
               ? "the stream changes along the way of " + describe(particle)
               : "";
  });
  return reasons;
}

template <int dim>
void warn_if_unstable(const ParticleSystem<dim> &system, const Tensor<1, dim> &gravity,
                      const Tensor<1, dim> &mean_velocity, const TimeSettings &time,
                      std::ostream &screen)
{
  // A cylinder begins to shed vortices, and a sphere's wake turns to one side.
  constexpr double critical = dim == 2 ? 47 : 210;
  const FluidProperties<dim> &fluid = system.container().surroundings;
  const std::string complaint =
      first_complaint(system, [&](const Particle<dim> &particle, unsigned int /*i*/) {
        // A stream may carry a particle faster than it falls.
        const double reynolds = std::min(
            (particle.centre_velocity() - mean_velocity).norm() * particle.diameter() *
                fluid.density / fluid.viscosity,
            1.1 * expected_reynolds_number(system.inserter().group_statistics()[particle.group],
                                           system.container(), gravity.norm(), time));
        return particle.kind->is_free(0) && reynolds > critical
                   ? fmt::format("{} has a Reynolds number of {:.0f}", describe(particle), reynolds)
                   : "";
      });
  if (!complaint.empty())
    screen << fmt::format(
        "Warning: {}. Above about {}, a straight fall is unstable unless walls are "
        "close, so this steady state may never be seen. Run it in time\n",
        complaint, critical);
}

template void warn_if_unstable(const ParticleSystem<2> &, const Tensor<1, 2> &,
                               const Tensor<1, 2> &, const TimeSettings &, std::ostream &);
template void warn_if_unstable(const ParticleSystem<3> &, const Tensor<1, 3> &,
                               const Tensor<1, 3> &, const TimeSettings &, std::ostream &);
template std::vector<std::string> snapshot_reasons(const ParticleSystem<2> &, const CellField<2> *);
template std::vector<std::string> snapshot_reasons(const ParticleSystem<3> &, const CellField<3> *);
} // namespace silt
