#include <silt/coupling/fluid_properties.h>
#include <silt/coupling/resolved/resolution.h>
#include <silt/coupling/resolved/resolved_method.h>
#include <silt/fe/cut_cells.h>

#include <fmt/format.h>

namespace silt
{
template <int dim>
ResolvedMethod<dim>::ResolvedMethod(const Section &root,
                                    std::unique_ptr<ImmersedBoundary<dim>> immersed_boundary)
    : ResolvedMethod(root, [&](const FlowSettings<dim> & /*settings*/) {
        return std::move(immersed_boundary);
      })
{}

template <int dim>
ResolvedMethod<dim>::ResolvedMethod(
    const Section &root,
    const std::function<std::unique_ptr<ImmersedBoundary<dim>>(const FlowSettings<dim> &)>
        &make_boundary)
    : settings(root), coupling(root.subsection("Coupling")), contacts(coupling),
      boundary(make_boundary(settings))
{
  coupling.add_choice("Loop", loop, {"implicit", "explicit"},
                      "`implicit` solves for the particles' velocities together with the fluid. "
                      "`explicit` gives the fluid their last velocities: it is of first order, and "
                      "needs particles that are much denser than the fluid.");
  if (loop == Loop::frozen && settings.time.is_steady())
    coupling.refuse("Loop", "a steady run has no explicit loop");
  for (const char *key : {"Tolerance", "Maximum solves"})
    if (loop == Loop::frozen || settings.time.is_steady())
      coupling.warn_if_given(key, "in a steady run or the explicit loop");
}

template <int dim>
std::optional<CellsNeeded> ResolvedMethod<dim>::cells_for(const double reynolds) const
{
  if (!boundary->has_surfaces())
    return std::nullopt;
  return CellsNeeded{least_cells(reynolds, settings), std::nullopt};
}

template <int dim>
FluidProperties<dim> ResolvedMethod<dim>::surroundings(const Mesh<dim> &mesh,
                                                       const double horizon) const
{
  FluidProperties<dim> result = fluid_properties_of(settings, mesh, horizon);
  result.responds = loop == Loop::implicit;
  return result;
}

template <int dim>
void ResolvedMethod<dim>::start(const Context &run)
{
  context.emplace(run);
  check_solvable();
  body_equations.emplace(settings, run.gravity);
  flow.emplace(settings, run.mesh, run.stopwatch);
  frame.emplace(settings, run);
  Particles last_seen = owned();
  for (Particle<dim> &particle : last_seen)
  {
    particle.position = particle.trail.position;
    particle.orientation = particle.trail.orientations[0];
  }
  place(last_seen);
  velocities = velocities_of(seen);
}

template <int dim>
Estimate ResolvedMethod<dim>::estimate()
{
  const FluidRegion<dim> region = boundary->locate(setting()).region;
  Estimate result;
  result.unknowns = flow->count_unknowns(region);
  const double n_cut = Utilities::MPI::sum(region.cut.size(), context->mesh.communicator());
  const double matrix = std::pow(settings.degree + 1, 2 * dim);
  const double bytes = !settings.time.is_steady() ? 800 : settings.has_inertia() ? 3000 : 1500;
  result.memory = bytes * result.unknowns + 100 * matrix * n_cut;
  result.warnings = warnings(*context, setting());
  check_weight(settings, context->mesh, context->particles, context->gravity, result);
  return result;
}

template <int dim>
std::vector<std::string>
ResolvedMethod<dim>::warnings(const Context &run, const typename Boundary::Setting &start) const
{
  return resolution_warnings(run.particles, run.mesh, start.bodies, *start.particles, run.gravity,
                             settings);
}

template <int dim>
void ResolvedMethod<dim>::save(ArchiveWriter &archive) const
{
  archive.add("nitsche", previous_size, steps_since_impact);
  flow->save(archive);
}

template <int dim>
void ResolvedMethod<dim>::restore(const ArchiveReader &archive)
{
  archive.read("nitsche", previous_size, steps_since_impact);
  flow->restore(archive);
}

template <int dim>
double ResolvedMethod<dim>::longest_step() const
{
  double longest = flow->longest_step();
  for (const Particle<dim> &particle : owned())
    if (particle.kind->motion == Motion::free && is_new(particle))
      longest = std::min(longest, body_equations->longest_first_step(particle));
  return Utilities::MPI::min(longest, context->mesh.communicator());
}

template <int dim>
void ResolvedMethod<dim>::draft(const TimeStep &step, Particles &predicted)
{
  begin_step(step, predicted);
  velocities = flow->solve(contacts.loads(), true);
  for (unsigned int i = 0; i < predicted.size(); ++i)
    predicted[i].velocity = velocities[i];
  draft_iterations += flow->end_step().iterations;
}

template <int dim>
void ResolvedMethod<dim>::begin_step(const TimeStep &step, const Particles &predicted)
{
  flow->set_frame(frame->of_bodies());
  context->stopwatch.begin("cut cells");
  choose_weights(step, predicted);
  place(predicted);
  typename Boundary::Location location = boundary->locate(setting());
  measure_resolutions(std::move(location.resolutions));
  const ParticleSystem<dim> &system = context->particles;
  contacts.begin(system, predicted, {seen, halo, system.container(), system.law(), step.time},
                 step.size);

  // What moving walls exert through films is known, and goes with the rows.
  const Vectors wall_pulls =
      contacts.lubrication().loads(Vectors(halo.n_owned(), RigidVector<dim>::Zero()));
  equations.clear();
  std::vector<typename BodyEquations<dim>::Rows> rows;
  for (unsigned int i = 0; i < halo.n_owned(); ++i)
  {
    equations.push_back(body_equations->equations(owned()[i], predicted[i], step, weights_of(i),
                                                  location.cores[i], loop == Loop::frozen));
    boundary->amend(predicted[i], step.time, equations[i].rows);
    rows.push_back(equations[i].rows);
    rows.back().frame_weight = frame->weight(predicted[i]);
  }
  halo.update(rows);

  flow->begin_step(step, weights, std::move(location.region), ale_map(),
                   [&](const FluidRegion<dim> &region, const std::vector<double> &speeds) {
                     SurfaceTerms<dim> surfaces = boundary->terms(
                         setting(), region,
                         {settings.viscosity, weights.current, speeds_around(region, speeds)});
                     surfaces.bodies = rows;
                     for (unsigned int i = 0; i < halo.n_owned(); ++i)
                       surfaces.bodies[i].load += wall_pulls[i] / settings.density;
                     surfaces.links = contacts.lubrication().links();
                     for (RigidLink<dim> &link : surfaces.links)
                       link.matrix /= settings.density;
                     return surfaces;
                   });
  if (Utilities::MPI::logical_or(std::any_of(owned().begin(), owned().end(), is_new),
                                 context->mesh.communicator()))
    flow->keep_history();
}

template <int dim>
typename ResolvedMethod<dim>::Loads ResolvedMethod<dim>::solve()
{
  Vectors loads = contacts.loads();
  for (RigidVector<dim> &load : loads)
    load /= settings.density;
  velocities = flow->solve(loads);
  // A penalty iteration leaves a little of a motion that is free, but restrained.
  const std::vector<Filtered<dim>> filtered = flow->filtered();
  for (unsigned int i = 0; i < filtered.size(); ++i)
  {
    const RigidVector<dim> rest =
        filtered[i].means.template head<n_rigid_modes<dim>>() - velocities[i];
    velocities[i] += seen[i].kind->free_part(rest) - equations[i].rows.freedom * rest;
  }
  hydrodynamic_loads = contacts.hydrodynamic_loads(velocities);
  for (unsigned int i = 0; i < hydrodynamic_loads.size(); ++i)
    hydrodynamic_loads[i].resolution = seen[i].trail.resolution;

  if (loop == Loop::frozen)
  {
    // The DEM has its own lubrication.
    const Vectors all = fluid_loads();
    const Vectors lubrication = contacts.lubrication().loads(velocities);
    for (unsigned int i = 0; i < hydrodynamic_loads.size(); ++i)
    {
      hydrodynamic_loads[i].load.setZero();
      if (seen[i].kind->is_free(dim))
        hydrodynamic_loads[i].acceleration =
            seen[i]
                .kind->free_part(all[i] - lubrication[i] + body_equations->buoyant_weight(seen[i]))
                .cwiseQuotient(seen[i].inertia());
    }
  }
  return hydrodynamic_loads;
}

template <int dim>
FluidStep<dim> ResolvedMethod<dim>::end_step(Particles &moved)
{
  const Vectors loads = fluid_loads();
  const auto result = flow->end_step();

  Tensor<1, dim> momentum;
  double volume = 0;
  for (unsigned int i = 0; i < moved.size(); ++i)
  {
    const Particle<dim> &before = owned()[i];
    Particle<dim> &particle = moved[i];
    if (settings.time.is_steady())
      particle.velocity = velocities[i];
    particle.load = loads[i];
    particle.trail = {
        seen[i].position,
        travel_of(seen[i]).shifts[0],
        {seen[i].orientation, before.trail.orientations[0]},
        weights_of(i).next_second(particle.momentum(particle.velocity),
                                  before.momentum(before.velocity), before.trail.second),
        contacts.smooth_load(before, particle, hydrodynamic_loads[i],
                             context->particles.container().surroundings, previous_size),
        seen[i].trail.resolution};
    momentum += particle.volume() * rigid_velocity<dim>(velocities[i], seen[i].arm());
    volume += particle.volume();
  }
  if (has_impact(moved))
    steps_since_impact = 0;

  MPI_Comm communicator = context->mesh.communicator();
  const double share = boundary->has_surfaces() ? 1 : 0;
  return {(result.velocity_integral + share * Utilities::MPI::sum(momentum, communicator)) /
              (result.fluid_volume + share * Utilities::MPI::sum(volume, communicator)),
          result.unknowns,
          result.iterations + std::exchange(draft_iterations, 0) + frame->take_iterations(),
          contacts.n_solves()};
}

template <int dim>
std::optional<FlowView<dim>> ResolvedMethod<dim>::view() const
{
  return FlowView<dim>{flow->cells(),
                       flow->velocity(),
                       flow->pressure(),
                       settings.density,
                       settings.density * settings.viscosity,
                       settings.mean_pressure_gradient,
                       *bodies,
                       velocities,
                       [this](const unsigned int n_points) {
                         return cut_cells(*flow->cells(), *bodies, n_points).region;
                       }};
}

template <int dim>
void ResolvedMethod<dim>::check_solvable() const
{
  check_anchor(settings, context->particles);

  // Below twice the added mass, the lagging force makes BDF2's shortest oscillation grow.
  for (const GroupStatistics<dim> &group : context->particles.inserter().group_statistics())
    if (const ParticleKind<dim> &kind = *group.largest.kind;
        loop == Loop::frozen && kind.motion == Motion::free &&
        kind.density <= 2 * FluidProperties<dim>::added_mass * settings.density)
      throw coupling.error(
          "Loop", fmt::format("the explicit loop is unstable for \"{}\", whose density is {:.3g} "
                              "times the fluid's. Use Loop = implicit",
                              kind.name, kind.density / settings.density));
}

/// Whether contact has changed a velocity by a good part of the largest.
template <int dim>
bool ResolvedMethod<dim>::has_impact(const Particles &moved) const
{
  double jump = 0;
  double speed = 0.1 * context->particles.typical_speed();
  for (unsigned int i = 0; i < moved.size(); ++i)
  {
    speed = std::max(speed, owned()[i].sweeping_speed(owned()[i].velocity));
    if (moved[i].was_touched)
      jump = std::max(jump, moved[i].sweeping_speed(moved[i].velocity - owned()[i].velocity));
  }
  MPI_Comm communicator = context->mesh.communicator();
  return Utilities::MPI::max(jump, communicator) > Utilities::MPI::max(speed, communicator) / 2;
}

/// A scheme of second order would answer a jump in velocity with half of it again. So it starts
/// anew for the step of an impact and the next.
template <int dim>
void ResolvedMethod<dim>::choose_weights(const TimeStep &step, const Particles &predicted)
{
  steps_since_impact = has_impact(predicted) ? 0 : steps_since_impact + 1;
  weights = step_weights(settings.time, {steps_since_impact, step.time, step.size}, previous_size);
  first_order = step_weights(settings.time, {1, step.time, step.size}, previous_size);
  previous_size = step.size;
}

/// The DEM's loads are means over a step, which suits a particle's inertia only at first order.
template <int dim>
const StepWeights &ResolvedMethod<dim>::weights_of(const unsigned int i) const
{
  return is_new(owned()[i]) || owned()[i].has_interacted() || seen[i].has_interacted() ? first_order
                                                                                       : weights;
}

template <int dim>
typename BodyAleMap<dim>::Travel ResolvedMethod<dim>::travel_of(const Particle<dim> &particle) const
{
  const Tensor<1, dim> shift =
      context->mesh.periodicity().shortest(particle.position - particle.trail.position);
  typename BodyAleMap<dim>::Travel travel{{shift, shift + particle.trail.shift}};
  for (int age = 0; age < 2 && !particle.is_round() && particle.kind->motion != Motion::fixed;
       ++age)
    travel.turns[age] =
        identity<dim>() - particle.trail.orientations[age].template matrix<dim>() *
                              transpose(particle.orientation.template matrix<dim>());
  return travel;
}

/// Copies the owned @p particles to the ranks whose cells they reach.
template <int dim>
void ResolvedMethod<dim>::place(const Particles &particles)
{
  std::vector<double> reaches;
  for (const Particle<dim> &particle : particles)
    reaches.push_back(BodyAleMap<dim>::width_of(particle.radius(), travel_of(particle).shifts));
  halo = context->particles.halo(particles, reaches, context->mesh.cells()->subdomain_boxes(0));
  seen = context->particles.with_copies(particles, halo);
  bodies.emplace(bodies_of(seen), context->mesh.periodicity());
}

template <int dim>
void ResolvedMethod<dim>::measure_resolutions(std::vector<double> resolutions)
{
  halo.share(resolutions, [](const double a, const double b) { return std::max(a, b); });
  for (unsigned int i = 0; i < seen.size(); ++i)
    seen[i].trail.resolution = std::min(resolutions[i], seen[i].diameter());
}

/// The map between the places at which the fluid saw the particles.
template <int dim>
AleMap<dim> ResolvedMethod<dim>::ale_map() const
{
  std::vector<typename BodyAleMap<dim>::Travel> travels;
  bool any_moves = false;
  for (const Particle<dim> &particle : seen)
  {
    const auto &[shifts, turns] = travels.emplace_back(travel_of(particle));
    any_moves =
        any_moves || shifts[0].norm() + shifts[1].norm() + turns[0].norm() + turns[1].norm() > 0;
  }
  return any_moves ? BodyAleMap<dim>(*bodies, travels, context->mesh.walls()) : AleMap<dim>();
}

/// For each body, the larger of its own speed and the flow's in the cells that it cuts.
template <int dim>
std::vector<double> ResolvedMethod<dim>::speeds_around(const FluidRegion<dim> &region,
                                                       const std::vector<double> &cell_speeds) const
{
  std::vector<double> speeds(seen.size(), 0);
  if (!settings.has_inertia())
    return speeds;
  if (settings.time.is_steady())
  {
    // The penalties stay the same through Newton's method, so they go by what the deck suggests.
    std::vector<double> expected;
    for (const GroupStatistics<dim> &group : context->particles.inserter().group_statistics())
      expected.push_back(expected_speed(group, context->particles.container(),
                                        context->gravity.norm(), settings.time));
    for (unsigned int i = 0; i < seen.size(); ++i)
      speeds[i] = expected[seen[i].group];
    return speeds;
  }
  for (unsigned int i = 0; i < seen.size(); ++i)
    speeds[i] = seen[i].sweeping_speed(seen[i].velocity);
  for (const auto &cut : region.cut)
    speeds[region.cells[cut.cell].body] =
        std::max(speeds[region.cells[cut.cell].body], cell_speeds[cut.cell]);
  halo.share(speeds, [](const double a, const double b) { return std::max(a, b); });
  return speeds;
}

/// Of the last solve, on the owned particles, with lubrication and without contact.
template <int dim>
std::vector<RigidVector<dim>> ResolvedMethod<dim>::fluid_loads() const
{
  Vectors loads = flow->body_residuals();
  loads.resize(halo.n_owned());
  for (unsigned int i = 0; i < loads.size(); ++i)
    loads[i] =
        body_equations->fluid_load(equations[i], velocities[i], loads[i]) - contacts.loads()[i];
  return loads;
}

template class ResolvedMethod<2>;
template class ResolvedMethod<3>;
} // namespace silt
