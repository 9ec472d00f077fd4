#include <silt/coupling/point_force.h>

namespace silt
{
namespace
{
/// The s at which s resistance(s) reaches @p force, by the secant method on the logarithms, in
/// which drag laws are nearly straight.
template <typename Resistance>
double speed_under(const double force, double speed, const Resistance &resistance)
{
  if (force == 0)
    return 0;
  double slope = 1.3;
  double miss = std::log(speed * resistance(speed) / force);
  for (int iteration = 0; iteration < 30 && std::abs(miss) > 1e-3; ++iteration)
  {
    const double change = -miss / slope;
    speed *= std::exp(change);
    const double before = std::exchange(miss, std::log(speed * resistance(speed) / force));
    slope = std::max((miss - before) / change, 1.);
  }
  return speed;
}
} // namespace

template <int dim>
double PointForce<dim>::drag_per_slip(const Particle<dim> &particle, const Ambient<dim> &ambient,
                                      const double speed) const
{
  const double factor = 1 / (1 - ambient.hidden_share);
  const SphereInFlow<dim> sphere{particle.diameter(), density, viscosity, ambient.void_fraction};
  // A quadratic law has no slope at rest, and no balance of forces could be solved for there.
  return factor / particle.kind->depth *
         std::max(law.drag(sphere, factor * speed), 1e-9 * sphere.stokes_drag());
}

template <int dim>
Tensor<1, dim> PointForce<dim>::drag(const Particle<dim> &particle,
                                     const Ambient<dim> &ambient) const
{
  const Tensor<1, dim> slip = ambient.fluid_velocity - linear_part<dim>(particle.velocity);
  return drag_per_slip(particle, ambient, slip.norm()) * slip;
}

/// Its neighbours are taken to change their velocities as the particle does. The fluid then gives
/// way, so the slip changes 1 / ε times as much, and their drag makes the force 1 / ε times its
/// own.
template <int dim>
typename PointForce<dim>::Linearised PointForce<dim>::operator()(const Particle<dim> &particle,
                                                                 const Ambient<dim> &ambient,
                                                                 const double step) const
{
  const double voids = ambient.void_fraction;
  const double volume = particle.volume();
  const Tensor<1, dim> velocity = linear_part<dim>(particle.velocity);
  const Tensor<1, dim> slip = ambient.fluid_velocity - velocity;
  const double added_mass = law.added_mass() * density * volume;
  const double mass = particle.kind->density * volume + added_mass;

  Tensor<1, dim> others =
      (density * volume + added_mass) * (ambient.gradient * ambient.fluid_velocity) -
      volume * ambient.body_force +
      law.lift({particle.diameter(), density, viscosity, voids}, slip, ambient.gradient) /
          particle.kind->depth;
  if (voids < 1)
    others += (volume * ambient.drag_density - (1 - voids) * drag(particle, ambient)) / voids;

  // The flow along its path changes at this rate.
  const bool is_free = particle.kind->is_free(0);
  const Tensor<1, dim> ramp = is_free && step > 0 ? ambient.gradient * velocity : Tensor<1, dim>();
  const Tensor<1, dim> pull = buoyant_weight(particle) - mass * ramp;
  Tensor<1, dim> expected = slip;
  if (is_free && !particle.is_supported)
  {
    const double inertia = step > 0 ? 2 * mass * voids / step : 0;
    const Tensor<1, dim> force =
        inertia * slip - others - pull -
        (step > 0 ? Tensor<1, dim>() : linear_part<dim>(particle.own_load(0)));
    const auto resistance = [&](const double speed) {
      return inertia + drag_per_slip(particle, ambient, speed) / voids;
    };
    const double guess =
        slip.norm() > 0 ? slip.norm() : force.norm() / (inertia + viscosity * particle.diameter());
    expected =
        force.norm() > 0 ? speed_under(force.norm(), guess, resistance) * normalised(force) : force;
  }

  constexpr double increase = 1e-3;
  const double secant = drag_per_slip(particle, ambient, expected.norm());
  const double tangent =
      secant +
      (drag_per_slip(particle, ambient, (1 + increase) * expected.norm()) - secant) / increase;
  const double spin_drag = 6 * viscosity * volume;

  Linearised result;
  result.load = rigid_vector<dim>(
      (secant * expected + tangent * (slip - expected)) / voids + others,
      spin_drag * (curl(ambient.gradient) / 2 - angular_part<dim>(particle.velocity)));

  result.spared = volume * ambient.body_force;
  result.hydrodynamic = {rigid_vector(ramp, {}),
                         result.load + rigid_vector(pull, {}),
                         particle.radius(),
                         added_mass,
                         {tangent / (voids * voids), spin_drag}};
  return result;
}

template <int dim>
RigidVector<dim> PointForce<dim>::mean_load(const Particle<dim> &before, const Particle<dim> &after,
                                            const Linearised &linearised, const double step) const
{
  const HydrodynamicLoad<dim> &hydrodynamic = linearised.hydrodynamic;
  const RigidVector<dim> change = after.velocity - before.velocity;
  RigidVector<dim> load = linearised.load - rigid_diagonal<dim>(hydrodynamic.added_drag[0] +
                                                                    hydrodynamic.added_mass / step,
                                                                hydrodynamic.added_drag[1])
                                                .cwiseProduct(change);
  if (!before.kind->is_free(0))
    return load;
  return rigid_vector<dim>(before.kind->density * before.volume() / step *
                                   linear_part<dim>(change) -
                               after.push - buoyant_weight(after),
                           angular_part<dim>(load));
}

template class PointForce<2>;
template class PointForce<3>;
} // namespace silt
