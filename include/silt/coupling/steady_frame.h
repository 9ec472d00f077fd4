#pragma once

#include <silt/coupling/run_context.h>
#include <silt/flow/flow_solver.h>

namespace silt
{
/// Finds the MovingFrame of a steady run: that of the mean velocity of the translating particles.
///
/// The walls' frame stays in Stokes flow, which knows no difference, and where a stream passes
/// particles that are held, since most of the flow is then steady in it. All functions are
/// collective.
template <int dim>
class SteadyFrame
{
public:
  using Particles = std::vector<Particle<dim>>;

  SteadyFrame(const FlowSettings<dim> &settings, const RunContext<dim> &run);

  /// For bodies whose velocities the flow solver has, each with its weight().
  std::optional<MovingFrame<dim>> of_bodies();

  /// For @p particles at their present velocities.
  std::optional<MovingFrame<dim>> of_points(const Particles &particles);

  double weight(const Particle<dim> &particle) const;

  /// Those of the solves for the ambient flow, since the last call.
  unsigned int take_iterations();

  /// Of snapshot_reasons(), and whether the ambient flow changes along the particles' way.
  std::vector<std::string> snapshot_reasons() const;

private:
  std::optional<MovingFrame<dim>> with_ambient_flow();

  const FlowSettings<dim> &settings;
  const RunContext<dim> run;
  /// Zero if the frame is that of the walls.
  double n_translating = 0;
  bool has_free = false;
  /// The flow without the particles, if anything drives it.
  std::optional<FlowSolver<dim>> ambient;
  bool knows_ambient = false;
  unsigned int iterations = 0;
};

/// Whether it has a share in the velocity of that frame.
template <int dim>
bool translates(const Particle<dim> &particle)
{
  return particle.kind->is_free(0) || linear_part<dim>(particle.velocity).norm() > 0;
}

/// Whether boundaries or forces move the fluid.
template <int dim>
bool is_driven(const FlowSettings<dim> &settings)
{
  using Kind = typename BoundaryCondition<dim>::Kind;
  return settings.boundaries.has(Kind::velocity) || settings.boundaries.has(Kind::traction) ||
         !settings.body_force.is_zero() || settings.mean_pressure_gradient.norm() > 0 ||
         (settings.mean_velocity && !settings.mean_velocity->is_zero());
}

/// The number of translating particles on all ranks, or zero if the walls' frame stays.
template <int dim>
double count_frame_particles(const FlowSettings<dim> &settings, const ParticleSystem<dim> &system);
} // namespace silt
