#include <silt/flow/solver/diagnosis.h>
#include <silt/flow/solver/krylov_solver.h>
#include <silt/flow/solver/schur_preconditioner.h>
#include <silt/flow/solver/velocity_preconditioner.h>
#include <silt/solvers/flexible_gmres.h>

#include <fmt/format.h>

namespace silt
{
template <int dim>
struct KrylovSolver<dim>::Preconditioner
{
  Preconditioner(const LinearSystem<dim> &system, const FlowVector &diagonal)
      : system(system), velocity(system, diagonal), schur(system),
        pressure(system.step.spaces.pressure.partitioner)
  {}

  /// The pressure first, and then the velocity under its force. It overwrites the @p residual.
  void apply(FlowVector &result, FlowVector &residual) const
  {
    schur.apply(pressure, residual.block(pressure_block<dim>));

    owned_entries(result.block(pressure_block<dim>)) = owned_entries(pressure);
    velocity.add_pressure_force(residual, result);
    velocity.apply(result, residual);
    owned_entries(result.block(pressure_block<dim>)) = -owned_entries(pressure);
  }

  const LinearSystem<dim> &system;
  VelocityPreconditioner<dim> velocity;
  SchurPreconditioner<dim> schur;

  mutable ScalarVector pressure;
};

template <int dim>
KrylovSolver<dim>::KrylovSolver(const LinearSystem<dim> &system, const FlowVector &diagonal,
                                MeanVelocity<dim> *mean)
    : preconditioner(std::make_unique<Preconditioner>(system, diagonal)), mean(mean)
{
  if (mean != nullptr)
    mean->find_responses(
        [&](FlowVector &response, FlowVector &load) { preconditioner->apply(response, load); });
}

template <int dim>
KrylovSolver<dim>::~KrylovSolver() = default;

template <int dim>
FlowVector KrylovSolver<dim>::solve(const LinearSystem<dim> &system, const FlowVector &residual,
                                    const ResidualNorm &norm, const double target,
                                    unsigned int &iterations, RecyclingGmres *recycler) const
{
  const bool holds_mean = mean != nullptr && !system.step.rigid.are_held();
  const auto apply = [&](FlowVector &product, const FlowVector &x) {
    system.apply(product, x);
    if (!holds_mean)
      return;
    mean->add_force(product);
    system.step.constraints.apply(product);
  };
  const auto precondition = [&](FlowVector &direction, FlowVector &weighted) {
    norm.unweigh(weighted, weighted);
    preconditioner->apply(direction, weighted);
    if (holds_mean)
      mean->remove_mean(direction);
  };
  const auto multiply = [&](FlowVector &product, FlowVector &direction) {
    // Rounding has taken it a little out of the constraints.
    system.step.constraints.apply(direction);
    apply(product, direction);
    norm.weigh(product, product);
  };

  // A first guess is poorest at the nodes of cut cells that lie inside a body. The pressure's
  // preconditioner would spread that error everywhere, so it is taken out first.
  FlowVector change = system.step.vector();
  bool has_changed = system.step.quadrature.has_cut_cells() && recycler == nullptr;
  if (has_changed)
    preconditioner->velocity.schwarz_smoother().apply(change, residual);
  if (has_changed && holds_mean)
    mean->remove_mean(change);

  // Each vector of the basis costs 8 or 12 bytes an unknown, once it is used.
  const unsigned int basis_size = system.linearisation.reaction == 0 ? 100 : 30;
  const unsigned int most = system.step.settings.max_iterations;
  for (unsigned int used = 0;; has_changed = true)
  {
    FlowVector rest = system.step.vector();
    if (has_changed)
      apply(rest, change);
    rest.sadd(-1, residual);
    norm.weigh(rest, rest);
    const auto [count, size] = recycler != nullptr
                                   ? recycler->solve(precondition, multiply, std::move(rest),
                                                     target, most - used, 120, change)
                                   : flexible_gmres(precondition, multiply, std::move(rest), target,
                                                    std::min(basis_size, most - used), change);
    system.step.constraints.apply(change);
    used += count;
    iterations += count;
    if (!std::isfinite(size))
      throw RunError("the flow solver met a value that is not finite. " +
                     diagnose_linear_solve(system, size));
    if (size <= target)
      return change;
    if (used == most)
      throw RunError(fmt::format("the flow solver did not converge: after {} iterations the "
                                 "residual is {:.3g} times its target. {}",
                                 used, size / target,
                                 diagnose_linear_solve(system, size / norm(residual))));
  }
}

template class KrylovSolver<2>;
template class KrylovSolver<3>;
} // namespace silt
