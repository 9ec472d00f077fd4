#include <silt/base/registry.h>
#include <silt/coupling/method.h>
#include <silt/coupling/nitsche/nitsche_terms.h>
#include <silt/coupling/nitsche/particle_map.h>
#include <silt/coupling/nitsche/view.h>
#include <silt/flow/flow_solver.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
/// Resolved particles: Nitsche's method on cut cells, with the fluid's history taken along the
/// particles' motion.
///
/// A plain exchange of forces is unstable for light particles and near walls. So the velocities of
/// free particles are unknowns of the fluid's solve, with rows that hold their inertia and weight.
/// The DEM is then driven by the load that leads it to those velocities.
template <int dim>
class Nitsche : public Method<dim>
{
public:
  using Particles = std::vector<Particle<dim>>;
  using Context = typename Method<dim>::Context;

  explicit Nitsche(const Section &root)
      : settings(root), coupling(root.subsection("Coupling")), terms(root.subsection("Nitsche"))
  {
    coupling.add_choice(
        "Loop", loop, {"implicit", "explicit"},
        "`implicit` solves for the particles' velocities together with the fluid. "
        "`explicit` gives the fluid their last velocities: it is of first order, and "
        "needs particles that are much denser than the fluid.");
    if (loop == Loop::frozen && settings.time.is_steady())
      coupling.refuse("Loop", "a steady run has no explicit loop");
  }

  void start(const Context &run, const Particles &particles) override
  {
    context.emplace(run);
    check_solvable(particles);
    flow.emplace(settings, run.mesh, run.stopwatch);
    bodies.emplace(bodies_of(particles), run.mesh.periodicity());
    for (const Particle<dim> &particle : particles)
    {
      tracks.push_back({particle.position, {}, RigidVector<dim>::Zero()});
      velocities.push_back(particle.velocity);
    }
  }

  double longest_step(const Particles &particles) const override
  {
    double longest = flow->longest_step();
    if (previous_size == 0)
      for (const Particle<dim> &particle : particles)
        if (particle.kind->motion == Motion::free)
          longest = std::min(longest, longest_first_step(*particle.kind));
    return longest;
  }

  FluidStep<dim> advance(const TimeStep &step, const Particles &particles,
                         const Particles &predicted) override
  {
    const Mesh<dim> &mesh = context->mesh;
    const StepWeights weights =
        step_weights(settings.time, step, std::exchange(previous_size, step.size));

    context->stopwatch.begin("cut cells");
    const Bodies<dim> placed(bodies_of(predicted), mesh.periodicity());
    CutCells<dim> geometry = cut_cells(*mesh.cells(), placed, settings.degree + 1);
    std::vector<typename SurfaceTerms<dim>::Body> equations;
    for (unsigned int i = 0; i < particles.size(); ++i)
      equations.push_back(equations_of(particles[i], predicted[i], weights));

    const auto result = flow->advance(
        step, weights, std::move(geometry.region), follow(predicted, placed),
        [&](const FluidRegion<dim> &region, const std::vector<double> &speeds) {
          SurfaceTerms<dim> surfaces = terms.build(
              mesh, region, std::exchange(geometry.surfaces, {}), settings.degree,
              {settings.viscosity, weights.current, speeds_around(predicted, region, speeds)});
          surfaces.bodies = equations;
          return surfaces;
        });
    bodies = placed;
    velocities = result.body_velocities;

    FluidStep<dim> outcome{
        {}, {}, velocities, result.velocity_integral, result.unknowns, result.iterations};
    double volume = result.fluid_volume;
    for (unsigned int i = 0; i < particles.size(); ++i)
    {
      const ParticleKind<dim> &kind = *particles[i].kind;
      const RigidVector<dim> own_terms =
          (equations[i].diagonal - spin_friction(kind)).cwiseProduct(velocities[i]) -
          equations[i].load;
      outcome.loads.push_back(settings.density * (result.body_residuals[i] + own_terms) +
                              gradient_load(kind));
      outcome.mean_loads.push_back(mean_load(particles[i], outcome.loads[i], step));
      outcome.mean_velocity += kind.shape->volume() * linear_part<dim>(velocities[i]);
      volume += kind.shape->volume();
      tracks[i].second =
          weights.next_second(velocities[i], particles[i].velocity, tracks[i].second);
    }
    outcome.mean_velocity /= volume;
    return outcome;
  }

  std::optional<VelocityField<dim>> velocity_on_mesh() const override
  {
    return flow->velocity_on_mesh();
  }

  NamedFields<dim> fields() const override
  {
    return view(flow->velocity(), flow->pressure(), settings.density, *bodies, velocities);
  }

private:
  enum class Loop
  {
    implicit,
    frozen
  };

  /// What is remembered of a particle.
  struct Track
  {
    /// Where the fluid last saw it, and how far it had come since the time before.
    Point<dim> position;
    Tensor<1, dim> shift;
    /// The f₂ of StepWeights for its velocity.
    RigidVector<dim> second;
  };

  /// In units of the mass of the displaced fluid.
  static constexpr double added_mass = dim == 2 ? 1 : 0.5;

  void check_solvable(const Particles &particles) const
  {
    const auto is_free = [](const Particle<dim> &particle) {
      return particle.kind->motion == Motion::free;
    };
    if (settings.time.is_steady() && context->mesh.boundary_ids().empty() &&
        std::all_of(particles.begin(), particles.end(), is_free))
      throw settings.time.section.error(
          "Scheme", "nothing holds the fluid back in a domain that is periodic all "
                    "round, so it has no steady state. Add a wall or a fixed particle");

    // Below twice the added mass, the lagging force makes BDF2's shortest oscillation grow.
    for (const Particle<dim> &particle : particles)
      if (loop == Loop::frozen && is_free(particle) &&
          particle.kind->density <= 2 * added_mass * settings.density)
        throw coupling.error(
            "Loop", fmt::format("the explicit loop is unstable for \"{}\", whose density is {:.3g} "
                                "times the fluid's. Use Loop = implicit",
                                particle.kind->name, particle.kind->density / settings.density));
  }

  /// The force of the mean pressure gradient.
  RigidVector<dim> gradient_load(const ParticleKind<dim> &kind) const
  {
    return rigid_vector<dim>(-kind.shape->volume() * settings.mean_pressure_gradient, {});
  }

  /// Gravity is kept out of the fluid, and acts on particles as this.
  RigidVector<dim> weight(const ParticleKind<dim> &kind, const double density) const
  {
    return rigid_vector<dim>(density * kind.shape->volume() * context->gravity, {});
  }

  /// The viscous term in gradient form misses the torque −2 μ V ω of the transposed gradient.
  RigidVector<dim> spin_friction(const ParticleKind<dim> &kind) const
  {
    RigidVector<dim> friction =
        RigidVector<dim>::Constant(2 * settings.viscosity * kind.shape->volume());
    friction.template head<dim>().setZero();
    return friction;
  }

  typename SurfaceTerms<dim>::Body equations_of(const Particle<dim> &particle,
                                                const Particle<dim> &predicted,
                                                const StepWeights &weights) const
  {
    const ParticleKind<dim> &kind = *particle.kind;
    const RigidVector<dim> inertia = kind.inertia() / settings.density;
    const RigidVector<dim> load =
        inertia.cwiseProduct(weights.known(particle.velocity, tracks[particle.id].second)) +
        (weight(kind, kind.density - settings.density) + gradient_load(kind)) / settings.density;

    typename SurfaceTerms<dim>::Body body{
        spin_friction(kind), RigidVector<dim>::Zero(), predicted.velocity, {}};
    for (int mode = 0; mode < n_rigid_modes<dim>; ++mode)
      if (kind.is_free(mode) && loop == Loop::frozen)
        body.velocity[mode] = particle.velocity[mode];
      else if (kind.is_free(mode))
      {
        body.is_free[mode] = true;
        body.diagonal[mode] += weights.current * inertia[mode];
        body.load[mode] = load[mode];
      }
    return body;
  }

  RigidVector<dim> mean_load(const Particle<dim> &particle, const RigidVector<dim> &load,
                             const TimeStep &step) const
  {
    const ParticleKind<dim> &kind = *particle.kind;
    if (loop == Loop::frozen || step.size == 0)
      return load - weight(kind, settings.density);
    return kind.inertia().cwiseProduct(velocities[particle.id] - particle.velocity) / step.size -
           weight(kind, kind.density);
  }

  /// Moves the tracks on, and returns the map between the places at which the fluid saw them.
  HistoryMap<dim> follow(const Particles &predicted, const Bodies<dim> &placed)
  {
    std::vector<typename ParticleMap<dim>::Shifts> shifts;
    bool any_moves = false;
    for (unsigned int i = 0; i < predicted.size(); ++i)
    {
      const Tensor<1, dim> shift =
          context->mesh.periodicity().shortest(predicted[i].position - tracks[i].position);
      shifts.push_back({shift, shift + tracks[i].shift});
      any_moves = any_moves || shift.norm() + tracks[i].shift.norm() > 0;
      tracks[i].position = predicted[i].position;
      tracks[i].shift = shift;
    }
    return any_moves ? ParticleMap<dim>(placed, shifts, context->mesh.walls()) : HistoryMap<dim>();
  }

  /// For each body, the larger of its own speed and the flow's in the cells that it cuts.
  std::vector<double> speeds_around(const Particles &particles, const FluidRegion<dim> &region,
                                    const std::vector<double> &cell_speeds) const
  {
    std::vector<double> speeds(particles.size(), 0);
    if (settings.time.is_steady() || !settings.has_inertia() || particles.empty())
      return speeds;
    for (unsigned int i = 0; i < particles.size(); ++i)
      speeds[i] = linear_part<dim>(particles[i].velocity).norm();
    for (const auto &cut : region.cut)
      speeds[region.cells[cut.cell].body] =
          std::max(speeds[region.cells[cut.cell].body], cell_speeds[cut.cell]);
    Utilities::MPI::max(std::vector(speeds), context->mesh.communicator(), speeds);
    return speeds;
  }

  /// Before the first step no acceleration is known. This is the step in which a particle, set off
  /// from rest against its added mass and Stokes' drag, would travel an eighth of its diameter.
  double longest_first_step(const ParticleKind<dim> &kind) const
  {
    const double diameter = kind.shape->smallest_diameter();
    const double force =
        (weight(kind, kind.density - settings.density) + gradient_load(kind)).norm();
    const double mass = (kind.density + added_mass * settings.density) * kind.shape->volume();
    const double drag =
        3 * numbers::PI * settings.density * settings.viscosity * (dim == 2 ? 1 : diameter);
    if (force == 0)
      return std::numeric_limits<double>::max();
    const double creeping = diameter / 8 * drag / force;
    return creeping / 2 + std::sqrt(creeping * creeping / 4 + diameter / 8 * mass / force);
  }

  FlowSettings<dim> settings;
  Section coupling;
  Loop loop = Loop::implicit;
  NitscheTerms<dim> terms;

  std::optional<Context> context;
  std::optional<FlowSolver<dim>> flow;
  double previous_size = 0;
  /// The bodies and their velocities as the fluid last saw them.
  std::optional<Bodies<dim>> bodies;
  std::vector<RigidVector<dim>> velocities;
  std::vector<Track> tracks;
};

SILT_REGISTER(Method, Nitsche, "nitsche", "resolved particles, by Nitsche's method on cut cells.");
} // namespace
} // namespace silt
