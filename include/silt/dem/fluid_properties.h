#pragma once

#include <silt/dem/particle.h>

#include <functional>
#include <map>

namespace silt
{
/// What the DEM knows of the fluid and of the boundaries. A method fills it in.
template <int dim>
struct FluidProperties
{
  struct Boundary
  {
    /// Particles leave through it.
    bool is_open = false;
    /// The fluid slips along it.
    bool is_slippery = false;
    /// By place and time. Empty for a boundary at rest.
    std::function<Tensor<1, dim>(const Point<dim> &, double)> velocity;
  };

  bool is_dry() const { return viscosity == 0; }

  bool responds_to(const Particle<dim> &particle) const
  {
    return responds && !particle.kind->is_point();
  }

  /// The fluid that moves with a particle, in units of what it displaces.
  static constexpr double added_mass = dim == 2 ? 1 : 0.5;

  /// Stokes' drag and torque per velocity and spin. A disc has no such drag, and gets a typical
  /// one.
  RigidVector<dim> stokes_drag(const Particle<dim> &particle) const
  {
    const double radius = particle.diameter() / 2;
    const bool is_disc = dim == 2 && !particle.kind->is_planar_sphere;
    const double linear =
        is_disc ? 3 * numbers::PI : 6 * numbers::PI * radius / particle.kind->depth;
    return viscosity * rigid_diagonal<dim>(linear, (is_disc ? 4 : 6) * particle.volume() +
                                                       linear * particle.own_arm.norm_square());
  }

  /// How the fluid answers when contact takes a particle off the path that the fluid expected: with
  /// this drag, and with this inertia, which includes the particle's own.
  RigidVector<dim> drag(const Particle<dim> &particle) const
  {
    return responds_to(particle) ? stokes_drag(particle) : RigidVector<dim>::Zero();
  }

  RigidVector<dim> inertia(const Particle<dim> &particle) const
  {
    const RigidVector<dim> own = particle.inertia();
    RigidVector<dim> carried = rigid_diagonal<dim>(
        responds_to(particle) ? added_mass * density * particle.volume() : 0, 0);
    // A ball's spin moves no fluid aside, and that of any other body does.
    if (responds && !particle.is_round())
      carried += rigid_diagonal<dim>(0, added_mass * density * trace(particle.unit_moments()) / 3);
    RigidVector<dim> result = own + carried.cwiseMax(shortest_relaxation * drag(particle));
    // A bubble's spin has next to no inertia, and friction would make it chatter.
    const double least_moment =
        own[0] > 0 && particle.is_round() ? 0.7 * own[dim] * result[0] / own[0] : 0;
    return result.cwiseMax(rigid_diagonal<dim>(0, least_moment));
  }

  /// Those of a film, if it @p has_point: a point particle on either side.
  double film_offset(const bool has_point) const { return has_point ? regularisation : 0; }
  double film_viscosity(const bool has_point) const
  {
    return has_point ? viscosity / point_depth : viscosity;
  }

  /// By the mesh's ids.
  std::map<unsigned int, Boundary> boundaries;
  double density = 0;
  /// The dynamic one.
  double viscosity = 0;
  /// An estimate of the speed to which the fluid is driven by anything but boundaries and
  /// particles.
  double speed = 0;
  /// Whether the fluid is solved for together with the velocities of all but point particles.
  bool responds = false;
  /// Drag that stops a particle sooner than this would cost substeps and change nothing.
  double shortest_relaxation = 0;
  /// Whether the run has point particles.
  bool has_points = false;
  /// Their lubrication has this δ: see LubricationFilm.
  double regularisation = 0;
  /// Their ParticleKind::depth.
  double point_depth = 1;
};

/// What moves a particle through one step, beside contact and lubrication.
///
/// With M and β the inertia and drag, and U₀ the velocity at the start,
///
///     M (dU/dt − acceleration) = load − β (U − U₀ − acceleration t) + contact + lubrication.
template <int dim>
struct HydrodynamicLoad
{
  RigidVector<dim> acceleration = RigidVector<dim>::Zero();
  RigidVector<dim> load = RigidVector<dim>::Zero();
  /// The size of the cells around the particle. Lubrication acts in narrower gaps.
  double resolution = 0;
  /// What the particle has beyond the model of the FluidProperties. The drag is for translation and
  /// for rotation.
  double added_mass = 0;
  std::array<double, 2> added_drag{};

  RigidVector<dim> inertia(const Particle<dim> &particle, const FluidProperties<dim> &fluid) const
  {
    return fluid.inertia(particle) + rigid_diagonal<dim>(added_mass, 0);
  }

  RigidVector<dim> drag(const Particle<dim> &particle, const FluidProperties<dim> &fluid) const
  {
    return fluid.drag(particle) + rigid_diagonal<dim>(added_drag[0], added_drag[1]);
  }
};

/// The names of release 0.1.0.
template <int dim>
using Surroundings = FluidProperties<dim>;
template <int dim>
using Drive = HydrodynamicLoad<dim>;
} // namespace silt
