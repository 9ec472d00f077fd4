#pragma once

#include <silt/coupling/flow_view.h>
#include <silt/coupling/point_force.h>
#include <silt/coupling/point_particle/averaging.h>
#include <silt/coupling/point_particle/stencils.h>
#include <silt/flow/settings.h>

namespace silt
{
/// The keys of subsection Point particle.
template <int dim>
struct PointSettings
{
  /// It sets what they mean for the @p flow.
  PointSettings(Section point_particle, FlowSettings<dim> &flow);

  Section section;
  std::unique_ptr<ForceLaw<dim>> law;
  bool is_two_way = true;
  bool corrects_own_wake = true;
  double smallest_void_fraction = 0.25;
  double regularisation = 0.001;
  /// One in 3D.
  std::optional<double> depth;
  /// That of the fluid which the particles' masses and forces are for. Beside discs it is one.
  double fluid_depth = 1;
  /// The time since a particle came, in which its wake has grown.
  ParticleProperty age;
};

/// Fluid and point particles as two phases on a mesh, at one moment.
///
/// With ε the void fraction, u the fluid's velocity and v the particles' mean, the flow solver's
/// unknown is w = ε u + (1 − ε) v. The fluid's continuity equation ∂ε/∂t + div (ε u) = 0 is then
/// div w = 0, which spares it the noise of a time derivative of ε. All functions are collective.
template <int dim>
class Mixture
{
public:
  using Particles = std::vector<Particle<dim>>;

  Mixture(const PointSettings<dim> &settings, const Averaging<dim> &averaging,
          const Particles &particles);

  /// The flow at each of those @p particles, for a local @p mean of w. Only its drag per volume
  /// needs the @p force.
  std::vector<Ambient<dim>> ambients(const Particles &particles, const CellField<dim> &mean,
                                     const PointForce<dim> &force, const FlowSettings<dim> &flow,
                                     double time) const;

  /// For each particle, the shortest edge of its cell.
  std::vector<double> cell_sizes() const;

  /// The momentum that the phases carry by their slip, as a force per mass at the quadrature
  /// points: −div (ε (1 − ε) (u − v) (u − v)). It ends short of bodies, so that it has no sum.
  PointValues slip_force(const CellField<dim> &mean) const;

  /// `void_fraction` and `fluid_velocity`, like the @p velocity w. Not collective.
  NamedFields<dim> fields(const CellField<dim> &velocity) const;

  /// Per volume, from an amount for each particle.
  template <int n>
  CellField<dim> density(std::vector<typename Stencils<dim>::template Values<n>> amounts) const
  {
    CellField<dim> result = averaging.density(stencils.template deposit<n>(std::move(amounts)));
    result.columns() /= settings.fluid_depth;
    return result;
  }

  const Stencils<dim> stencils;

private:
  const PointSettings<dim> &settings;
  const Averaging<dim> &averaging;
  /// (1 − ε) v, and then 1 − ε.
  CellField<dim> solids;
};
} // namespace silt
