#pragma once

#include <silt/fe/scalar_space.h>

namespace silt
{
/// Weights for the rows, one over the root of their diagonal. The norm of a weighted residual
/// depends neither on units nor on the size of cells.
class ResidualNorm
{
public:
  explicit ResidualNorm(const ScalarBlocks &diagonal);

  double operator()(const ScalarBlocks &residual) const;

  /// Multiplies by the weights, or divides by them.
  void weigh(ScalarBlocks &result, const ScalarBlocks &residual) const;
  void unweigh(ScalarBlocks &result, const ScalarBlocks &weighted) const;

  ScalarBlocks diagonal() const;

private:
  /// Zero for a row that is no equation.
  ScalarBlocks roots;
};
} // namespace silt
