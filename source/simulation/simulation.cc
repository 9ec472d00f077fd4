#include <silt/base/limits.h>
#include <silt/base/registry.h>
#include <silt/coupling/snapshot.h>
#include <silt/mesh/stored_mesh.h>
#include <silt/simulation/boundary_table.h>
#include <silt/simulation/signals.h>
#include <silt/simulation/simulation.h>
#include <silt/simulation/step_control.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
template <int dim>
Tensor<1, dim> read_gravity(const Section &root)
{
  Tensor<1, dim> gravity;
  add_vector(root, "Gravity", gravity, "The acceleration of gravity. Zero by default.");
  return gravity;
}

template <int dim>
std::unique_ptr<Method<dim>> read_method(const Section &root)
{
  using Methods = Registry<Method<dim>>;
  std::string chosen = "nitsche";
  root.add_parsed("Method", chosen, "How fluid and particles feel each other." + Methods::manual(),
                  [&](const std::string &text) { chosen = Methods::find(text); });
  root.offer("Method", Methods::names());
  for (const std::string &name : Methods::names())
    if (name != chosen)
      root.pass_over(name, "with Method = " + chosen);
  return Methods::create(chosen, root);
}
} // namespace

unsigned int read_dimension(const Deck &deck)
{
  unsigned int dimension = 3;
  deck.root().add("Dimension", dimension, "2 or 3. This key is needed.", {2, 3});
  deck.root().require("Dimension");
  return dimension;
}

template <int dim>
Simulation<dim>::Simulation(const Deck &deck, MPI_Comm communicator, std::ostream &screen)
    : deck(deck), screen(screen), gravity(read_gravity<dim>(deck.root())),
      mesh(deck.root().subsection("Mesh"), communicator), coupling(read_method<dim>(deck.root())),
      input(read_particles<dim>(deck.root().subsection("Particles"),
                                coupling->has_point_particles())),
      time(deck.root().subsection("Time")), contact(deck.root(), !coupling->has_fluid()),
      output(deck.root(), input, time, coupling->has_fluid(), stopwatch, screen, communicator),
      checkpoints(deck.root().subsection("Output"), time, output.path(), communicator),
      horizon(time.end)
{
  stopwatch.begin("set-up");
  deck.root().add("Study", own_study,
                  "Subsection/Key=value,value,... runs the deck once for each value, as --study "
                  "does.");
  if (!coupling->has_fluid())
  {
    for (const char *unused : {"Adaptation", "Deformation"})
      deck.root().subsection("Mesh").pass_over(unused, "without a fluid");
    deck.root().pass_over("Accuracy", "without a fluid");
    return;
  }
  if (const Section section = deck.root().subsection("Mesh"); coupling->has_own_grid())
    section.pass_over("Deformation", "with this Method, which has a grid of its own");
  else if (deformation.emplace(section.subsection("Deformation")).is_wanted())
  {
    section.pass_over("Adaptation", "on a deformed mesh");
    if (coupling->has_point_particles())
      section.subsection("Deformation")
          .refuse("Size ratio",
                  "point particles have no surfaces to draw cells toward. Leave it out");
  }
  else
  {
    deformation.reset();
    adaptation.emplace(section.subsection("Adaptation"), time.is_steady(),
                       time.is_steady() && coupling->drafts() && !input.empty());
    if (const std::optional<CellsNeeded> needed = coupling->cells_for(0);
        adaptation->is_automatic() && !(needed && needed->enough))
      section.subsection("Adaptation")
          .refuse("Cells per diameter", "auto is calibrated for Method = nitsche. Give a number");
  }
  target = read_accuracy_target(deck.root(), output.measurements().names());
  target.dimension = dim;
  target.is_steady = time.is_steady();
  target.mesh_refinements = mesh.extra_refinements();
  target.step_refinements = time.extra_refinements;
  target.most_cells = adaptation ? adaptation->most_cells() : limits::cells;
}

template <int dim>
bool Simulation<dim>::set_up(const ArchiveReader *archive)
{
  const bool has_changed = archive != nullptr && compare_decks(*archive, deck, screen);
  double earlier_seconds = 0;
  if (archive != nullptr)
    archive->read("step", last_step.number, last_step.time, last_step.size, horizon,
                  earlier_seconds);

  mesh.build(coupling->least_bytes_per_cell());
  system.emplace(input, contact,
                 Container<dim>(mesh.walls(), mesh.periodicity(), mesh.bounding_box(),
                                coupling->surroundings(mesh, horizon), mesh.communicator()),
                 gravity, time, horizon);
  resolution.emplace(*coupling, *system, gravity, time, adaptation ? &*adaptation : nullptr);
  if (archive == nullptr)
  {
    coupling->fit_mesh(mesh, *system);
    adapt_mesh({}, system->owned());
  }
  else
  {
    stopwatch.add_earlier_runs(earlier_seconds);
    system->restore(*archive);
    resolution->restore(*archive);
    if (archive->has("snapshot"))
      snapshot_reasons = archive->text("snapshot");
    restore_mesh(*archive, mesh);
    if (adaptation)
      adaptation->restore(*archive);
    if (deformation)
      deformation->restore(*archive, mesh);
  }
  coupling->start({mesh, *system, gravity, stopwatch});
  if (archive != nullptr)
    coupling->restore(*archive);
  output.measurements().start(state());

  expected = coupling->estimate();
  for (const std::string &warning : joined<std::string>({deck.warnings(), expected.warnings}))
    screen << "Warning: " << warning << '\n';
  const unsigned long n_particles = system->statistics().n_particles;
  const unsigned int n_ranks = Utilities::MPI::n_mpi_processes(mesh.communicator());
  screen << fmt::format(
      "{}D, {} particle{}, {} cells, {} rank{}, {}\n", dim, n_particles,
      n_particles == 1 ? "" : "s", mesh.n_cells(), n_ranks, n_ranks == 1 ? "" : "s",
      time.is_steady() ? "steady"
      : !time.has_given_step
          ? fmt::format("to t = {} in steps that the motion chooses", time.end)
          : fmt::format("to t = {} in steps of at most {}", time.end, time.longest_step));
  screen << mesh.coarse_mesh().notes() << coupling->description();
  if (resolution->is_wanted())
    resolution->describe(*coupling->view(), screen);
  if (archive != nullptr)
    screen << fmt::format("Going on from {}, at t = {:.6g}\n", archive->path().string(),
                          last_step.time);
  return has_changed;
}

template <int dim>
void Simulation<dim>::write_checkpoint()
{
  stopwatch.begin("checkpoints");
  checkpoints.write(last_step, deck, [&](ArchiveWriter &archive) {
    archive.add("step", last_step.number, last_step.time, last_step.size, horizon,
                stopwatch.elapsed());
    save_mesh(archive, mesh);
    if (adaptation)
      adaptation->save(archive);
    if (deformation)
      deformation->save(archive, mesh);
    resolution->save(archive);
    if (!snapshot_reasons.empty())
      archive.add_text("snapshot", snapshot_reasons);
    system->save(archive);
    coupling->save(archive);
    output.save(archive);
  });
}

template <int dim>
void Simulation<dim>::advance()
{
  // 1. Choose the step, and predict where the particles will be.
  stopwatch.begin("particles");
  const TimeStep step = next_step(time, last_step, coupling->longest_step(), *system);
  const auto guess = coupling->expected_loads();
  ParticleState<dim> prediction = guess ? system->move(step, *guess) : ParticleState<dim>();
  const std::vector<Particle<dim>> &predicted = guess ? prediction.particles : system->owned();

  // 2. Fit the mesh to them.
  if (!time.is_steady() || step.number > 1)
    adapt_mesh(step, predicted);
  else if (adaptation && adaptation->follows_wakes())
    fit_mesh_to_wakes(step, prediction.particles);

  // 3. Solve for the fluid, and 4. move the particles, until the two agree.
  coupling->begin_step(step, predicted);
  ParticleState<dim> moved;
  do
  {
    const std::vector<HydrodynamicLoad<dim>> hydrodynamic_loads = coupling->solve();
    stopwatch.begin("particles");
    moved = coupling->move(*system, step, hydrodynamic_loads);
  } while (coupling->revise(moved.particles));

  // 5. Take force and torque, and let particles leave and enter.
  const FluidStep<dim> fluid = coupling->end_step(moved.particles);
  stopwatch.begin("particles");
  system->accept(std::move(moved), step);

  // 6. Write.
  stopwatch.begin("output");
  last_step = step;
  mean_velocity = fluid.mean_velocity;
  review_step();
  output.record(fluid, state(output.looks_at_flow(step)), has_reached_end());
}

/// Looks for what makes the results doubtful.
template <int dim>
void Simulation<dim>::review_step()
{
  if (time.is_steady())
    snapshot_reasons = fmt::to_string(fmt::join(coupling->snapshot_reasons(), "; "));
  if (resolution->is_wanted() && (last_step.number % 10 == 0 || has_reached_end()))
    resolution->observe(*coupling->view(), !has_reached_end(), screen);
}

/// The result refers to @p step and @p particles.
template <int dim>
typename Adaptation<dim>::BodySource
Simulation<dim>::predicted_bodies_of(const TimeStep &step,
                                     const std::vector<Particle<dim>> &particles) const
{
  return [this, &step, &particles](const std::vector<BoundingBox<dim>> &subdomain_boxes) {
    const std::vector<Particle<dim>> none;
    const std::vector<Particle<dim>> &predicted =
        coupling->has_point_particles() ? none : particles;
    std::vector<double> reaches;
    reaches.reserve(predicted.size());
    for (const Particle<dim> &particle : predicted)
      reaches.push_back((deformation ? deformation->reach() : 1) * particle.diameter());

    const std::vector<Particle<dim>> near =
        system->with_copies(predicted, system->halo(predicted, reaches, subdomain_boxes));
    typename Adaptation<dim>::PredictedBodies result{bodies_of(near), {}};
    for (const Particle<dim> &particle : near)
      result.travel.push_back(step.size * particle.centre_velocity());
    return result;
  };
}

template <int dim>
void Simulation<dim>::adapt_mesh(const TimeStep &step, const std::vector<Particle<dim>> &particles)
{
  if (!adaptation && !deformation)
    return;
  stopwatch.begin("mesh");
  const auto predicted_bodies = predicted_bodies_of(step, particles);
  if (deformation)
  {
    deformation->update(mesh, [&](const auto &subdomain_boxes) {
      return predicted_bodies(subdomain_boxes).bodies;
    });
    if (step.number == 0)
      screen << fmt::format("The deformed cells follow the monitor within {:.1f} %\n",
                            100 * deformation->misfit());
    return;
  }
  const bool was_limited = adaptation->was_limited();
  adaptation->update(mesh, step, predicted_bodies, [&] { return coupling->velocity_on_mesh(); });
  if (!was_limited)
    warn_if_limited(step);
}

/// The rough solutions are the first steps of the nonlinear iteration, which would be taken anyway.
template <int dim>
void Simulation<dim>::fit_mesh_to_wakes(const TimeStep &step, std::vector<Particle<dim>> &predicted)
{
  bool has_grown = true;
  for (unsigned int round = 0; has_grown && round < limits::levels; ++round)
  {
    coupling->draft(step, predicted);
    stopwatch.begin("mesh");
    if (resolution->is_wanted() && adaptation->is_automatic())
      resolution->observe(*coupling->view(), true, screen);
    has_grown = adaptation->follow_wakes(mesh, predicted_bodies_of(step, predicted),
                                         [&] { return coupling->velocity_on_mesh(); });
  }
  warn_if_limited(step);
}

template <int dim>
void Simulation<dim>::warn_if_limited(const TimeStep &step) const
{
  if (adaptation->was_limited())
    screen << fmt::format(
        "\nWarning: from step {} on, Maximum cells keeps the mesh coarser than the criteria ask\n",
        step.number);
}

template <int dim>
bool Simulation<dim>::has_reached_end() const
{
  return time.is_steady() ? last_step.number > (adaptation ? adaptation->cycles() : 0)
                          : last_step.time >= time.end - 1e-9 * last_step.size;
}

template <int dim>
void Simulation<dim>::run_to_end()
{
  const auto is_over = [&] {
    return has_reached_end() || !output.measurements().reason_to_stop().empty();
  };
  while (!is_over())
  {
    const TimeStep before = last_step;
    try
    {
      advance();
    }
    catch (const RunError &failure)
    {
      // A RunError is thrown by all ranks together, so they can still finish the output.
      stopwatch.begin("output");
      try
      {
        output.finish_failed(state());
      }
      catch (const RunError &)
      {
        screen << "Warning: the last fields could not be written\n";
      }
      throw RunError(
          (time.is_steady()
               ? ""
               : fmt::format("time step {}, from t = {:.6g}: ", before.number + 1, before.time)) +
          failure.what());
    }

    const char *signal = is_over() ? nullptr : stop_signal(mesh.communicator());
    if (is_over() || signal != nullptr || checkpoints.is_due(last_step))
      write_checkpoint();
    if (signal != nullptr)
      throw Interruption(fmt::format("{} stopped the run after step {}, at t = {:.6g}{}", signal,
                                     last_step.number, last_step.time,
                                     checkpoints.are_wanted() ? ". Go on with --resume" : ""));
  }
}

template <int dim>
Results Simulation<dim>::run(const bool resumes)
{
  if (resumes)
  {
    if (has_checkpoint())
      output.claim_directory();
    const ArchiveReader archive = checkpoints.open_newest(screen);
    const bool has_changed = set_up(&archive);
    checkpoints.retire_after(last_step);
    output.resume(archive, deck.as_text(), has_changed, state());
  }
  else
  {
    set_up(nullptr);
    stopwatch.begin("output");
    output.start(deck.as_text(), state());
    write_checkpoint();
  }
  run_to_end();
  stopwatch.begin("output");
  if (!has_reached_end())
    screen << fmt::format("\nStopping at t = {:.6g}: {}\n", last_step.time,
                          output.measurements().reason_to_stop());
  Results results = output.finish(state());
  screen << coupling->description();
  if (time.is_steady() && coupling->drafts() && snapshot_reasons.empty())
    warn_if_unstable(*system, gravity, mean_velocity, time, screen);
  if (!snapshot_reasons.empty())
    screen << "Warning: this result is only a snapshot, and no steady state: " << snapshot_reasons
           << ". Run it in time for the true motion\n";
  return results;
}

template <int dim>
void Simulation<dim>::check(const bool resumes)
{
  const std::optional<ArchiveReader> archive =
      resumes ? std::optional(checkpoints.open_newest(screen)) : std::nullopt;
  set_up(archive ? &*archive : nullptr);
  screen << boundary_table(mesh, deck);
  constexpr double program_bytes = 185e6;
  const double memory =
      expected.memory + program_bytes * Utilities::MPI::n_mpi_processes(mesh.communicator());
  screen << (coupling->has_fluid() ? fmt::format("The first step has {:.0f} unknowns, and needs "
                                                 "about {:.0f} MB. Wakes and cycles add to both\n",
                                                 expected.unknowns, memory / 1e6)
                                   : fmt::format("The run needs about {:.0f} MB\n", memory / 1e6));
  if (const double available = limits::memory_of_ranks(mesh.communicator()); memory > available)
    screen << fmt::format(
        "Warning: there are only {:.0f} MB here. Use more machines, or a coarser mesh\n",
        available / 1e6);
}

template class Simulation<2>;
template class Simulation<3>;
} // namespace silt
