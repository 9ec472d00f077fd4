#pragma once

#include <silt/fe/fluid_quadrature.h>
#include <silt/geometry/bodies.h>
#include <silt/geometry/rigid_motion.h>

namespace silt
{
/// What force coupling knows of a particle beside its motion and load, in the deck's units.
template <int dim>
struct Dipole
{
  /// The mean of the fluid's within it.
  Tensor<2, dim> strain_rate;
  /// What it adds to the stress of the suspension, times the volume.
  Tensor<2, dim> stresslet;
  Axial restoring_torque;
};

/// The latest state of the fluid, for those who measure or draw it. Its functions are collective.
///
/// Inside a body the polynomials mean nothing. There sample() and fields() give the body's
/// velocity, and the pressure at the nearest point of its surface.
template <int dim>
struct FlowView
{
  /// For each point a row: the velocity, and then the pressure. All ranks pass the same points.
  PointValues sample(const std::vector<Point<dim>> &points) const;

  /// `velocity`, `pressure` and `distance`. The last is the signed distance to the nearest surface,
  /// up to the smallest diameter; clipping at zero shows the fluid.
  NamedFields<dim> fields() const;

  /// A rule for the fluid with this many Gauss points in each direction.
  FluidQuadrature<dim> quadrature(const unsigned int n_points) const
  {
    return {cells, region(n_points), n_points - 1};
  }

  /// The body of this rank that holds a point, or null.
  const Body<dim> *body_at(const Point<dim> &point) const;

  /// In the deck's units, at a point of an owned cell. Not collective.
  double pressure(const unsigned int cell, const Point<dim> &unit) const
  {
    return density * kinematic_pressure.template value<1>(cell, unit)[0];
  }

  std::shared_ptr<const CellSet<dim>> cells;
  const CellField<dim> &velocity;
  const CellField<dim> &kinematic_pressure;
  double density;
  /// The dynamic one.
  double viscosity;
  /// What the pressure leaves out, beside its hydrostatic part.
  Tensor<1, dim> mean_pressure_gradient;
  /// Those near this rank's cells.
  const Bodies<dim> &bodies;
  const std::vector<RigidVector<dim>> &body_velocities;
  std::function<FluidRegion<dim>(unsigned int n_points)> region;

  /// Whether the velocity is that of fluid and particles together, so that there are no bodies.
  bool fills_particles = false;
  /// The thickness of a 2D fluid in which spheres move.
  double depth = 1;
  /// Those of the particles that this rank owned in the last step, if the method has them.
  const std::vector<Dipole<dim>> *dipoles = nullptr;
  /// The method's own, on the cells and of the degree of the velocity. It may be empty.
  std::function<NamedFields<dim>()> more_fields{};

  /// Whether the mean pressure gradient is that which holds Fluid/Mean velocity.
  bool finds_gradient = false;
  /// This rank's share of what the fluid's forces on the particles add to the stress, times the
  /// volume. Nothing if the method does not know it.
  struct ParticleStress
  {
    Tensor<2, dim> stresslets;
    Tensor<2, dim> films;
  };
  std::optional<ParticleStress> particle_stress{};
};
} // namespace silt
