#pragma once

#include <silt/fe/scalar_space.h>

#include <functional>
#include <memory>

namespace silt
{
struct KrylovOutcome
{
  unsigned int iterations;
  double residual;
};

/// Sets its first argument from its second, which it may overwrite.
using LinearMap = std::function<void(ScalarBlocks &, ScalarBlocks &)>;

/// One cycle of Saad's flexible GMRES, which adds to @p x until the norm of its @p residual is down
/// to @p target. Collective.
///
/// Unlike deal.II's it stops without a further iteration, works at the full vector width, and
/// mostly needs one reduction for each iteration. It rounds the preconditioned vectors to single
/// precision, which a flexible method allows, and so it does the basis if the target leaves room
/// for that.
KrylovOutcome flexible_gmres(const LinearMap &precondition, const LinearMap &multiply,
                             ScalarBlocks residual, double target, unsigned int max_iterations,
                             ScalarBlocks &x);

/// A flexible method that keeps its search space for the next right-hand side, so that the slow
/// modes of an operator are found once for all steps of Newton's method. It is the adaptive
/// simpler GMRES of Jiránek and Rozložník (2010), in single precision.
class RecyclingGmres
{
public:
  RecyclingGmres();
  ~RecyclingGmres();

  /// As flexible_gmres(), for the same operator as before. It stops when the space has @p
  /// most_vectors, or has gained five digits. A full space is emptied.
  KrylovOutcome solve(const LinearMap &precondition, const LinearMap &multiply,
                      ScalarBlocks residual, double target, unsigned int max_iterations,
                      unsigned int max_vectors, ScalarBlocks &x);

private:
  struct Space;
  std::unique_ptr<Space> space;
};
} // namespace silt
