#include <silt/flow/fields.h>
#include <silt/flow/solver/diagnosis.h>
#include <silt/flow/solver/diagonal.h>
#include <silt/flow/solver/nonlinear_solver.h>
#include <silt/solvers/anderson_mixing.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
/// In times in which flow or viscosity cross the finest cells.
constexpr double short_step = 0.4;

template <int dim>
double speed_of(const FlowVector &vector)
{
  double square = 0;
  for (int d = 0; d < dim; ++d)
    square += vector.block(d).norm_sqr();
  return std::sqrt(square);
}
} // namespace

template <int dim>
NonlinearSolver<dim>::NonlinearSolver(const typename System::Step &step,
                                      typename System::Ingredients ingredients,
                                      const double reaction, Convection<dim> convection,
                                      FlowVector &x, Stopwatch &stopwatch)
    : step(step), ingredients(std::move(ingredients)), reaction(reaction),
      convection(std::move(convection)), is_linear(this->convection.known_velocity.has_value()),
      starts_close(reaction > 0 || speed_of<dim>(x) > 0), stopwatch(stopwatch), x(x)
{
  step.constraints.impose(x, step.time);
  if (const MovingFrame<dim> *frame = this->convection.frame; frame && frame->ambient_flow)
    ambient_gradient = step.quadrature.gradients(*frame->ambient_flow);
}

template <int dim>
void NonlinearSolver<dim>::solve(const std::vector<RigidVector<dim>> &loads)
{
  body_loads = loads;
  if (!system)
  {
    begin();
    residual = restricted(full_residual());
    choose_target();
  }
  else
  {
    // A change of the loads is itself a guess, and needs no more than the tolerance asks.
    stopwatch.begin("linear solves");
    if (mean)
      mean->impose(x);
    residual = restricted(full_residual());
    asked = std::max(asked, tolerance * error());
    target = std::clamp(error() / 100, std::max(target, asked / 1000), asked);
  }

  if (is_linear)
    x += solve_linear(target);
  else
    iterate();
}

template <int dim>
void NonlinearSolver<dim>::begin()
{
  if (is_linear)
  {
    linearise_about(*convection.known_velocity, {});
    ingredients = {};
    convection = {};
  }
  else if (starts_close)
    linearise_about_solution(!is_rough);
  else // A steady run begins with Stokes flow.
    linearise_about(convection.map_velocity, {});
  norm.emplace(approximate_diagonal(*system));
  if (!step.settings.mean_velocity)
    return;
  mean.emplace(*system, *norm);
  precondition();
  mean->impose(x);
}

/// The step over the time in which flow or viscosity cross the finest cells.
template <int dim>
double NonlinearSolver<dim>::step_share() const
{
  double rate = 0;
  for (unsigned int c = 0; c < step.spaces.cells->n_owned(); ++c)
  {
    const double h = (*step.spaces.cells)[c].shortest_edge();
    rate = std::max(rate,
                    (system->linearisation.cells[c].speed + 4 * step.settings.viscosity / h) / h);
  }
  return Utilities::MPI::max(rate, step.spaces.mesh.communicator()) / reaction;
}

template <int dim>
bool NonlinearSolver<dim>::is_step_short() const
{
  return reaction > 0 && step_share() < short_step;
}

/// The step's own operator serves, since in a short step inertia outweighs its other terms.
template <int dim>
PointValues NonlinearSolver<dim>::project_history(const PointValues &extrapolated)
{
  const auto difference = [&](const FlowVector &vector) -> PointValues {
    return step.quadrature.values(velocity_field(step.spaces, step.rigid, vector)) - extrapolated;
  };
  // The solution is free of divergence. It is taken as close to the history as that allows.
  FlowVector way = step.vector();
  for (unsigned int body = 0; body < step.surfaces.halo.n_owned(); ++body)
    step.rigid.entries(way, body) =
        step.surfaces.bodies[body].extrapolated - step.rigid.entries(x, body);
  precondition();
  step.rigid.hold(true);
  FlowVector defect = step.vector();
  system->apply(defect, way);
  defect.sadd(-1, restricted(system->tested(-reaction * difference(x))));
  way +=
      solver->solve(*system, defect, *norm, std::max(target, 1e-3 * (*norm)(defect)), n_iterations);
  step.rigid.hold(false);

  // The pressure that holds it there is the impulse.
  x.block(pressure_block<dim>) -= way.block(pressure_block<dim>);
  way += x;
  PointValues change = difference(way);
  system->add_force(reaction * change);
  if (!is_linear)
    ingredients.source += reaction * change;
  return change;
}

template <int dim>
FlowVector NonlinearSolver<dim>::full_residual() const
{
  FlowVector result = unforced_residual();
  if (mean)
    mean->add_force(result);
  return result;
}

template <int dim>
Tensor<1, dim> NonlinearSolver<dim>::holding_force() const
{
  Assert(mean, ExcMessage("The deck gives no mean velocity."));
  FlowVector rest = unforced_residual();
  return mean->add_force(rest);
}

template <int dim>
FlowVector NonlinearSolver<dim>::unforced_residual() const
{
  FlowVector result = system->residual(x);
  step.rigid.for_each_owned([&](const auto entry, const auto body, const auto mode) {
    result.block(rigid_block<dim>).local_element(entry) += body_loads[body][mode];
  });
  return result;
}

template <int dim>
void NonlinearSolver<dim>::linearise_about(const PointValues &velocity, const PointValues &gradient,
                                           const Tensor<1, dim> &frame_velocity)
{
  stopwatch.begin("assembly");
  system.reset();
  PointValues transport = velocity - convection.map_velocity;
  for (int d = 0; d < dim && convection.frame; ++d)
    transport.col(d).array() -= frame_velocity[d];
  system = std::make_shared<System>(step, ingredients, reaction, transport, gradient);
  if (mean)
    mean->relinearise(*system, *norm);
  if (reaction == 0 && !is_linear)
  {
    std::array<double, 2> squares{
        last_transport.size() > 0 ? (transport - last_transport).squaredNorm() : 0,
        transport.squaredNorm()};
    sum_over_ranks(step.spaces.mesh.communicator(), squares.data(), squares.size());
    last_change = squares[0] > 0 ? std::sqrt(squares[0] / std::max(squares[0], squares[1])) : 0;
    preconditioner_age += last_change;
    jacobian_age += last_change;
    last_transport = transport;
  }

  if (convection.frame && convection.frame->ambient_flow)
  {
    PointValues force = PointValues::Zero(transport.rows(), dim);
    for (int d = 0; d < dim; ++d)
      force -= frame_velocity[d] * ambient_gradient(Eigen::all, Eigen::seqN(d, dim, dim));
    system->add_force(force);
  }
}

template <int dim>
void NonlinearSolver<dim>::linearise_about_solution(const bool with_newton_terms)
{
  const CellField<dim> velocity = velocity_field(step.spaces, step.rigid, x);
  PointValues gradient = with_newton_terms ? step.quadrature.gradients(velocity) : PointValues();
  const MovingFrame<dim> *frame = convection.frame;
  linearise_about(step.quadrature.values(velocity), gradient,
                  frame ? frame->velocity + step.rigid.frame_velocity(x) : Tensor<1, dim>());
  if (with_newton_terms && frame && frame->is_unknown)
  {
    if (frame->ambient_flow)
      gradient -= ambient_gradient;
    system->add_frame_term(gradient);
  }
}

template <int dim>
FlowVector NonlinearSolver<dim>::restricted(FlowVector vector) const
{
  step.constraints.apply(vector);
  return vector;
}

template <int dim>
double NonlinearSolver<dim>::error() const
{
  const double size = (*norm)(residual);
  if (!std::isfinite(size))
    throw RunError("the flow met a value that is not finite. Check the deck's expressions, or "
                   "shorten the step");
  return size;
}

/// The tolerance is relative to the residual of a fluid at rest. But a slow change, which every
/// guess meets to that tolerance, would then never be followed. So a step also gains three digits.
/// A force holds the residual over the step, so the tolerance falls with a short one.
template <int dim>
void NonlinearSolver<dim>::choose_target()
{
  FlowVector at_rest = step.vector();
  step.constraints.impose(at_rest, step.time);
  const double scale =
      std::max((*norm)(restricted(at_rest.linfty_norm() > 0 ? system->residual(at_rest)
                                                            : system->sources())),
               mean ? (*norm)(restricted(unforced_residual())) : error());
  const double share = reaction > 0 ? std::min(1., step_share() / short_step) : 1;
  const bool carries_bodies = convection.frame != nullptr && convection.frame->is_of_bodies;
  tolerance = (carries_bodies ? step.settings.frame_tolerance : step.settings.tolerance) * share *
              std::max(share, 1e-3);
  asked = tolerance * scale;
  // A guess from a rough solution is no slow change.
  target = carries_bodies
               ? asked
               : std::clamp(error() / 1000, std::min(asked, std::max(asked / 1000, 1e-13 * scale)),
                            asked);
}

template <int dim>
void NonlinearSolver<dim>::precondition()
{
  // One preconditioner serves while the convecting velocity hardly changes, as within a time step.
  if (!solver || (reaction == 0 && preconditioner_age > 0.1))
  {
    stopwatch.begin("preconditioner");
    solver.reset();
    preconditioner_age = 0;
    const bool is_first = !std::exchange(preconditioned, system);
    solver.emplace(*system, is_first ? norm->diagonal() : approximate_diagonal(*system),
                   mean ? &*mean : nullptr);
  }
  stopwatch.begin("linear solves");
}

template <int dim>
FlowVector NonlinearSolver<dim>::solve_linear(const double linear_target)
{
  if (error() <= linear_target)
    return step.vector();
  precondition();
  if (is_linear || reaction > 0)
    return solver->solve(*system, residual, *norm, linear_target, n_iterations);

  // The Jacobian is kept for as long as it serves, and with it the search space.
  if (!jacobian || jacobian_age > 0.01)
  {
    jacobian = system;
    jacobian_age = 0;
    recycler.emplace();
  }
  return solver->solve(*jacobian, residual, *norm, linear_target, n_iterations, &*recycler);
}

/// Stokes flow lets free bodies fall far too fast, and Picard's iteration then swings about their
/// speed. So only this share of its @p change is taken.
template <int dim>
double NonlinearSolver<dim>::picard_share(const FlowVector &change, const bool is_stokes) const
{
  const MovingFrame<dim> *frame = convection.frame;
  if (frame == nullptr || !frame->is_unknown)
    return 1;
  if (!is_stokes)
    return 0.7;
  const double speed = step.rigid.frame_velocity(change).norm();
  return frame->expected_speed > 0 ? std::min(1., frame->expected_speed / speed) : 1;
}

/// Newton's method with inexact solves. Far from the solution Picard's iteration, which leaves out
/// the term in G, is the safer one. A steady run takes it while the changes are large.
template <int dim>
void NonlinearSolver<dim>::iterate()
{
  const bool is_steady = reaction == 0;
  const auto relinearise = [&](const bool with_newton_terms) {
    linearise_about_solution(with_newton_terms);
    residual = restricted(full_residual());
  };
  // Up to this change, the residual is all but linear in the solution.
  constexpr double small_change = 0.02;
  // A rough solution decides the mesh, so a tight tolerance keeps that the same on any ranks.
  const double forcing = is_rough    ? std::clamp(1e3 * step.settings.frame_tolerance, 1e-5, 1e-2)
                         : is_steady ? 1e-2
                                     : 1e-3;
  const double first = error();
  AndersonMixing mixing;
  bool is_newton = starts_close && !is_rough;
  for (unsigned int n = 0; error() > target || (n == 0 && is_steady); ++n)
  {
    const double before = error();
    if (n == step.settings.max_newton_steps)
      throw RunError(fmt::format("Newton's method did not converge: after {} steps the residual "
                                 "is {:.3g} times its target. {}",
                                 n, before / target, diagnose_newton(*system, before / first)));
    if (last_change > small_change)
      mixing.forget();
    if (is_newton && is_steady)
      mixing.mix(x, residual, *norm);

    FlowVector change = solve_linear(std::max(target / 2, forcing * error()));
    const bool was_newton = is_newton;
    if (!was_newton)
    {
      change *= picard_share(change, n == 0 && !starts_close);
      jacobian.reset();
    }
    x += change;
    const bool is_close = speed_of<dim>(change) < 0.1 * speed_of<dim>(x);
    is_newton = is_newton || (is_close && !is_rough);
    relinearise(is_newton);
    if (is_rough && (last_change < 0.15 || n == 6))
      return;

    const bool may_overshoot = was_newton && (!is_steady || last_change > small_change);
    for (int halvings = 0; may_overshoot && halvings < 3 && error() > before; ++halvings)
    {
      change /= 2;
      x -= change;
      relinearise(true);
    }
  }
}

template class NonlinearSolver<2>;
template class NonlinearSolver<3>;
} // namespace silt
