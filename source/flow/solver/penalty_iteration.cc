#include <silt/base/error.h>
#include <silt/flow/solver/body_solver.h>
#include <silt/flow/solver/penalty_iteration.h>

#include <fmt/format.h>

namespace silt
{
template <int dim>
void iterate_penalties(NonlinearSolver<dim> &solver, FlowVector &x,
                       const std::vector<RigidVector<dim>> &loads)
{
  solver.solve(loads);
  const typename LinearSystem<dim>::Step step = solver.linear_system().step;
  const auto &penalty = *step.surfaces.filters->penalty;
  const BodySolver<dim> bodies(solver.linear_system(), {});

  // A load that a restraint takes up leaves no trace in the solution, but sets the scale.
  FlowVector change = step.vector();
  for (unsigned int body = 0; body < step.surfaces.halo.n_owned(); ++body)
    step.rigid.multipliers(change, body).template head<n_rigid_modes<dim>>() =
        step.surfaces.bodies[body].load -
        step.surfaces.bodies[body].matrix * step.surfaces.bodies[body].velocity;
  const double applied = step.filters->energy(change);

  double least = std::numeric_limits<double>::max();
  for (unsigned int n = 0;; ++n)
  {
    change = 0;
    step.filters->relax(change, solver.full_residual(),
                        [&](const auto &forces) { return bodies.solve(forces); });
    const double miss = step.filters->energy(change);
    if (miss <= std::pow(penalty.tolerance, 2) * std::max(applied, step.filters->energy(x)))
      return;
    least = std::min(least, miss);
    if (miss > 1e4 * least)
      throw RunError("the penalty iteration diverges. Lower Force coupling/Penalty, or use "
                     "Iteration = krylov");
    if (n == penalty.max_steps)
      throw RunError(fmt::format("the penalty iteration has not converged in {} steps. Raise Force "
                                 "coupling/Maximum iterations, or use Iteration = krylov",
                                 n));
    x.add(penalty.step, change);
    solver.solve(loads);
  }
}

template void iterate_penalties(NonlinearSolver<2> &, FlowVector &,
                                const std::vector<RigidVector<2>> &);
template void iterate_penalties(NonlinearSolver<3> &, FlowVector &,
                                const std::vector<RigidVector<3>> &);
} // namespace silt
