#pragma once

#include <silt/coupling/coupling.h>
#include <silt/coupling/resolved/body_equations.h>
#include <silt/coupling/resolved/resolution.h>

namespace silt
{
/// The cells across an envelope that give it six spacings of nodes.
inline double envelope_cells(const unsigned int degree)
{
  return 6. / degree;
}

/// How the fluid's equations come to hold bodies whose velocities are among their unknowns. It is
/// all that the methods of BodyCoupling differ in. A plugin kind: the constructor receives a
/// CouplingInput. In each step cut(), locate() and add_terms() are called in turn, collectively.
template <int dim>
class ImmersedBoundary
{
public:
  struct Setting
  {
    const Mesh<dim> &mesh;
    /// Those that this boundary holds.
    const Bodies<dim> &bodies;
    const Halo &halo;
    unsigned int degree;
    /// Those of all boundaries, with copies. Body::index counts them, as do all lists for bodies.
    const std::vector<Particle<dim>> &particles;
  };

  struct Location
  {
    /// The length below which the fluid does not resolve a gap. The largest over the ranks counts.
    std::vector<double> resolutions;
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

  /// If not, the fluid fills its bodies. A run has at most one boundary of either kind.
  virtual bool has_surfaces() const { return true; }
  virtual bool excludes_other_bodies() const { return false; }

  bool holds(const Particle<dim> &particle) const
  {
    return (particle.kind->representation == Representation::surface) == has_surfaces();
  }

  /// For an error of about 1 %. Nothing if the method cannot promise that.
  virtual std::optional<double> enough_cells(double /*reynolds*/) const { return std::nullopt; }

  /// Of a mesh that is too coarse for its particles. Throws InputError if it is hopeless.
  virtual std::vector<std::string> warnings(const RunContext<dim> &run,
                                            const Setting &setting) const
  {
    return resolution_warnings(run.particles, run.mesh, setting.bodies, setting.particles,
                               run.gravity, flow);
  }

  /// It is called only on the boundary with surfaces, if there is one.
  virtual CutMesh<dim> cut(const Setting &setting) { return {setting.mesh, setting.degree}; }

  /// Sets the entries of its own bodies.
  virtual void locate(const Setting &setting, const CutMesh<dim> &cut_mesh, Location &location) = 0;

  /// May change the equations of an owned particle, for the step that ends at @p time.
  virtual void amend(const Particle<dim> & /*particle*/, double /*time*/,
                     typename BodyEquations<dim>::Rows & /*rows*/) const
  {}

  /// All but the bodies' own equations and links.
  virtual void add_terms(const Setting &setting, const CutMesh<dim> &cut_mesh, const Scales &scales,
                         SurfaceTerms<dim> &terms) = 0;

  /// For the owned particles of all boundaries.
  virtual void end_step(std::vector<Particle<dim>> & /*moved*/, const FlowResult<dim> & /*result*/)
  {}
  virtual void add_to(FlowView<dim> & /*view*/) const {}

  /// After that: this rank's share of the sum over its bodies, if the method knows it. Only its
  /// symmetric part without the trace counts.
  virtual std::optional<Tensor<2, dim>> stresslets(const FlowResult<dim> & /*result*/) const
  {
    return std::nullopt;
  }

protected:
  explicit ImmersedBoundary(const FlowSettings<dim> &flow) : flow(flow) {}

  const FlowSettings<dim> &flow;
};

template <int dim>
struct ModelInput<ImmersedBoundary<dim>>
{
  using type = CouplingInput<dim>;
};
} // namespace silt
