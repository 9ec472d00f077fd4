#include <silt/flow/solver/krylov_solver.h>
#include <silt/flow/solver/schur_preconditioner.h>
#include <silt/flow/solver/velocity_preconditioner.h>

#include <deal.II/lac/solver_gmres.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
/// A function in the guise that deal.II's solvers ask of a matrix.
struct AsMatrix
{
  std::function<void(FlowVector &, const FlowVector &)> vmult;
};
} // namespace

ResidualNorm::ResidualNorm(const FlowVector &diagonal) : roots(diagonal)
{
  for (unsigned int b = 0; b < roots.n_blocks(); ++b)
    owned_entries(roots.block(b)) = owned_entries(roots.block(b)).sqrt();
}

void ResidualNorm::weigh(FlowVector &result, const FlowVector &residual) const
{
  for (unsigned int b = 0; b < roots.n_blocks(); ++b)
    owned_entries(result.block(b)) =
        owned_entries(residual.block(b)) /
        owned_entries(roots.block(b)).max(std::numeric_limits<double>::min());
}

void ResidualNorm::unweigh(FlowVector &result, const FlowVector &weighted) const
{
  for (unsigned int b = 0; b < roots.n_blocks(); ++b)
    owned_entries(result.block(b)) =
        owned_entries(weighted.block(b)) * owned_entries(roots.block(b));
}

double ResidualNorm::operator()(const FlowVector &residual) const
{
  FlowVector weighted = residual;
  weigh(weighted, weighted);
  return weighted.l2_norm();
}

FlowVector ResidualNorm::diagonal() const
{
  FlowVector squares = roots;
  unweigh(squares, squares);
  return squares;
}

template <int dim>
struct KrylovSolver<dim>::Preconditioner
{
  Preconditioner(const LinearSystem<dim> &system, const FlowVector &diagonal)
      : system(system), velocity(system, diagonal), schur(system), rest(system.step.vector()),
        pressure(system.step.spaces.pressure.partitioner)
  {}

  /// The pressure first, and then the velocity under its force.
  void apply(FlowVector &result, const FlowVector &residual) const
  {
    schur.apply(pressure, residual.block(pressure_block<dim>));
    pressure *= -1;
    result.block(pressure_block<dim>) = pressure;
    system.apply_pressure_gradient(rest, result);
    rest.sadd(-1, residual);
    velocity.apply(result, rest);
    result.block(pressure_block<dim>) = pressure;
  }

  const LinearSystem<dim> &system;
  VelocityPreconditioner<dim> velocity;
  SchurPreconditioner<dim> schur;
  mutable FlowVector rest;
  mutable ScalarVector pressure;
};

template <int dim>
KrylovSolver<dim>::KrylovSolver(const LinearSystem<dim> &system, const FlowVector &diagonal)
    : preconditioner(std::make_unique<Preconditioner>(system, diagonal))
{}

template <int dim>
KrylovSolver<dim>::~KrylovSolver() = default;

template <int dim>
FlowVector KrylovSolver<dim>::solve(const LinearSystem<dim> &system, const FlowVector &residual,
                                    const ResidualNorm &norm, const double target,
                                    unsigned int &iterations) const
{
  const AsMatrix weighted_system{[&](FlowVector &result, const FlowVector &x) {
    system.apply(result, x);
    norm.weigh(result, result);
  }};
  FlowVector unweighted = system.step.vector();
  const AsMatrix weighted_preconditioner{[&](FlowVector &result, const FlowVector &weighted) {
    norm.unweigh(unweighted, weighted);
    preconditioner->apply(result, unweighted);
  }};
  FlowVector right_hand_side = residual;
  norm.weigh(right_hand_side, residual);

  // Each vector of the basis costs 16 bytes an unknown, once it is used.
  const unsigned int basis_size = system.linearisation.reaction == 0 ? 100 : 30;
  SolverControl control(system.step.settings.most_iterations, target, false, false);
  PrimitiveVectorMemory<FlowVector> memory;
  SolverFGMRES<FlowVector> solver(control, memory,
                                  SolverFGMRES<FlowVector>::AdditionalData(basis_size));
  FlowVector change = system.step.vector();
  // A first guess is poorest at the nodes of cut cells that lie inside a body. The pressure's
  // preconditioner would spread that error everywhere, so it is taken out first.
  preconditioner->velocity.band_smoother().apply(change, residual);
  try
  {
    solver.solve(weighted_system, change, right_hand_side, weighted_preconditioner);
  }
  catch (const SolverControl::NoConvergence &failure)
  {
    if (!std::isfinite(failure.last_residual))
      throw RunError("the flow solver met a value that is not finite");
    throw RunError(fmt::format("the flow solver did not converge: after {} iterations the residual "
                               "is {:.3g} times its target",
                               failure.last_step, failure.last_residual / target));
  }
  if (!std::isfinite(change.l2_norm()))
    throw RunError("the flow solver broke down with a value that is not finite");
  iterations += control.last_step();
  return change;
}

template class KrylovSolver<2>;
template class KrylovSolver<3>;
} // namespace silt
