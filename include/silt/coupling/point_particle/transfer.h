#pragma once

#include <silt/coupling/point_force.h>

namespace silt
{
/// The momentum that a point particle and the mixture give each other in a step.
///
/// The DEM has moved the particle in the old flow. If the mixture's velocity there then changes by
/// δ, the mixture gains `impulse` − `inertia` δ, and the particle's velocity gains `following` δ.
/// So the fluid's solve holds the drag implicitly, and momentum is conserved exactly. A particle
/// that is held does not follow: what it takes goes to its support.
template <int dim>
struct Transfer
{
  using Linearised = typename PointForce<dim>::Linearised;

  /// The particle has gone from @p before to @p after. The mixture's inertia counts the @p
  /// displaced mass of it.
  static Transfer in_step(const Particle<dim> &before, const Particle<dim> &after,
                          const Linearised &linearised, const PointForce<dim> &force,
                          const double displaced, const double step)
  {
    const HydrodynamicLoad<dim> &hydrodynamic = linearised.hydrodynamic;
    const Tensor<1, dim> gain = linear_part<dim>(after.velocity - before.velocity);
    const double mass = before.kind->density * before.volume();
    Transfer result;
    result.is_held = !before.kind->is_free(0) || after.is_supported;
    result.load = force.mean_load(before, after, linearised, step);
    result.impulse = displaced * gain - step * (linear_part<dim>(result.load) + linearised.spared);

    const double carried = displaced > 0 ? displaced + hydrodynamic.added_mass : 0;
    const double whole = mass + hydrodynamic.added_mass;
    result.following =
        result.is_held
            ? 0
            : 1 - (1 - carried / whole) * std::exp(-step * hydrodynamic.added_drag[0] / whole);
    result.reaction =
        result.is_held ? step * hydrodynamic.added_drag[0] + carried : mass * result.following;
    result.inertia = result.reaction - displaced * result.following;
    return result;
  }

  /// In a unit of time, for a particle whose load falls by @p relief as it takes the velocity at
  /// which forces balance.
  static Transfer steady(const Particle<dim> &particle, const Linearised &linearised,
                         const RigidVector<dim> &relief)
  {
    const bool is_free = particle.kind->is_free(0);
    const RigidVector<dim> load = linearised.load - relief;
    const double drag = is_free ? 0 : linearised.hydrodynamic.added_drag[0];
    return {!is_free,         load, drag, -linear_part<dim>(load) - linearised.spared, drag,
            is_free ? 1. : 0.};
  }

  bool is_held = false;
  /// The fluid's force and torque in the old flow. The force gains `reaction` δ over the step.
  RigidVector<dim> load = RigidVector<dim>::Zero();
  double reaction = 0;
  Tensor<1, dim> impulse{};
  double inertia = 0;
  double following = 0;
};
} // namespace silt
