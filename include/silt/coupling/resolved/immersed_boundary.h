#pragma once

#include <silt/coupling/method.h>
#include <silt/coupling/resolved/body_equations.h>

namespace silt
{
/// How the fluid's equations come to hold the bodies. It is all that the resolved methods differ
/// in. In each step locate() is called, and then terms(). Both are collective.
template <int dim>
class ImmersedBoundary
{
public:
  struct Setting
  {
    const Mesh<dim> &mesh;
    const Bodies<dim> &bodies;
    const Halo &halo;
    unsigned int degree;
    /// Those of the bodies.
    const std::vector<Particle<dim>> *particles = nullptr;
  };

  struct Location
  {
    FluidRegion<dim> region;
    /// For each body, the length below which the fluid does not resolve a gap. The largest over the
    /// ranks counts.
    std::vector<double> resolutions;
    /// For each body.
    std::vector<typename BodyEquations<dim>::Core> cores;

    void note_cut(const CellMap<dim> &cell, const unsigned int body)
    {
      resolutions[body] = std::max(resolutions[body], std::pow(cell.volume(), 1. / dim));
    }
  };

  /// Penalties scale with s = ν + |w| h / 6 + c h² / 12, the strongest of viscosity, convection and
  /// inertia on the scale h of a cell. Each body has its speed |w|.
  struct Scales
  {
    /// The last two terms count @p share times.
    double strength(const double h, const unsigned int body, const double share = 1) const
    {
      return viscosity + share * (speeds[body] * h / 6 + reaction * h * h / 12);
    }

    /// Without the last.
    double steady_strength(const double h, const unsigned int body, const double share) const
    {
      return viscosity + share * speeds[body] * h / 6;
    }

    double viscosity;
    double reaction;
    std::vector<double> speeds;
  };

  virtual ~ImmersedBoundary() = default;

  /// If not, the fluid fills the bodies.
  virtual bool has_surfaces() const { return true; }

  virtual Location locate(const Setting &setting) = 0;

  /// All but the bodies' own equations and links.
  virtual SurfaceTerms<dim> terms(const Setting &setting, const FluidRegion<dim> &region,
                                  const Scales &scales) = 0;

  /// May change the equations of an owned particle, for the step that ends at @p time.
  virtual void amend(const Particle<dim> & /*particle*/, double /*time*/,
                     typename BodyEquations<dim>::Rows & /*rows*/) const
  {}
};
} // namespace silt
