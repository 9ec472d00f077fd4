#pragma once

#include <silt/flow/linear_system.h>
#include <silt/flow/solver/flexible_gmres.h>

#include <memory>

namespace silt
{
/// Weights for the rows, one over the root of their diagonal. The norm of a weighted residual
/// depends neither on units nor on the size of cells.
class ResidualNorm
{
public:
  explicit ResidualNorm(const FlowVector &diagonal);

  double operator()(const FlowVector &residual) const;

  /// Multiplies by the weights, or divides by them.
  void weigh(FlowVector &result, const FlowVector &residual) const;
  void unweigh(FlowVector &result, const FlowVector &weighted) const;

  FlowVector diagonal() const;

private:
  /// Zero for a row that is no equation.
  FlowVector roots;
};

/// FGMRES for a LinearSystem, with a block triangular preconditioner.
template <int dim>
class KrylovSolver
{
public:
  /// Builds the preconditioner. @p system must outlive this object.
  KrylovSolver(const LinearSystem<dim> &system, const FlowVector &diagonal);
  ~KrylovSolver();

  /// The change that brings the norm of the restricted @p residual down to @p target. @p system may
  /// be a later linearisation than the preconditioner's. Throws RunError if it does not converge.
  /// A @p recycler must have met no other system.
  FlowVector solve(const LinearSystem<dim> &system, const FlowVector &residual,
                   const ResidualNorm &norm, double target, unsigned int &iterations,
                   RecyclingGmres *recycler = nullptr) const;

private:
  struct Preconditioner;
  std::unique_ptr<const Preconditioner> preconditioner;
};
} // namespace silt
