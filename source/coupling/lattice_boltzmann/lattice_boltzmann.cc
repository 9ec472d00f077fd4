#include <silt/base/registry.h>
#include <silt/coupling/fluid_properties.h>
#include <silt/coupling/lattice_boltzmann/suspension.h>
#include <silt/coupling/snapshot.h>
#include <silt/fe/cut_cells.h>
#include <silt/lattice/mesh_fields.h>

#include <fmt/format.h>

namespace silt::lattice
{
namespace
{
/// Dolanský's lattice Boltzmann method, as the staggered loop sees it. The lattice's steps are far
/// shorter than the loop's, so move() does the work of fluid and particles together.
///
/// The general template only reads a deck, which Settings refuses unless it is in 2D.
template <int dim>
class LatticeKeys : public Method<dim>
{
public:
  using typename Method<dim>::Particles;
  using typename Method<dim>::Loads;
  using typename Method<dim>::Context;

  explicit LatticeKeys(const Section &root) : flow(root), settings(root, flow) {}

  bool has_own_grid() const override { return true; }
  bool has_point_particles() const override { return settings.law != nullptr; }
  double least_bytes_per_cell() const override { return 800; }
  FluidProperties<dim> surroundings(const Mesh<dim> &mesh, const double horizon) const override
  {
    FluidProperties<dim> result = fluid_properties_of(flow, mesh, horizon);
    result.has_points = has_point_particles();
    result.regularisation = result.has_points ? settings.regularisation : 0;
    return result;
  }

  Loads solve() override { return {}; }

  void start(const Context & /*run*/) override { refuse(); }
  Estimate estimate() override { refuse(); }
  void save(ArchiveWriter & /*archive*/) const override { refuse(); }
  void restore(const ArchiveReader & /*archive*/) override { refuse(); }
  FluidStep<dim> end_step(Particles & /*moved*/) override { refuse(); }
  std::optional<FlowView<dim>> view() const override { refuse(); }

protected:
  const FlowSettings<dim> flow;
  const Settings settings;

private:
  [[noreturn]] static void refuse() { throw InputError("the lattice is two-dimensional"); }
};

class LatticeMethod : public LatticeKeys<2>
{
public:
  using LatticeKeys::LatticeKeys;

  void fit_mesh(Mesh<2> &mesh, const ParticleSystem<2> &particles) const override
  {
    refine_for(settings.grid(mesh, particles), mesh);
  }

  void start(const Context &run) override
  {
    context.emplace(run);
    check_anchor(flow, run.particles, !has_point_particles());
    suspension.emplace(settings, flow, run);
  }

  Estimate estimate() override
  {
    Estimate result{n_unknowns(), 280 * grid().n_nodes(), suspension->lattice_step.warnings()};
    if (flow.boundaries.has(BoundaryCondition<2>::Kind::traction))
      result.warnings.push_back(
          settings.root.subsection("Boundaries").place() +
          ": on a lattice a traction is an outflow at the pressure that its normal part gives. For "
          "its shear and its viscous stress, use Method = nitsche");
    for (unsigned int g = 0; g < context->particles.input().size() && !has_point_particles(); ++g)
      warn_if_thin(g, result.warnings);
    if (!has_point_particles())
      check_weight(flow, context->mesh, context->particles, context->gravity, result);
    return result;
  }

  std::string description() const override { return suspension->lattice_step.description(); }
  void save(ArchiveWriter &archive) const override { suspension->save(archive); }
  void restore(const ArchiveReader &archive) override { suspension->restore(archive); }

  ParticleState<2> move(const ParticleSystem<2> & /*particles*/, const TimeStep &step,
                        const Loads & /*hydrodynamic_loads*/) override
  {
    shown.reset();
    return suspension->advance(step);
  }

  FluidStep<2> end_step(Particles & /*moved*/) override
  {
    return {suspension->fluid.mean_velocity(), static_cast<types::global_dof_index>(n_unknowns()),
            suspension->n_steps(), 1};
  }

  std::vector<std::string> snapshot_reasons() const override
  {
    if (has_point_particles())
      return {};
    std::vector<std::string> reasons = silt::snapshot_reasons<2>(context->particles, nullptr);
    if (suspension->lags_behind())
      reasons.emplace_back("the lattice cannot follow particles through a stream that is not "
                           "periodic, as Method = nitsche does");
    return reasons;
  }

  std::optional<FlowView<2>> view() const override
  {
    if (suspension->has_failed())
      throw RunError("the lattice holds no whole step");
    if (!shown)
      shown.emplace(suspension->fluid, *context);
    return FlowView<2>{context->mesh.cells(),
                       shown->fields.velocity,
                       shown->fields.kinematic_pressure,
                       flow.density,
                       flow.density * flow.viscosity,
                       flow.mean_pressure_gradient,
                       *shown->bodies,
                       shown->velocities,
                       [this](const unsigned int n_points) {
                         return cut_cells(*context->mesh.cells(), *shown->bodies, n_points).region;
                       }};
  }

private:
  /// What a view refers to. It is made when it is first asked for after a step.
  struct Snapshot
  {
    Snapshot(const Fluid &fluid, const Context &run) : fields(fluid, run.mesh)
    {
      const ParticleSystem<2> &system = run.particles;
      std::vector<double> reaches;
      for (const Particle<2> &particle : system.owned())
        reaches.push_back(particle.diameter());
      const Particles seen =
          system.container().surroundings.has_points
              ? Particles()
              : system.with_copies(
                    system.owned(),
                    system.halo(system.owned(), reaches, run.mesh.cells()->subdomain_boxes(0)));
      bodies.emplace(bodies_of(seen), run.mesh.periodicity());
      velocities = velocities_of(seen);
    }

    MeshFields fields;
    std::optional<Bodies<2>> bodies;
    std::vector<RigidVector<2>> velocities;
  };

  const Grid &grid() const { return suspension->fluid.grid; }
  double n_unknowns() const { return n_directions * grid().n_nodes(); }

  void warn_if_thin(const unsigned int group, std::vector<std::string> &warnings) const
  {
    const Particle<2> &particle = context->particles.inserter().group_statistics()[group].smallest;
    const double widest = std::min(particle.diameter() / 6,
                                   particle.scale * particle.kind->shape->thinnest_part() / 2);
    if (grid().spacing() > 1.001 * widest)
      warnings.push_back(fmt::format(
          "{}: a spacing of {:.3g} is too wide for this shape, which needs {:.3g}. Raise "
          "Mesh/Adaptation/Cells per diameter, or lower Lattice Boltzmann/Spacing",
          context->particles.input()[group].section.place(), grid().spacing(), widest));
  }

  std::optional<Context> context;
  std::optional<Suspension> suspension;
  mutable std::optional<Snapshot> shown;
};

template <int dim>
using LatticeBoltzmann = std::conditional_t<dim == 2, LatticeMethod, LatticeKeys<dim>>;

SILT_REGISTER(Method, LatticeBoltzmann, "lattice boltzmann",
              "the D2Q9 lattice on a box, with BGK or entropic collisions.");
} // namespace
} // namespace silt::lattice
