#include <silt/coupling/fluid_properties.h>
#include <silt/coupling/lattice_boltzmann/suspension.h>
#include <silt/coupling/snapshot.h>
#include <silt/fe/cut_cells.h>
#include <silt/lattice/mesh_fields.h>
#include <silt/simulation/stepper.h>

#include <fmt/format.h>

namespace silt::lattice
{
namespace
{
/// Dolanský's lattice Boltzmann method. The lattice's steps are far shorter than the run's, so a
/// Suspension takes the fluid and the particles through them together. The mesh gives the walls,
/// and carries the fields for the output.
///
/// The general template only reads a deck, which Settings refuses unless it is in 2D.
template <int dim>
class LatticeKeys : public Stepper<dim>
{
public:
  explicit LatticeKeys(const StepperInput<dim> &input)
      : mesh(input.mesh), flow(input.root),
        settings(input.root, flow, input.methods.begin()->second)
  {}

  double least_bytes_per_cell() const override { return 800; }

  FluidProperties<dim> fluid_properties(const double horizon) const override
  {
    FluidProperties<dim> result = fluid_properties_of(flow, mesh, horizon);
    result.has_points = has_point_particles();
    result.regularisation = settings.regularisation;
    return result;
  }

  void start(const RunContext<dim> & /*run*/, const ArchiveReader * /*checkpoint*/) override
  {
    refuse();
  }
  Estimate estimate() override { refuse(); }
  typename Stepper<dim>::Outcome advance(const TimeStep & /*step*/) override { refuse(); }
  std::optional<FlowView<dim>> view() const override { refuse(); }

protected:
  bool has_point_particles() const { return settings.law != nullptr; }

  Mesh<dim> &mesh;
  const FlowSettings<dim> flow;
  const Settings settings;

private:
  [[noreturn]] static void refuse() { throw InputError("the lattice is two-dimensional"); }
};

class LatticeStepper : public LatticeKeys<2>
{
public:
  using LatticeKeys::LatticeKeys;

  void start(const RunContext<2> &run, const ArchiveReader *checkpoint) override
  {
    context.emplace(run);
    if (checkpoint == nullptr)
      refine_for(settings.grid(mesh, run.particles), mesh);
    check_anchor(flow, run.particles);
    suspension.emplace(settings, flow, run);
    if (checkpoint != nullptr)
      suspension->restore(*checkpoint);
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
    check_weight(flow, context->mesh, context->particles, context->gravity, result);
    return result;
  }

  std::string introduction() const override { return suspension->lattice_step.description(); }
  std::string summary() const override { return introduction(); }
  void save(ArchiveWriter &archive) const override { suspension->save(archive); }

  Outcome advance(const TimeStep &step) override
  {
    shown.reset();
    ParticleState<2> moved = suspension->advance(step);
    return {std::move(moved),
            {suspension->fluid.mean_velocity(), static_cast<types::global_dof_index>(n_unknowns()),
             suspension->n_steps(), 1}};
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
    Snapshot(const Fluid &fluid, const RunContext<2> &run) : fields(fluid, run.mesh)
    {
      const ParticleSystem<2> &system = run.particles;
      std::vector<double> reaches;
      for (const Particle<2> &particle : system.owned())
        reaches.push_back(particle.diameter());
      const std::vector<Particle<2>> seen =
          system.container().surroundings.has_points
              ? std::vector<Particle<2>>()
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

  std::optional<RunContext<2>> context;
  std::optional<Suspension> suspension;
  mutable std::optional<Snapshot> shown;
};

template <int dim>
using LatticeBoltzmann = std::conditional_t<dim == 2, LatticeStepper, LatticeKeys<dim>>;

SILT_REGISTER(Stepper, LatticeBoltzmann, "lattice boltzmann",
              "the D2Q9 lattice on a box, with BGK or entropic collisions.");
} // namespace
} // namespace silt::lattice
