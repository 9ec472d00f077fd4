#include <silt/coupling/resolved/body_coupling.h>

#include <fmt/format.h>

namespace silt
{
template <int dim>
BodyCoupling<dim>::BodyCoupling(
    const Section &root, const FlowSettings<dim> &flow,
    std::map<std::string, std::unique_ptr<Boundary>> immersed_boundaries)
    : settings(flow), section(root.subsection("Coupling")), contacts(section)
{
  section.add_choice("Loop", loop, {"implicit", "explicit"},
                     "`implicit` solves for the particles' velocities together with the fluid. "
                     "`explicit` gives the fluid their last velocities: it is of first order, and "
                     "needs particles that are much denser than the fluid.");
  if (loop == Loop::frozen && settings.time.is_steady())
    section.refuse("Loop", "a steady run has no explicit loop");
  for (const char *key : {"Tolerance", "Maximum solves"})
    if (loop == Loop::frozen || settings.time.is_steady())
      section.warn_if_given(key, "in a steady run or the explicit loop");

  for (auto &[name, boundary] : immersed_boundaries)
  {
    const auto place = boundary->has_surfaces() ? boundaries.begin() : boundaries.end();
    boundaries.insert(place, std::move(boundary));
  }
  if (!has_surfaces())
  {
    const Section adaptation = root.subsection("Mesh").subsection("Adaptation");
    adaptation.prefer("Criteria", "envelope, kelly");
    adaptation.prefer("Cells per diameter", fmt::format("{:.3g}", envelope_cells(flow.degree)));
  }
}

template <int dim>
std::optional<CellsNeeded> BodyCoupling<dim>::cells_for(const double reynolds) const
{
  if (!has_surfaces())
    return std::nullopt;
  return CellsNeeded{least_cells(reynolds, settings), boundaries.front()->enough_cells(reynolds)};
}

template <int dim>
void BodyCoupling<dim>::start(const Context &run)
{
  context.emplace(run);
  // Below twice the added mass, the lagging force makes BDF2's shortest oscillation grow.
  for (const ParticleGroup<dim> &group : run.particles.input())
    if (const ParticleKind<dim> &kind = group.kind;
        loop == Loop::frozen && kind.motion == Motion::free && !kind.is_point() &&
        kind.density <= 2 * FluidProperties<dim>::added_mass * settings.density)
      throw section.error(
          "Loop", fmt::format("the explicit loop is unstable for \"{}\", whose density is {:.3g} "
                              "times the fluid's. Use Loop = implicit",
                              kind.name, kind.density / settings.density));

  body_equations.emplace(settings, run.gravity);
  frame.emplace(settings, run);
  Particles last_seen = owned();
  for (Particle<dim> &particle : last_seen)
  {
    particle.position = particle.trail.position;
    particle.orientation = particle.trail.orientations[0];
  }
  place(last_seen);
  velocities = velocities_of(seen);
  note_stress({}, {});
}

template <int dim>
void BodyCoupling<dim>::restore(const ArchiveReader &archive)
{
  if (archive.has("nitsche") && loop == Loop::implicit)
    unrecorded_step = archive.numbers("nitsche").front();
}

/// Release 0.1.0 did not keep it. But contacts and films did what the smooth load leaves
/// unexplained.
template <int dim>
RigidVector<dim> BodyCoupling<dim>::second_impulse(const Particle<dim> &particle) const
{
  if (!unrecorded_step || !particle.has_interacted())
    return particle.trail.second_impulse;
  const RigidVector<dim> inertia = context->particles.container().surroundings.inertia(particle);
  return (step.weights.carries_rate ? 1 : -*unrecorded_step) *
         particle.kind->free_part(inertia.cwiseProduct(particle.acceleration) -
                                  particle.trail.smooth_load);
}

template <int dim>
void BodyCoupling<dim>::note_stress(const FlowResult<dim> &result, const Tensor<2, dim> &of_films)
{
  stress = {{}, of_films};
  for (const auto &boundary : boundaries)
    if (const std::optional<Tensor<2, dim>> own = boundary->stresslets(result); own && stress)
      stress->stresslets += *own;
    else
      stress.reset();
}

template <int dim>
void BodyCoupling<dim>::add_to(Estimate &estimate) const
{
  for (unsigned int b = 0; b < boundaries.size(); ++b)
    for (const std::string &warning : boundaries[b]->warnings(*context, setting(b)))
      estimate.warnings.push_back(warning);
}

template <int dim>
double BodyCoupling<dim>::longest_step() const
{
  double longest = std::numeric_limits<double>::max();
  for (const Particle<dim> &particle : owned())
    if (particle.kind->motion == Motion::free && is_new(particle))
      longest = std::min(longest, body_equations->longest_first_step(particle));
  return Utilities::MPI::min(longest, context->mesh.communicator());
}

template <int dim>
bool BodyCoupling<dim>::has_impact(const Particles &moved) const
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

template <int dim>
void BodyCoupling<dim>::begin_step(const CouplingStep &next, const Particles &predicted)
{
  AssertDimension(predicted.size(), owned().size());
  context->stopwatch.begin("cut cells");
  step = next;
  place(predicted);
}

/// The ALE map goes between the places at which the fluid saw the particles.
template <int dim>
std::optional<CutMesh<dim>> BodyCoupling<dim>::cut()
{
  CutMesh<dim> cut_mesh = boundaries.front()->cut(setting(0));
  std::vector<typename BodyAleMap<dim>::Travel> travels;
  bool any_moves = false;
  for (const Particle<dim> &particle : seen)
  {
    const auto &[shifts, turns] = travels.emplace_back(travel_of(particle));
    any_moves =
        any_moves || shifts[0].norm() + shifts[1].norm() + turns[0].norm() + turns[1].norm() > 0;
  }
  if (any_moves)
    cut_mesh.ale_map = BodyAleMap<dim>(*bodies, travels, context->mesh.walls());
  return cut_mesh;
}

template <int dim>
void BodyCoupling<dim>::add_terms(const CutMesh<dim> &cut_mesh, Particles &predicted,
                                  FlowTerms<dim> &terms)
{
  typename Boundary::Location location{std::vector<double>(seen.size()), {}};
  location.cores.resize(seen.size());
  for (unsigned int b = 0; b < boundaries.size(); ++b)
    boundaries[b]->locate(setting(b), cut_mesh, location);
  halo.share(location.resolutions, [](const double a, const double b) { return std::max(a, b); });
  for (unsigned int i = 0; i < seen.size(); ++i)
    seen[i].trail.resolution = std::min(location.resolutions[i], seen[i].diameter());

  const ParticleSystem<dim> &system = context->particles;
  contacts.begin(system, owned(), predicted,
                 {seen, halo, system.container(), system.law(), step.time.time}, step.time.size);
  equations.clear();
  for (unsigned int i = 0; i < halo.n_owned(); ++i)
  {
    equations.push_back(body_equations->equations(owned()[i], predicted[i], step.time,
                                                  weights_of(i), location.cores[i],
                                                  loop == Loop::frozen));
    equations[i].rows.frame_weight = frame->weight(predicted[i]);
    for (const auto &boundary : boundaries)
      if (boundary->holds(predicted[i]))
        boundary->amend(predicted[i], step.time.time, equations[i].rows);
  }

  terms.frame = frame->of_bodies();
  terms.surfaces = [this, &cut_mesh](const auto &speeds) {
    return surface_terms(cut_mesh, speeds);
  };
  terms.body_loads = [this] {
    Vectors held = contacts.loads();
    for (RigidVector<dim> &load : held)
      load *= impulse_weight() / settings.density;
    return held;
  };
  terms.has_new_body = Utilities::MPI::logical_or(
      std::any_of(owned().begin(), owned().end(), is_new), context->mesh.communicator());
}

template <int dim>
SurfaceTerms<dim> BodyCoupling<dim>::surface_terms(const CutMesh<dim> &cut_mesh,
                                                   const std::vector<double> &cell_speeds)
{
  SurfaceTerms<dim> terms;
  terms.halo = halo;
  const typename Boundary::Scales scales{settings.viscosity, step.weights.current,
                                         speeds_around(cut_mesh.region(), cell_speeds)};
  for (unsigned int b = 0; b < boundaries.size(); ++b)
    boundaries[b]->add_terms(setting(b), cut_mesh, scales, terms);
  if (terms.filters)
    terms.filters->are_alone = !has_surfaces();

  for (const auto &own : equations)
    terms.bodies.push_back(own.rows);
  halo.update(terms.bodies);
  // What moving walls exert through films is known, and goes with the rows.
  const Vectors wall_pulls =
      contacts.lubrication().loads(Vectors(halo.n_owned(), RigidVector<dim>::Zero()));
  for (unsigned int i = 0; i < halo.n_owned(); ++i)
    terms.bodies[i].load +=
        (impulse_weight() * wall_pulls[i] + earlier_impulses(i)) / settings.density;
  terms.links = contacts.lubrication().links();
  for (RigidLink<dim> &link : terms.links)
    link.matrix *= impulse_weight() / settings.density;
  return terms;
}

template <int dim>
std::optional<typename BodyCoupling<dim>::Loads>
BodyCoupling<dim>::loads(const std::vector<RigidVector<dim>> &body_velocities)
{
  AssertDimension(body_velocities.size(), seen.size());
  velocities = body_velocities;
  // A penalty iteration leaves a little of a motion that is free, but restrained.
  const std::vector<Filtered<dim>> filtered = context->flow.filtered();
  for (unsigned int i = 0; i < filtered.size(); ++i)
  {
    if (!boundaries.back()->holds(seen[i]))
      continue;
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
    const Vectors all = fluid_loads(context->flow.body_residuals());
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
void BodyCoupling<dim>::end_step(Particles &moved, FlowResult<dim> &result)
{
  const Vectors all_loads = fluid_loads(result.body_residuals);
  const Vectors films = contacts.lubrication().loads(velocities);
  Tensor<1, dim> momentum;
  double volume = 0;
  for (unsigned int i = 0; i < moved.size(); ++i)
  {
    const Particle<dim> &before = owned()[i];
    Particle<dim> &particle = moved[i];
    if (settings.time.is_steady())
      particle.velocity = velocities[i];
    particle.load = all_loads[i];
    const RigidVector<dim> impulse = (loop == Loop::implicit ? step.time.size : 0) *
                                     particle.kind->free_part(contacts.loads()[i] + films[i]);
    particle.trail = {
        seen[i].position,
        travel_of(seen[i]).shifts[0],
        {seen[i].orientation, before.trail.orientations[0]},
        weights_of(i).next_second(particle.momentum(particle.velocity),
                                  before.momentum(before.velocity), before.trail.second),
        step.weights.next_second(RigidVector<dim>(RigidVector<dim>::Zero()),
                                 RigidVector<dim>(-impulse), second_impulse(before)),
        contacts.smooth_load(before, particle, hydrodynamic_loads[i],
                             context->particles.container().surroundings, step.time.size),
        seen[i].trail.resolution};
    for (int d = 0; d < dim; ++d)
      momentum[d] += equations[i].rows.displacement.col(d).dot(velocities[i]);
    volume += equations[i].rows.displacement(0, 0);
  }
  for (const auto &boundary : boundaries)
    boundary->end_step(moved, result);
  unrecorded_step.reset();
  note_stress(result, contacts.lubrication().force_moments(velocities));
  result.velocity_integral += Utilities::MPI::sum(momentum, context->mesh.communicator());
  result.volume += Utilities::MPI::sum(volume, context->mesh.communicator());
  result.iterations += frame->take_iterations();
}

template <int dim>
FlowView<dim> BodyCoupling<dim>::view(const FlowView<dim> &fluid) const
{
  const Bodies<dim> &solid = has_surfaces() ? setting(0).bodies : fluid.bodies;
  FlowView<dim> result{fluid.cells,
                       fluid.velocity,
                       fluid.kinematic_pressure,
                       fluid.density,
                       fluid.viscosity,
                       fluid.mean_pressure_gradient,
                       solid,
                       velocities,
                       [cells = fluid.cells, &solid](const unsigned int n_points) {
                         return cut_cells(*cells, solid, n_points).region;
                       },
                       !has_surfaces()};
  result.particle_stress = stress;
  for (const auto &boundary : boundaries)
    boundary->add_to(result);
  return result;
}

template <int dim>
typename BodyAleMap<dim>::Travel BodyCoupling<dim>::travel_of(const Particle<dim> &particle) const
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
void BodyCoupling<dim>::place(const Particles &particles)
{
  std::vector<double> reaches;
  for (const Particle<dim> &particle : particles)
    reaches.push_back(BodyAleMap<dim>::width_of(particle.radius(), travel_of(particle).shifts));
  halo = context->particles.halo(particles, reaches, context->mesh.cells()->subdomain_boxes(0));
  seen = context->particles.with_copies(particles, halo);
  bodies.emplace(bodies_of(seen), context->mesh.periodicity());
  held_bodies.clear();
  for (unsigned int b = 0; b < boundaries.size() && boundaries.size() > 1; ++b)
  {
    std::vector<Body<dim>> held;
    for (unsigned int i = 0; i < seen.size(); ++i)
      if (boundaries[b]->holds(seen[i]))
        held.push_back(seen[i].body(i));
    held_bodies.emplace_back(held, context->mesh.periodicity());
  }
}

/// For each body, the larger of its own speed and the flow's in the cells that it cuts.
template <int dim>
std::vector<double> BodyCoupling<dim>::speeds_around(const FluidRegion<dim> &region,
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

/// On the owned particles, with lubrication and without contact.
template <int dim>
std::vector<RigidVector<dim>> BodyCoupling<dim>::fluid_loads(Vectors residuals) const
{
  residuals.resize(halo.n_owned());
  const Vectors films = contacts.lubrication().loads(velocities);
  for (unsigned int i = 0; i < residuals.size(); ++i)
    residuals[i] = body_equations->fluid_load(equations[i], velocities[i], residuals[i]) -
                   impulse_weight() * (contacts.loads()[i] + films[i]) - earlier_impulses(i) +
                   films[i];
  return residuals;
}

template class BodyCoupling<2>;
template class BodyCoupling<3>;
} // namespace silt
