#include <silt/coupling/resolved/body_equations.h>

namespace silt
{
/// It stays there for as long as the last step's loads press it on.
template <int dim>
bool BodyEquations<dim>::rests_at_stop(const Particle<dim> &particle, const double time) const
{
  return particle.stop_reached() != 0 && particle.velocity.isZero(0) &&
         particle.stop_reached() *
                 angular_part<dim>(particle.load + buoyant_weight(particle) +
                                   particle.own_load(time)) *
                 *particle.kind->mounting.axis >
             0;
}

template <int dim>
typename BodyEquations<dim>::Equations
BodyEquations<dim>::equations(const Particle<dim> &before, const Particle<dim> &predicted,
                              const TimeStep &step, const StepWeights &weights, const Core &core,
                              const bool is_frozen) const
{
  const ParticleKind<dim> &kind = *before.kind;
  const RigidMatrix<dim> inertia = predicted.unit_inertia();
  const RigidVector<dim> known =
      rigid_diagonal<dim>(before.volume(), trace(before.unit_moments()) / 3)
          .cwiseProduct(weights.known(before.momentum(before.velocity), before.trail.second));

  Equations result{{}, RigidMatrix<dim>::Zero(), RigidVector<dim>::Zero()};
  Rows &rows = result.rows;
  rows.velocity = kind.is_free(dim) && is_frozen ? before.velocity : predicted.velocity;
  // The explicit loop shows the fluid each velocity a step late.
  rows.extrapolated = before.velocity;
  if (!(kind.is_free(dim) && is_frozen))
    rows.extrapolated += step.size * before.acceleration;
  rows.freedom.setZero();
  if (!is_frozen && rests_at_stop(before, step.time))
    rows.velocity.setZero();
  else if (!is_frozen && kind.is_free(dim))
  {
    // The spring is taken at the angle that the new spin leads to.
    rows.freedom = rigid_matrix<dim>(kind.is_free(0), kind.free_spins());
    const RigidMatrix<dim> spring = kind.mounting.stiffness * step.size / 2 * rows.freedom;
    result.own_matrix = weights.current * kind.density * inertia + spring;
    result.own_load = kind.density * known + buoyant_weight(predicted) +
                      predicted.own_load(step.time) + spring * predicted.velocity;
  }

  // The fluid's equations lack the mean pressure gradient on the core. Their viscous term, in
  // gradient form, also misses its torque −2 μ V ω.
  const double volume = core ? (*core)(0, 0) : before.volume();
  for (int d = 0; d < dim; ++d)
    rows.displacement.col(d) =
        core ? RigidVector<dim>(core->col(d))
             : rigid_load<dim>(volume * Point<dim>::unit_vector(d), predicted.arm());
  rows.matrix = result.own_matrix / settings.density +
                rigid_matrix<dim>(0, 2 * settings.viscosity * volume * identity<3>());
  rows.load = result.own_load / settings.density;
  for (int d = 0; d < dim; ++d)
    rows.load -= settings.mean_pressure_gradient[d] / settings.density * rows.displacement.col(d);
  if (core)
  {
    // And they count the rest of the body as fluid.
    RigidMatrix<dim> shell = inertia - *core;
    for (int d = 0; d < dim; ++d)
    {
      const RigidVector<dim> lever =
          rigid_load<dim>(before.volume() * Point<dim>::unit_vector(d), predicted.arm());
      for (int mode = dim; mode < n_rigid_modes<dim>; ++mode)
        shell(d, mode) = shell(mode, d) += lever[mode];
    }
    rows.matrix -= weights.current * shell;
    rows.load -=
        shell * rigid_vector<dim>(linear_part<dim>(known) / before.volume(),
                                  invert(predicted.unit_moments()) * angular_part<dim>(known));
  }
  return result;
}

template <int dim>
double BodyEquations<dim>::longest_first_step(const Particle<dim> &particle) const
{
  const double diameter = particle.diameter();
  const double force = (linear_part<dim>(buoyant_weight(particle) + particle.own_load(0)) -
                        particle.volume() * settings.mean_pressure_gradient)
                           .norm();
  const double mass =
      (particle.kind->density + FluidProperties<dim>::added_mass * settings.density) *
      particle.volume();
  const double drag =
      3 * numbers::PI * settings.density * settings.viscosity * (dim == 2 ? 1 : diameter);
  if (force == 0)
    return std::numeric_limits<double>::max();
  const double creeping = diameter / 8 * drag / force;
  return creeping / 2 + std::sqrt(creeping * creeping / 4 + diameter / 8 * mass / force);
}

template class BodyEquations<2>;
template class BodyEquations<3>;
} // namespace silt
