#include <silt/flow/solver/diagonal.h>
#include <silt/flow/solver/krylov_solver.h>
#include <silt/flow/solver/nonlinear_solver.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
template <int dim>
class StepSolver
{
public:
  using System = LinearSystem<dim>;

  StepSolver(const typename System::Step &step, typename System::Ingredients ingredients,
             const double reaction, Convection convection, FlowVector &x, Stopwatch &stopwatch)
      : step(step), ingredients(std::move(ingredients)), reaction(reaction),
        convection(std::move(convection)), stopwatch(stopwatch), x(x)
  {
    step.restriction.impose(x, step.time);
  }

  SolveReport run()
  {
    if (convection.known_velocity)
    {
      linearise_about(*convection.known_velocity, {});
      ingredients = {};
      convection = {};
      choose_target();
      x += solve_linear(target);
      solver.reset();
    }
    else
    {
      // A steady run has no guess worth linearising about, and begins with Stokes flow.
      if (reaction == 0)
        linearise_about(convection.map_velocity, {});
      else
        linearise_about_solution(true);
      choose_target();
      iterate();
    }
    return {system->residual(x), iterations};
  }

private:
  void linearise_about(const Samples &velocity, const Samples &gradient)
  {
    stopwatch.begin("assembly");
    system.reset();
    system = std::make_shared<System>(step, ingredients, reaction,
                                      velocity - convection.map_velocity, gradient);
    residual = restricted(system->residual(x));
  }

  void linearise_about_solution(const bool with_newton_terms)
  {
    const CellField<dim> velocity = velocity_field(step.spaces, x);
    linearise_about(step.quadrature.values(velocity),
                    with_newton_terms ? step.quadrature.gradients(velocity) : Samples());
  }

  FlowVector restricted(FlowVector vector) const
  {
    step.restriction.apply(vector);
    return vector;
  }

  double error() const
  {
    const double size = (*norm)(residual);
    if (!std::isfinite(size))
      throw RunError("the flow met a value that is not finite. Check the deck's expressions, or "
                     "shorten the step");
    return size;
  }

  /// The tolerance is relative to the residual of a fluid at rest. But a slow change, which every
  /// guess meets to that tolerance, would then never be followed. So a step also gains three
  /// digits.
  void choose_target()
  {
    norm.emplace(approximate_diagonal(*system));
    FlowVector at_rest = step.vector();
    step.restriction.impose(at_rest, step.time);
    const double scale = std::max((*norm)(restricted(system->residual(at_rest))), error());
    const double asked = step.settings.tolerance * scale;
    target =
        std::clamp(error() / 1000, std::min(asked, std::max(asked / 1000, 1e-13 * scale)), asked);
  }

  FlowVector solve_linear(const double linear_target)
  {
    if (error() <= linear_target)
      return step.vector();
    // Within a time step the convecting velocity hardly changes, and one preconditioner serves.
    if (!solver || reaction == 0)
    {
      stopwatch.begin("preconditioner");
      solver.reset();
      const bool is_first = !std::exchange(preconditioned, system);
      solver.emplace(*system, is_first ? norm->diagonal() : approximate_diagonal(*system));
    }
    stopwatch.begin("linear solves");
    return solver->solve(*system, residual, *norm, linear_target, iterations);
  }

  /// Newton's method with inexact solves. Far from the solution Picard's iteration, which leaves
  /// out the term in G, is the safer one. A steady run takes it while the changes are large.
  void iterate()
  {
    const double forcing = reaction == 0 ? 1e-2 : 1e-3;
    bool is_newton = reaction > 0;
    for (unsigned int n = 0; error() > target || (n == 0 && reaction == 0); ++n)
    {
      const double before = error();
      if (n == step.settings.most_newton_steps)
        throw RunError(fmt::format("Newton's method did not converge: after {} steps the residual "
                                   "is {:.3g} times its target{}",
                                   n, before / target,
                                   reaction == 0 ? ". The flow may have no steady state" : ""));

      FlowVector change = solve_linear(std::max(target / 2, forcing * before));
      const bool was_newton = is_newton;
      x += change;
      is_newton = is_newton || speed_of(change) < 0.1 * speed_of(x);
      linearise_about_solution(is_newton);
      for (int halvings = 0; was_newton && halvings < 3 && error() > before; ++halvings)
      {
        change /= 2;
        x -= change;
        linearise_about_solution(true);
      }
    }
  }

  static double speed_of(const FlowVector &vector)
  {
    double square = 0;
    for (int d = 0; d < dim; ++d)
      square += vector.block(d).norm_sqr();
    return std::sqrt(square);
  }

  const typename System::Step &step;
  typename System::Ingredients ingredients;
  const double reaction;
  Convection convection;
  Stopwatch &stopwatch;

  FlowVector &x;
  /// Restricted.
  FlowVector residual;
  std::shared_ptr<const System> system;
  /// The system for which `solver` was built.
  std::shared_ptr<const System> preconditioned;
  std::optional<KrylovSolver<dim>> solver;
  std::optional<ResidualNorm> norm;
  double target = 0;
  unsigned int iterations = 0;
};
} // namespace

template <int dim>
SolveReport solve_step(const typename LinearSystem<dim>::Step &step,
                       typename LinearSystem<dim>::Ingredients ingredients, const double reaction,
                       Convection convection, FlowVector &x, Stopwatch &stopwatch)
{
  return StepSolver<dim>(step, std::move(ingredients), reaction, std::move(convection), x,
                         stopwatch)
      .run();
}

template SolveReport solve_step<2>(const LinearSystem<2>::Step &, LinearSystem<2>::Ingredients,
                                   double, Convection, FlowVector &, Stopwatch &);
template SolveReport solve_step<3>(const LinearSystem<3>::Step &, LinearSystem<3>::Ingredients,
                                   double, Convection, FlowVector &, Stopwatch &);
} // namespace silt
