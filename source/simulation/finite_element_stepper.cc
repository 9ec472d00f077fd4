#include <silt/coupling/fluid_properties.h>
#include <silt/coupling/snapshot.h>
#include <silt/simulation/finite_element_stepper.h>

#include <sstream>

namespace silt
{
template <int dim>
typename FiniteElementStepper<dim>::Outcome FiniteElementStepper<dim>::advance(const TimeStep &step)
{
  const ParticleSystem<dim> &particles = context->particles;
  totals = {};
  // A quasi-steady fluid has no initial velocity of its own.
  if (settings.is_quasi_steady && !settings.time.is_steady() && step.number == 1)
  {
    ParticleState<dim> waiting{particles.owned(), {}};
    solve_until_balanced({step, {}, {}, true}, waiting);
  }

  const auto expected = couplings.expected_loads(step);
  context->stopwatch.begin("particles");
  ParticleState<dim> state = particles.move(step, expected);
  const CouplingStep scheme = choose_scheme(step, state.particles);
  mesh_control.fit(step, state.particles, [&] { solve(scheme, state, true); });
  solve_until_balanced(scheme, state);
  if (couplings.has_impact(state.particles))
    steps_since_impact = 0;
  return {std::move(state), totals};
}

/// Takes the fluid through a step, and the @p state from the predicted particles to the moved ones.
template <int dim>
void FiniteElementStepper<dim>::solve(const CouplingStep &step, ParticleState<dim> &state,
                                      const bool is_rough)
{
  couplings.begin_step(step, state.particles);
  {
    const CutMesh<dim> cut_mesh = couplings.cut();
    flow->begin_step(step.time, step.weights, cut_mesh, couplings.terms(cut_mesh, state.particles));
  }
  do
  {
    const auto loads = couplings.loads(flow->solve(is_rough));
    totals.solves += is_rough ? 0 : 1;
    context->stopwatch.begin("particles");
    if (loads)
      state = context->particles.move(step.time, *loads);
  } while (couplings.revise(state.particles));
  const FlowResult<dim> result = couplings.end_step(state.particles, flow->end_step());

  totals.mean_velocity = result.velocity_integral / result.volume;
  if (settings.mean_velocity)
    totals.gradient = flow->mean_pressure_gradient();
  totals.unknowns = result.unknowns;
  totals.iterations += result.iterations;
}

template <int dim>
void FiniteElementStepper<dim>::solve_until_balanced(const CouplingStep &step,
                                                     ParticleState<dim> &state)
{
  do
    solve(step, state);
  while (!couplings.are_balanced());
}

/// A scheme of second order would answer a jump in velocity with half of it again. So it starts
/// anew for the step of an impact and the next.
template <int dim>
CouplingStep FiniteElementStepper<dim>::choose_scheme(const TimeStep &step,
                                                      const std::vector<Particle<dim>> &predicted)
{
  if (!settings.has_time_derivative())
    return {step, {}, {}, settings.time.is_steady()};
  steps_since_impact = couplings.has_impact(predicted) ? 0 : steps_since_impact + 1;
  const double before = std::exchange(previous_size, step.size);
  return {step, step_weights(settings.time, {steps_since_impact, step.time, step.size}, before),
          step_weights(settings.time, {1, step.time, step.size}, before)};
}

template <int dim>
FiniteElementStepper<dim>::FiniteElementStepper(const StepperInput<dim> &input)
    : mesh(input.mesh), settings(input.root), couplings(input.root, settings, input.methods),
      mesh_control(input, settings, couplings)
{}

template <int dim>
FluidProperties<dim> FiniteElementStepper<dim>::fluid_properties(const double horizon) const
{
  FluidProperties<dim> fluid = fluid_properties_of(settings, mesh, horizon);
  for (const auto &coupling : couplings.all())
    coupling->describe(fluid);
  return fluid;
}

template <int dim>
void FiniteElementStepper<dim>::start(const RunContext<dim> &run, const ArchiveReader *checkpoint)
{
  context.emplace(run);
  check_anchor(settings, run.particles);
  mesh_control.start(run, checkpoint,
                     [this] { return flow->velocity_on_mesh(couplings.view().bodies); });
  flow.emplace(settings, mesh, run.stopwatch);
  couplings.start(run, *flow);
  if (checkpoint == nullptr)
    return;

  flow->restore(*checkpoint);
  for (const auto &coupling : couplings.all())
    coupling->restore(*checkpoint);
  // Release 0.1.0 stored the scheme under the method's name, and point particles had no count.
  steps_since_impact = 1;
  for (const char *name : {"flow/scheme", "nitsche", "points/step"})
    if (checkpoint->has(name))
      checkpoint->read(name, previous_size, steps_since_impact);
  steps_since_impact = previous_size > 0 ? steps_since_impact : 0;
}

template <int dim>
void FiniteElementStepper<dim>::save(ArchiveWriter &archive) const
{
  mesh_control.save(archive);
  archive.add("flow/scheme", previous_size, steps_since_impact);
  flow->save(archive);
  for (const auto &coupling : couplings.all())
    coupling->save(archive);
}

template <int dim>
Estimate FiniteElementStepper<dim>::estimate()
{
  const CutMesh<dim> cut_mesh = couplings.cut();
  Estimate result;
  result.unknowns = flow->count_unknowns(cut_mesh.region());
  const double n_cut = Utilities::MPI::sum(cut_mesh.region().cut.size(), mesh.communicator());
  const double bytes = settings.has_time_derivative() ? 800 : settings.has_inertia() ? 3000 : 1500;
  result.memory = bytes * result.unknowns + 100 * std::pow(settings.degree + 1, 2 * dim) * n_cut;
  for (const auto &coupling : couplings.all())
    coupling->add_to(result);
  check_weight(settings, mesh, context->particles, context->gravity, result,
               couplings.view().depth);
  return result;
}

template <int dim>
double FiniteElementStepper<dim>::longest_step() const
{
  double longest = flow->longest_step();
  for (const auto &coupling : couplings.all())
    longest = std::min(longest, coupling->longest_step());
  return longest;
}

template <int dim>
void FiniteElementStepper<dim>::review(const TimeStep &step, const bool is_last)
{
  couplings.share_out_particles();
  if (step.number % 10 == 0 || is_last)
    mesh_control.review(!is_last);
}

template <int dim>
std::vector<std::string> FiniteElementStepper<dim>::snapshot_reasons() const
{
  std::vector<std::vector<std::string>> reasons;
  for (const auto &coupling : couplings.all())
    reasons.push_back(coupling->snapshot_reasons());
  return joined(reasons);
}

template <int dim>
std::string FiniteElementStepper<dim>::summary() const
{
  std::ostringstream text;
  if (settings.time.is_steady() && settings.has_inertia() &&
      has_bodies(context->particles.input()) && snapshot_reasons().empty())
    warn_if_unstable(context->particles, context->gravity, totals.mean_velocity, settings.time,
                     text);
  return text.str();
}

template class FiniteElementStepper<2>;
template class FiniteElementStepper<3>;
} // namespace silt
