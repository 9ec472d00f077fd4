#pragma once

#include <silt/solvers/residual_norm.h>

#include <deque>

namespace silt
{
/// Anderson's acceleration of a nonlinear iteration, in Pulay's form.
///
/// Newton's method leaves out how SUPG and grad-div depend on the solution. Where the mesh does not
/// resolve the flow, a few modes then converge slowly or not at all. This removes them.
class AndersonMixing
{
public:
  /// Remembers a solution and its residual, and replaces them by the combination of the last ones
  /// whose residual is least. Collective.
  void mix(ScalarBlocks &x, ScalarBlocks &residual, const ResidualNorm &norm);

  /// For when the solution has moved so far that the residual is no longer linear in it.
  void forget() { iterates.clear(); }

private:
  struct Iterate
  {
    ScalarBlocks x;
    ScalarBlocks weighted_residual;
  };

  std::deque<Iterate> iterates;
};
} // namespace silt
