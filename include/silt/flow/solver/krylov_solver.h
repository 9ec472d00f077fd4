#pragma once

#include <silt/flow/mean_velocity.h>
#include <silt/solvers/flexible_gmres.h>
#include <silt/solvers/residual_norm.h>

#include <memory>

namespace silt
{
/// FGMRES for a LinearSystem, with a block triangular preconditioner.
template <int dim>
class KrylovSolver
{
public:
  /// Builds the preconditioner. @p system must outlive this object, and so must the constraint on
  /// the @p mean, if there is one.
  KrylovSolver(const LinearSystem<dim> &system, const FlowVector &diagonal,
               MeanVelocity<dim> *mean);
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
  const MeanVelocity<dim> *mean;
};
} // namespace silt
