#pragma once

#include <silt/coupling/force_law.h>
#include <silt/dem/fluid_properties.h>

namespace silt
{
/// Reads FluidProperties::regularisation from a method's subsection.
inline void add_lubrication_offset(const Section &method, double &regularisation)
{
  method.add("Lubrication offset", regularisation,
             "What is added to a gap, in reduced radii, so that lubrication stays finite.",
             {1e-6, 10});
}

/// The flow at a point particle.
template <int dim>
struct Ambient
{
  /// The mean over fluid and particles by volume, and its gradient.
  Tensor<1, dim> velocity;
  Tensor<2, dim> gradient;
  /// That of the fluid alone.
  Tensor<1, dim> fluid_velocity;
  double void_fraction = 1;
  /// The drag on all the particles there, per volume.
  Tensor<1, dim> drag_density{};
  /// The share of its slip that the particle's own wake hides in those velocities.
  double hidden_share = 0;
  /// Per volume, on the fluid alone.
  Tensor<1, dim> body_force{};
};

/// Makes a ForceLaw linear in a particle's velocity for one step, so that the DEM can integrate it
/// exactly however stiff it is.
///
/// Beside the law's forces, a particle of volume V feels V times the divergence of the mean stress.
/// By the fluid's momentum equation that is V (ρ Du/Dt + f / ε), with f the drag per volume. The
/// change of the flow in time is left to the caller.
template <int dim>
class PointForce
{
public:
  struct Linearised
  {
    /// With the buoyant weight. Its lubrication reaches a radius.
    HydrodynamicLoad<dim> hydrodynamic;
    /// The fluid's force and torque at the particle's present velocity.
    RigidVector<dim> load;
    /// The body force that the fluid in its place would feel.
    Tensor<1, dim> spared;
  };

  /// The viscosity is the dynamic one.
  PointForce(const ForceLaw<dim> &law, const double density, const double viscosity,
             const Tensor<1, dim> &gravity)
      : law(law), density(density), viscosity(viscosity), gravity(gravity)
  {}

  /// The law's drag alone.
  Tensor<1, dim> drag(const Particle<dim> &particle, const Ambient<dim> &ambient) const;

  /// About the velocity that is expected in the middle of a @p step. For a step of zero, about the
  /// one at which the forces balance.
  Linearised operator()(const Particle<dim> &particle, const Ambient<dim> &ambient,
                        double step) const;

  /// The fluid's load without the films, in a @p step that has led from @p before to @p after.
  RigidVector<dim> mean_load(const Particle<dim> &before, const Particle<dim> &after,
                             const Linearised &linearised, double step) const;

  Tensor<1, dim> buoyant_weight(const Particle<dim> &particle) const
  {
    return linear_part<dim>(particle.buoyant_weight(density, gravity));
  }

private:
  double drag_per_slip(const Particle<dim> &particle, const Ambient<dim> &ambient,
                       double speed) const;

  const ForceLaw<dim> &law;
  double density;
  double viscosity;
  Tensor<1, dim> gravity;
};
} // namespace silt
