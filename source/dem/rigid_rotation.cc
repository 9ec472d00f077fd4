#include <silt/dem/rigid_rotation.h>

namespace silt
{
template <int dim>
RigidRotation<dim>::RigidRotation(const Particle<dim> &particle,
                                  const HydrodynamicLoad<dim> &hydrodynamic,
                                  const FluidProperties<dim> &fluid)
    : state(particle), acceleration(hydrodynamic.acceleration), is_led(fluid.responds_to(particle)),
      rested_at_stop(particle.stop_reached() != 0), drag(hydrodynamic.drag(particle, fluid)[dim]),
      added_moment(fluid.inertia(particle)[dim] - particle.inertia()[dim])
{
  state.was_touched = false;
  if (dim == 2 || is_led || particle.is_round() || particle.kind->mounting.axis ||
      !particle.kind->is_free(dim))
    return;
  const Tensor<2, 3> rotation = particle.orientation.template matrix<3>();
  const Tensor<2, 3> moments = transpose(rotation) * particle.unit_moments() * rotation;
  own_moments = {moments, invert(moments)};
}

template <int dim>
void RigidRotation<dim>::drift(RigidVector<dim> &velocity, const double duration)
{
  const Axial spin = angular_part<dim>(velocity);
  if (!own_moments)
  {
    state.orientation.turn(spin, duration);
    state.angle += duration * spin * state.kind->mounting.axis.value_or(Axial());
    return;
  }

  const auto &[moments, inverse] = *own_moments;
  Tensor<2, 3> rotation = state.orientation.template matrix<3>();
  Axial momentum = moments * (spin * rotation);
  const double n_turns = std::min(std::ceil(duration * spin.norm() / 0.01), 1e6);
  for (int n = 0; n < n_turns; ++n)
  {
    const double half = duration / n_turns / 2;
    Axial middle = momentum;
    for (int iteration = 0; iteration < 50; ++iteration)
      if (const Axial last =
              std::exchange(middle, momentum + half * cross_product_3d(middle, inverse * middle));
          (middle - last).norm_square() <= 1e-32 * middle.norm_square())
        break;
    momentum = 2 * middle - momentum;
    state.orientation.apply_rodrigues_increment(2 * half * rotation * (inverse * middle));
    rotation = state.orientation.template matrix<3>();
  }
  velocity = rigid_vector(linear_part<dim>(velocity), rotation * (inverse * momentum));
}

template <int dim>
void RigidRotation<dim>::heed_stops(RigidVector<dim> &velocity)
{
  const int side = state.stop_reached();
  rested_at_stop = rested_at_stop && side != 0;
  if (side == 0)
    return;
  const Mounting<dim> &mounting = state.kind->mounting;
  const double stop = (*mounting.stops)[side > 0 ? 1 : 0];
  state.orientation.turn(*mounting.axis, stop - state.angle);
  state.angle = stop;
  if (side * angular_part<dim>(velocity) * *mounting.axis > 0)
    velocity.setZero();
  state.was_touched = state.was_touched || !rested_at_stop;
}

template <int dim>
Tensor<2, 3> RigidRotation<dim>::inverse_moments(const double more) const
{
  const ParticleKind<dim> &kind = *state.kind;
  if (!kind.is_free(dim))
    return {};
  const Tensor<2, 3> moments =
      kind.density * state.unit_moments() + (added_moment + more) * identity<3>();
  return kind.mounting.axis
             ? kind.free_spins() / (*kind.mounting.axis * moments * *kind.mounting.axis)
             : invert(moments);
}

template <int dim>
RigidVector<dim> RigidRotation<dim>::kick(RigidVector<dim> load, const double time,
                                          const double substep, const double linear_mobility) const
{
  RigidVector<dim> driven = state.kind->free_part(acceleration);
  if (!is_led)
  {
    // The drive is then a load over the mean inertia, and its force acts at the centre of mass.
    const RigidVector<dim> pull =
        load_from<dim>(state.inertia().cwiseProduct(acceleration), state.arm());
    load += rigid_vector<dim>({}, angular_part<dim>(pull));
    driven = rigid_vector(linear_part<dim>(driven), {});
    if (state.kind->mounting.has_loads())
      load += state.own_load(time);
  }
  return substep * driven + rigid_vector<dim>(linear_mobility * linear_part<dim>(load),
                                              mobility(substep) * angular_part<dim>(load));
}

template <int dim>
double RigidRotation<dim>::longest_substep(const double step) const
{
  const Mounting<dim> &mounting = state.kind->mounting;
  const double stiffness = is_led ? 0
                                  : mounting.stiffness + state.inertia()[0] *
                                                             linear_part<dim>(acceleration).norm() *
                                                             state.own_arm.norm();
  const double frequency = std::sqrt(stiffness * linfty_norm(inverse_moments(0)));
  return 1 / std::max(frequency / 0.02, (mounting.has_loads() || mounting.stops ? 50 : 1) / step);
}

template class RigidRotation<2>;
template class RigidRotation<3>;
} // namespace silt
