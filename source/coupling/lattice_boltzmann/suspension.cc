#include <silt/coupling/lattice_boltzmann/explicit_forces.h>
#include <silt/coupling/lattice_boltzmann/momentum_exchange.h>
#include <silt/coupling/lattice_boltzmann/suspension.h>
#include <silt/coupling/steady_frame.h>

#include <fmt/format.h>

#include <unordered_map>

namespace silt::lattice
{
namespace
{
std::unique_ptr<Interaction> make_interaction(const Settings &settings, Fluid &fluid,
                                              const FlowSettings<2> &flow,
                                              const Tensor<1, 2> &gravity)
{
  if (settings.law)
    return std::make_unique<ExplicitForces>(fluid, flow, settings, gravity);
  return std::make_unique<MomentumExchange>(fluid, flow, gravity);
}

/// The norm of the change in velocity, over that of the velocity.
double relative_change(const Grid &grid, const Fluid::Fields &before, const Fluid::Fields &after)
{
  std::array<double, 2> squares{};
  grid.for_each_node([&](const Node & /*node*/, const Grid::Index i) {
    for (const int axis : {0, 1})
    {
      squares[0] += std::pow(after[axis][i] - before[axis][i], 2);
      squares[1] += std::pow(after[axis][i], 2);
    }
  });
  sum_over_ranks(grid.communicator, squares.data(), squares.size());
  return std::sqrt(squares[0] / std::max(squares[1], std::numeric_limits<double>::min()));
}
} // namespace

Suspension::Suspension(const Settings &settings, const FlowSettings<2> &flow,
                       const RunContext<2> &run)
    : fluid(settings.grid(run.mesh, run.particles), run.mesh.walls(), flow, settings.collision),
      lattice_step(settings, flow, fluid, run.mesh, run.particles, run.gravity), settings(settings),
      flow(flow), system(run.particles), stopwatch(run.stopwatch),
      interaction(make_interaction(settings, fluid, flow, run.gravity)), state{system.owned(), {}}
{
  const double first = std::min(flow.time.longest_step, flow.time.end);
  fluid.start(flow.time.is_steady() ? lattice_step.longest_step()
                                    : first / lattice_step.count_steps(first));
  const Halo copies = halo();
  interaction->start({system.with_copies(system.owned(), copies), copies, nullptr});
}

/// Nothing is as fast as one spacing in a step.
Halo Suspension::halo() const
{
  const std::vector<double> reaches(state.particles.size(),
                                    (longest_burst + Grid::margin) * fluid.grid.spacing());
  return system.halo(state.particles, reaches, fluid.grid.subdomain_boxes());
}

ParticleState<2> Suspension::advance(const TimeStep &step)
{
  is_advancing = true;
  steps_taken = 0;
  // A step of no length gives the particles with their histories.
  state = system.move({}, {});
  if (flow.time.is_steady())
    settle();
  else
    march(step);
  state.particles.insert(state.particles.end(), leavers.begin(), leavers.end());
  leavers.clear();
  is_advancing = false;
  return std::move(state);
}

void Suspension::march(const TimeStep &step)
{
  std::unordered_map<unsigned int, RigidVector<2>> first_velocities;
  for (Particle<2> &particle : state.particles)
  {
    first_velocities[particle.id] = particle.velocity;
    particle.load.setZero();
    particle.was_touched = particle.was_lubricated = false;
  }

  for (double remaining = step.size; remaining > 0;)
  {
    const double count = lattice_step.count_steps(remaining);
    const unsigned int taken =
        burst(step.time - remaining, remaining / count,
              static_cast<unsigned int>(std::min<double>(count, longest_burst)));
    remaining *= (count - taken) / count;
  }
  fluid.restore_mass();

  finish_loads(step.size, step.time);
  for (auto &[id, load] : state.wall_loads)
    load /= step.size;
  for (Particle<2> &particle : state.particles)
    particle.acceleration = (particle.velocity - first_velocities[particle.id]) / step.size;
}

/// The mean of the translating particles. It is zero where its inertia would not show.
Tensor<1, 2> Suspension::common_velocity() const
{
  const double count = settings.law ? 0 : count_frame_particles(flow, system);
  // The velocity, and the diameter.
  std::array<double, 3> means{};
  for (const Particle<2> &particle : is_advancing ? state.particles : system.owned())
    if (count > 0 && translates(particle))
      for (int i = 0; i < 3; ++i)
        means[i] += (i < 2 ? particle.velocity[i] : particle.diameter()) / count;
  sum_over_ranks(fluid.grid.communicator, means.data(), means.size());
  const Tensor<1, 2> velocity({means[0], means[1]});
  return velocity.norm() * means[2] > 0.05 * flow.viscosity ? velocity : Tensor<1, 2>();
}

/// A wall is not made an inlet for a slight drift. Nor can a stream be seen from a moving frame,
/// unless it is periodic along that.
Tensor<1, 2> Suspension::frame_velocity() const
{
  const Tensor<1, 2> common = common_velocity();
  Tensor<1, 2> result;
  for (const int axis : {0, 1})
    if (fluid.grid.is_periodic(axis) ||
        (!is_driven(flow) && std::abs(common[axis]) > 0.05 * common.norm()))
      result[axis] = common[axis];
  return result;
}

bool Suspension::lags_behind() const
{
  const Tensor<1, 2> common = common_velocity();
  return (common - fluid.frame()).norm() > 0.06 * common.norm();
}

/// The flow is looked at whenever sound has crossed the box. Its changes fall like a geometric
/// series, whose rest must be small too.
void Suspension::settle()
{
  const int n_bursts = 1 + 2 * fluid.grid.counts()[fluid.grid.long_axis()] / longest_burst;
  constexpr int patience = 100;
  double last_change = 0;
  double least_change = std::numeric_limits<double>::max();
  Fluid::Fields before = fluid.fields();
  for (int n_idle = 0; n_idle < patience; ++n_idle)
  {
    for (Particle<2> &particle : state.particles)
      particle.load.setZero();
    fluid.set_frame(frame_velocity());
    double duration = 0;
    for (int b = 0; b < n_bursts; ++b)
      duration += burst(0, lattice_step.longest_step(), longest_burst) * fluid.units().time;
    fluid.restore_mass();

    Fluid::Fields after = fluid.fields();
    const double change = relative_change(fluid.grid, before, after);
    const double rest = change * change / std::max(last_change - change, 1e-3 * change);
    if (change == 0 || std::max(change, rest) < settings.steady_tolerance)
      return finish_loads(duration, 0);
    if (change < 0.99 * least_change)
      std::tie(least_change, n_idle) = std::pair(change, 0);
    last_change = change;
    before = std::move(after);
  }
  throw RunError(fmt::format(
      "the flow on the lattice has not settled in {} steps, and goes on changing by {:.2g}. If it "
      "is unsteady, give Time/End and Step instead of Scheme = steady. Else raise Lattice "
      "Boltzmann/Steady tolerance",
      steps_taken, last_change));
}

unsigned int Suspension::burst(const double start, const double size, const unsigned int count)
{
  stopwatch.begin("lattice");
  fluid.prepare(start, size, count);
  const Halo copies = halo();
  std::optional<Lubrication<2>> films;
  if (flow.time.is_steady() && !settings.law)
    films.emplace(system.with_copies(state.particles, copies), copies, system.container(),
                  system.law(), 0);

  unsigned int taken = 0;
  for (bool must_slow = false; taken < count && !must_slow; ++steps_taken)
  {
    ++taken;
    const TimeStep step{taken, start + taken * size, size};
    stopwatch.begin("forces");
    const std::vector<Particle<2>> seen = system.with_copies(state.particles, copies);
    const Crowd crowd{seen, copies, films ? &*films : nullptr};
    interaction->observe(crowd);
    stopwatch.begin("lattice");
    must_slow = lattice_step.observe(fluid.collide_and_stream());
    stopwatch.begin("forces");
    const std::vector<HydrodynamicLoad<2>> hydrodynamic_loads = interaction->respond(crowd, step);
    stopwatch.begin("particles");
    move_particles(crowd, step, hydrodynamic_loads);
    stopwatch.begin("lattice");
    fluid.finish_step();
  }
  set_aside_leavers();
  return taken;
}

void Suspension::move_particles(const Crowd &crowd, const TimeStep &step,
                                const std::vector<HydrodynamicLoad<2>> &hydrodynamic_loads)
{
  if (flow.time.is_steady())
    for (unsigned int i = 0; i < hydrodynamic_loads.size(); ++i)
      state.particles[i].velocity += step.size * hydrodynamic_loads[i].acceleration;
  else
  {
    ParticleState<2> moved =
        integrate(state, hydrodynamic_loads, step, system.container(), system.law());
    state.particles = std::move(moved.particles);
    state.histories = std::move(moved.histories);
    state.largest_overlap = std::max(state.largest_overlap, moved.largest_overlap);
    state.n_substeps += moved.n_substeps;
    for (const auto &[id, load] : moved.wall_loads)
      state.wall_loads.try_emplace(id, RigidVector<2>::Zero()).first->second += step.size * load;
  }

  const std::vector<RigidVector<2>> loads = interaction->conclude(crowd, step, state.particles);
  for (unsigned int i = 0; i < loads.size(); ++i)
  {
    Particle<2> &particle = state.particles[i];
    const Particle<2> &before = crowd.particles[i];
    particle.load += step.size * loads[i];

    particle.was_touched |= before.was_touched;
    particle.was_lubricated |= before.was_lubricated;
    if (before.has_left)
      particle = before;
  }
}

void Suspension::set_aside_leavers()
{
  std::vector<Particle<2>> &particles = state.particles;
  const auto gone = std::stable_partition(particles.begin(), particles.end(),
                                          [](const Particle<2> &p) { return !p.has_left; });
  leavers.insert(leavers.end(), gone, particles.end());
  particles.erase(gone, particles.end());
}

/// Turns the integrals into means, and adds the lubrication of resolved particles at this @p time.
void Suspension::finish_loads(const double duration, const double time)
{
  for (Particle<2> &particle : state.particles)
    particle.load /= duration;
  if (settings.law)
    return;
  const Halo copies = halo();
  const std::vector<Particle<2>> seen = system.with_copies(state.particles, copies);

  const std::vector<RigidVector<2>> films =
      Lubrication<2>(seen, copies, system.container(), system.law(), time)
          .loads(velocities_of(state.particles));
  for (unsigned int i = 0; i < films.size(); ++i)
    state.particles[i].load += films[i];
}

void Suspension::save(ArchiveWriter &archive) const
{
  fluid.save(archive);
  lattice_step.save(archive);
  interaction->save(archive);
}

void Suspension::restore(const ArchiveReader &archive)
{
  fluid.restore(archive);
  lattice_step.restore(archive);
  interaction->restore(archive);
}
} // namespace silt::lattice
