#include <silt/base/limits.h>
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
      mesh(deck.root().subsection("Mesh"), communicator),
      input(read_particles<dim>(deck.root().subsection("Particles"))),
      stepper(make_stepper(deck.root(), mesh, input, screen)), time(deck.root().subsection("Time")),
      contact(deck.root(), !stepper->has_fluid()),
      output(deck.root(), input, time, stepper->has_fluid(), stopwatch, screen, communicator),
      checkpoints(deck.root().subsection("Output"), time, output.path(), communicator),
      horizon(time.end)
{
  stopwatch.begin("set-up");
  deck.root().add("Study", own_study,
                  "Subsection/Key=value,value,... runs the deck once for each value, as --study "
                  "does.");
  if (!stepper->has_fluid())
    return;
  target = read_accuracy_target(deck.root(), output.measurements().names());
  target.dimension = dim;
  target.is_steady = time.is_steady();
  target.mesh_refinements = mesh.extra_refinements();
  target.step_refinements = time.extra_refinements;
  target.most_cells = stepper->most_cells();
}

template <int dim>
bool Simulation<dim>::set_up(const ArchiveReader *archive)
{
  const bool has_changed = archive != nullptr && compare_decks(*archive, deck, screen);
  double earlier_seconds = 0;
  if (archive != nullptr)
    archive->read("step", last_step.number, last_step.time, last_step.size, horizon,
                  earlier_seconds);

  contact.spares_lone_particle = archive == nullptr || archive->has("contact/spared");
  mesh.build(stepper->least_bytes_per_cell());
  system.emplace(input, contact,
                 Container<dim>(mesh.walls(), mesh.periodicity(), mesh.bounding_box(),
                                stepper->fluid_properties(horizon), mesh.communicator()),
                 gravity, time, horizon);
  if (archive != nullptr)
  {
    stopwatch.add_earlier_runs(earlier_seconds);
    system->restore(*archive);
    restore_mesh(*archive, mesh);
    if (archive->has("snapshot"))
      snapshot_reasons = archive->text("snapshot");
  }
  stepper->start({mesh, *system, gravity, stopwatch}, archive);
  output.measurements().start(state());

  expected = stepper->estimate();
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
  screen << mesh.coarse_mesh().notes() << stepper->introduction();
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
    if (!snapshot_reasons.empty())
      archive.add_text("snapshot", snapshot_reasons);
    if (contact.spares_lone_particle)
      archive.add_numbers("contact/spared", {});
    system->save(archive);
    stepper->save(archive);
    output.save(archive);
  });
}

template <int dim>
void Simulation<dim>::advance()
{
  stopwatch.begin("particles");
  const TimeStep step = next_step(time, last_step, stepper->longest_step(), *system);
  auto [moved, fluid] = stepper->advance(step);
  stopwatch.begin("particles");
  system->accept(std::move(moved), step);

  stopwatch.begin("output");
  last_step = step;
  mean_velocity = fluid.mean_velocity;
  stepper->review(step, has_reached_end());
  if (time.is_steady())
    snapshot_reasons = fmt::to_string(fmt::join(stepper->snapshot_reasons(), "; "));
  output.record(fluid, state(output.looks_at_flow(step)), has_reached_end());
}

template <int dim>
bool Simulation<dim>::has_reached_end() const
{
  return time.is_steady() ? last_step.number > stepper->n_cycles()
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
  screen << stepper->summary();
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
  screen << (stepper->has_fluid() ? fmt::format("The first step has {:.0f} unknowns, and needs "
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
