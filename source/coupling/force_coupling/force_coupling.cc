#include <silt/coupling/force_coupling/envelopes.h>
#include <silt/coupling/resolved/immersed_boundary.h>
#include <silt/dem/standard_drag.h>
#include <silt/flow/filter_unknowns.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
/// The force coupling method of Maxey, Patel and Lomholt. A particle's force is spread over the
/// fluid by a Gaussian, and its torque and stresslet by the gradient of a narrower one. The same
/// envelopes filter its motion out of the flow. The fluid fills the particles, so they keep only
/// their excess of inertia over it.
template <int dim>
class ForceCoupling : public ImmersedBoundary<dim>
{
public:
  using typename ImmersedBoundary<dim>::Setting;
  using typename ImmersedBoundary<dim>::Location;
  using typename ImmersedBoundary<dim>::Scales;

  explicit ForceCoupling(const CouplingInput<dim> &input)
      : ImmersedBoundary<dim>(input.flow), section(input.root.subsection("Force coupling")),
        stresslet(add_property(input.groups, "stresslet", n_moments<dim> - n_modes))
  {
    for (ParticleGroup<dim> *group : input.groups)
    {
      group->kind.representation = Representation::envelope;
      if (!group->kind.shape->semi_axes())
        group->section.refuse(
            "Shape",
            "force coupling has envelopes for spheres and ellipsoids only. Use Method = nitsche");
    }
    add_keys();
    if (penalty && !input.others.empty())
      section.refuse(
          "Iteration",
          fmt::format("the penalty iteration cannot share a fluid with \"{}\". Use `krylov`",
                      input.others.front()));
  }

  bool has_surfaces() const override { return false; }

  std::vector<std::string> warnings(const RunContext<dim> &run, const Setting &start) const override
  {
    if (penalty && flow.time.is_steady() && run.mesh.boundary_ids().empty())
      throw section.error(
          "Iteration",
          "under given forces a fluid without walls has no steady state. Use `krylov`");

    const CellSet<dim> &cells = *run.mesh.cells();
    std::vector<double> fewest(run.particles.input().size(), std::numeric_limits<double>::max());
    for (unsigned int c = 0; c < cells.n_owned(); ++c)
      for (const Body<dim> *body : start.bodies.near(cells[c].bounding_box()))
        if (double &across = fewest[start.particles[body->index].group];
            body->clearance(cells[c].bounding_box()) <= 0)
          across = std::min(across, body->smallest_diameter() / cells[c].longest_edge());
    Utilities::MPI::min(fewest, run.mesh.communicator(), fewest);

    std::vector<std::string> result;
    for (unsigned int g = 0; g < fewest.size(); ++g)
      if (fewest[g] < 0.7 * envelope_cells(start.degree))
      {
        const std::string complaint = fmt::format(
            "{}: {:.3g} cells per diameter are too few for its envelope at velocity degree {}. Set "
            "Mesh/Adaptation/Cells per diameter = {:.3g} "
            "or more, with `envelope` among the Criteria, or raise Fluid/Velocity degree",
            run.particles.input()[g].section.place(), fewest[g], start.degree,
            envelope_cells(start.degree));
        if (fewest[g] < 0.3 * envelope_cells(start.degree))
          throw InputError(complaint);
        result.push_back(complaint);
      }
    return result;
  }

  void locate(const Setting &setting, const CutMesh<dim> & /*cut_mesh*/,
              Location &location) override
  {
    for (unsigned int b = 0; b < setting.particles.size(); ++b)
      if (this->holds(setting.particles[b]))
      {
        location.resolutions[b] = setting.particles[b].diameter();
        location.cores[b] = RigidMatrix<dim>::Zero();
      }
  }

  void amend(const Particle<dim> &particle, const double time,
             typename BodyEquations<dim>::Rows &rows) const override
  {
    // The body force is on the fluid alone, and the solver puts it inside the particle too.
    rows.load -= rigid_load<dim>(particle.volume() / flow.density *
                                     flow.body_force.at(particle.position + particle.arm(), time),
                                 particle.arm());
    if (restoring_time && time >= *restoring_time && particle.kind->is_free(dim))
    {
      rows.freedom = rigid_matrix<dim>(rows.freedom(0, 0), {});
      rows.velocity = rigid_vector(linear_part<dim>(rows.velocity), {});
    }
  }

  void add_terms(const Setting &setting, const CutMesh<dim> &cut_mesh, const Scales &scales,
                 SurfaceTerms<dim> &terms) override
  {
    Filters<dim> &filters = terms.filters.emplace();
    filters.pieces = envelope_weights(cut_mesh, setting.bodies, setting.halo);
    for (const Particle<dim> &particle : setting.particles)
      filters.bodies.push_back(this->holds(particle) ? describe(particle, scales)
                                                     : typename Filters<dim>::Body());
    filters.holds_strain = holds_strain;
    filters.penalty = penalty;
  }

  void end_step(std::vector<Particle<dim>> &moved, const FlowResult<dim> &result) override
  {
    dipoles.clear();
    for (unsigned int i = 0; i < moved.size(); ++i)
      if (this->holds(moved[i]))
      {
        const auto &[means, multipliers] = result.filtered[i];
        moved[i].property(stresslet) = multipliers.tail(stresslet.size);
        dipoles.push_back({strain_part<dim>(means), -flow.density * strain_part<dim>(multipliers),
                           -flow.density * angular_part<dim>(moved[i].kind->free_part(
                                               result.body_residuals[i]))});
      }
  }

  void add_to(FlowView<dim> &view) const override { view.dipoles = &dipoles; }

  std::optional<Tensor<2, dim>> stresslets(const FlowResult<dim> & /*result*/) const override
  {
    Tensor<2, dim> sum;
    for (const Dipole<dim> &dipole : dipoles)
      sum += dipole.stresslet;
    return sum;
  }

private:
  using ImmersedBoundary<dim>::flow;
  static constexpr int n_modes = n_rigid_modes<dim>;

  void add_keys()
  {
    section.add("Dipole iteration", holds_strain,
                "Whether a stresslet drives the mean strain rate in each particle to zero.");
    section.add("Restoring torque from", restoring_time,
                "From this time on a torque holds the spin of every particle at zero. Give 0 in a "
                "steady run.",
                {0});

    enum class Iteration
    {
      krylov,
      penalty
    } iteration = Iteration::krylov;
    section.add_choice("Iteration", iteration, {"krylov", "penalty"},
                       "How forces, torques and stresslets are found. With `krylov` they are "
                       "unknowns of the fluid's one solve. "
                       "`penalty` changes them in pseudo-time, with a solve for each change.");
    if (iteration == Iteration::krylov)
    {
      for (const char *key : {"Penalty", "Tolerance", "Maximum iterations"})
        section.pass_over(key, "unless Iteration = penalty");
      return;
    }
    penalty = {0.7, 1e-4, 200};
    section.add("Penalty", penalty->step,
                "The pseudo-time step, in units of the one that would suit a lone particle.",
                {1e-3, 2});
    section.add("Tolerance", penalty->tolerance,
                "What the filtered motions and strain rates may miss, as a share of what the loads "
                "would make.",
                {1e-12, 1});
    section.add("Maximum iterations", penalty->max_steps,
                "A penalty iteration that needs more fails the run.", {1, 1e9});
  }

  /// The stiffness is that of the ball of the same volume: Stokes' resistance, and the inertia of
  /// the fluid in its envelope.
  typename Filters<dim>::Body describe(const Particle<dim> &particle, const Scales &scales) const
  {
    const double radius = equivalent_diameter(particle) / 2;
    const double inertia = scales.reaction * radius * radius;
    const double force =
        numbers::PI *
        (dim == 2
             ? 2 * scales.viscosity + 8 * std::pow(force_width<dim>(), 2) * inertia
             : 6 * radius * (scales.viscosity + 2 * std::pow(force_width<dim>(), 2) * inertia));
    const double dipole =
        2 * dim * particle.volume() *
        (scales.viscosity + 2. / dim * std::pow(dipole_width<dim>(), 2) * inertia);

    typename Filters<dim>::Body body{particle.arm(), Moments<dim>::Constant(dipole)};
    body.stiffness.template head<n_modes>() =
        rigid_diagonal<dim>(force, dipole + force * body.arm.norm_square());
    body.guess.template head<n_modes>() = -particle.load / flow.density;
    body.guess.tail(stresslet.size) = particle.property(stresslet);
    return body;
  }

  Section section;
  /// The multipliers of the strain, from which the next step starts.
  ParticleProperty stresslet;
  bool holds_strain = true;
  std::optional<typename Filters<dim>::Penalty> penalty;
  std::optional<double> restoring_time;
  std::vector<Dipole<dim>> dipoles;
};

SILT_REGISTER(ImmersedBoundary, ForceCoupling, "force coupling",
              "spheres and ellipsoids as Gaussian envelopes of force, on fewer or larger cells.");
} // namespace
} // namespace silt
