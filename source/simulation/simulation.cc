#include <silt/base/registry.h>
#include <silt/simulation/simulation.h>
#include <silt/simulation/step_control.h>

#include <fmt/format.h>

namespace silt
{
unsigned int read_dimension(const Deck &deck)
{
  unsigned int dimension = 3;
  deck.root().add("Dimension", dimension, "2 or 3.", {2, 3});
  deck.root().require("Dimension");
  return dimension;
}

template <int dim>
Simulation<dim>::Simulation(const Deck &deck, MPI_Comm communicator, std::ostream &screen)
    : deck(deck), domain(deck.root().subsection("Mesh"), communicator),
      adaptation(deck.root().subsection("Mesh").subsection("Adaptation")),
      input(deck.root().subsection("Particles")), time(deck.root().subsection("Time")),
      output(deck.root().subsection("Output"), time, stopwatch, screen, communicator)
{
  stopwatch.begin("set-up");
  if (read_dimension(deck) != dim)
    throw deck.root().error("Dimension", fmt::format("this simulation is {}D", dim));
  add_vector(deck.root(), "Gravity", gravity, "The acceleration of gravity. Zero by default.");
  coupling = Registry<Method<dim>>::create(deck.root(), "Method", "nitsche",
                                           "How fluid and particles feel each other.");
  deck.finish();
  for (const std::string &warning : deck.warnings())
    screen << "Warning: " << warning << '\n';

  domain.build();
  system.emplace(input, domain, gravity);
  adaptation.update(domain, bodies_of(particles()), std::vector<Tensor<1, dim>>(particles().size()),
                    [] { return std::nullopt; });
  coupling->start({domain, gravity, stopwatch}, particles());

  const unsigned int n_ranks = Utilities::MPI::n_mpi_processes(communicator);
  screen << fmt::format("{}D, {} particle{}, {} cells, {} rank{}, {}\n", dim, particles().size(),
                        particles().size() == 1 ? "" : "s",
                        domain.triangulation().n_global_active_cells(), n_ranks,
                        n_ranks == 1 ? "" : "s",
                        time.is_steady() ? "steady"
                                         : fmt::format("to t = {} in steps of at most {}", time.end,
                                                       time.longest_step));
}

template <int dim>
bool Simulation<dim>::advance()
{
  // 1. Choose the step, and predict where the particles will be.
  stopwatch.begin("particles");
  const TimeStep step = next_step(time, last_step, coupling->longest_step(particles()), particles(),
                                  system->gaps(particles()));
  const std::vector<Particle<dim>> predicted = system->predict(step);
  system->check_no_contact(predicted);

  // 2. Fit the mesh to them.
  stopwatch.begin("mesh");
  adapt_mesh(step, predicted);

  // 3. Solve for the fluid, and take force and torque.
  const FluidStep<dim> fluid = coupling->advance(step, particles(), predicted);

  // 4. Move the particles.
  stopwatch.begin("particles");
  if (time.is_steady())
    system->set_velocities(fluid.velocities);
  else
    system->advance(step, fluid.mean_loads);

  // 5. Write.
  stopwatch.begin("output");
  output.record(step, fluid, state());
  last_step = step;
  return time.is_steady() || step.time >= time.end;
}

template <int dim>
void Simulation<dim>::adapt_mesh(const TimeStep &step, const std::vector<Particle<dim>> &predicted)
{
  if (time.is_steady())
    return;
  std::vector<Tensor<1, dim>> travel;
  travel.reserve(predicted.size());
  for (const Particle<dim> &particle : predicted)
    travel.push_back(step.size * linear_part<dim>(particle.velocity));
  adaptation.update(domain, bodies_of(predicted), travel,
                    [&] { return coupling->velocity_on_mesh(); });
}

template <int dim>
void Simulation<dim>::run()
{
  stopwatch.begin("output");
  output.start(deck.as_text(), state());
  try
  {
    for (bool is_over = false; !is_over;)
      is_over = advance();
  }
  catch (const RunError &failure)
  {
    // A RunError is thrown by all ranks together, so they can still finish the output.
    stopwatch.begin("output");
    output.finish(state());
    if (time.is_steady())
      throw;
    throw RunError(fmt::format("time step {}, from t = {:.6g}: {}", last_step.number + 1,
                               last_step.time, failure.what()));
  }
  output.finish(state());
}

template class Simulation<2>;
template class Simulation<3>;
} // namespace silt
