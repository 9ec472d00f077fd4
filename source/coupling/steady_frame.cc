#include <silt/coupling/snapshot.h>
#include <silt/coupling/steady_frame.h>
#include <silt/dem/standard_drag.h>

namespace silt
{
namespace
{
/// By the standard drag law, under all the loads that the deck gives.
template <int dim>
double expected_slip(const Particle<dim> &particle, const FluidProperties<dim> &fluid,
                     const Tensor<1, dim> &gravity)
{
  const Tensor<1, dim> force =
      linear_part<dim>(particle.buoyant_weight(fluid.density, gravity) + particle.own_load(0));
  return standard_terminal_speed(equivalent_diameter(particle), 2 * fluid.density, fluid,
                                 force.norm() / (fluid.density * particle.volume()));
}

/// Without one the fluid has no steady state of its own.
template <int dim>
bool has_no_slip_boundary(const FluidProperties<dim> &fluid)
{
  return std::any_of(fluid.boundaries.begin(), fluid.boundaries.end(), [](const auto &boundary) {
    return !boundary.second.is_open && !boundary.second.is_slippery;
  });
}
} // namespace

template <int dim>
double count_frame_particles(const FlowSettings<dim> &settings, const ParticleSystem<dim> &system)
{
  if (!settings.time.is_steady() || !settings.has_inertia())
    return 0;
  std::array<double, 2> counts{};
  for (const Particle<dim> &particle : system.owned())
    ++counts[translates(particle) ? 0 : 1];
  sum_over_ranks(system.container().communicator, counts.data(), counts.size());
  return counts[1] > 0 && is_driven(settings) ? 0 : counts[0];
}

template <int dim>
SteadyFrame<dim>::SteadyFrame(const FlowSettings<dim> &settings, const RunContext<dim> &run)
    : settings(settings), run(run), n_translating(count_frame_particles(settings, run.particles))
{
  for (const GroupStatistics<dim> &group : run.particles.inserter().group_statistics())
    has_free = has_free || group.largest.kind->is_free(0);
  if (n_translating > 0 && is_driven(settings) &&
      has_no_slip_boundary(run.particles.container().surroundings))
    ambient.emplace(settings, run.mesh, run.stopwatch);
}

template <int dim>
double SteadyFrame<dim>::weight(const Particle<dim> &particle) const
{
  return n_translating > 0 && translates(particle) ? 1 / n_translating : 0;
}

template <int dim>
std::optional<MovingFrame<dim>> SteadyFrame<dim>::with_ambient_flow()
{
  if (n_translating == 0)
    return std::nullopt;
  MovingFrame<dim> frame;
  if (!ambient)
    return frame;
  if (!std::exchange(knows_ambient, true) || ambient->cells() != run.mesh.cells())
  {
    ambient->begin_step({1, 0, 0}, {}, {run.mesh, settings.degree}, {});
    ambient->solve();
    iterations += ambient->end_step().iterations;
  }
  frame.ambient_flow = ambient->velocity();
  return frame;
}

template <int dim>
std::optional<MovingFrame<dim>> SteadyFrame<dim>::of_bodies()
{
  std::optional<MovingFrame<dim>> frame = with_ambient_flow();
  if (!frame)
    return frame;
  frame->is_of_bodies = true;
  frame->is_unknown = has_free;

  const Particles &particles = run.particles.owned();
  std::vector<Point<dim>> places;
  for (const Particle<dim> &particle : particles)
    places.push_back(particle.position);
  const PointValues stream = ambient ? ambient->velocity().sample(places)
                                     : PointValues(PointValues::Zero(places.size(), dim));
  for (unsigned int i = 0; i < particles.size(); ++i)
    frame->expected_speed +=
        weight(particles[i]) *
        (particles[i].kind->is_free(0)
             ? stream.row(i).norm() +
                   expected_slip(particles[i], run.particles.container().surroundings, run.gravity)
             : linear_part<dim>(particles[i].velocity).norm());
  sum_over_ranks(run.mesh.communicator(), &frame->expected_speed, 1);
  return frame;
}

template <int dim>
std::optional<MovingFrame<dim>> SteadyFrame<dim>::of_points(const Particles &particles)
{
  std::optional<MovingFrame<dim>> frame = with_ambient_flow();
  if (!frame)
    return frame;
  for (const Particle<dim> &particle : particles)
    frame->velocity += weight(particle) * linear_part<dim>(particle.velocity);
  sum_over_ranks(run.mesh.communicator(), &frame->velocity[0], dim);
  return frame;
}

template <int dim>
unsigned int SteadyFrame<dim>::take_iterations()
{
  return std::exchange(iterations, 0);
}

template <int dim>
std::vector<std::string> SteadyFrame<dim>::snapshot_reasons() const
{
  return settings.has_inertia()
             ? silt::snapshot_reasons(run.particles, ambient ? &ambient->velocity() : nullptr)
             : std::vector<std::string>();
}

template class SteadyFrame<2>;
template class SteadyFrame<3>;
template double count_frame_particles(const FlowSettings<2> &, const ParticleSystem<2> &);
template double count_frame_particles(const FlowSettings<3> &, const ParticleSystem<3> &);
} // namespace silt
