#pragma once

#include <silt/solvers/owned_rows.h>

namespace silt
{
/// Incomplete Cholesky factors L D Lᵀ without fill, of a symmetric matrix among the rows of one
/// rank. Ifpack's take five times as long to set up, which a time step does not repay.
class IncompleteFactors
{
public:
  explicit IncompleteFactors(const OwnedRows &matrix);

  /// Replaces the right-hand side.
  void solve(std::vector<double> &x) const;

private:
  /// Of the matrix with its diagonal raised by the share @p shift. Returns whether all pivots are
  /// positive.
  bool factorise(const OwnedRows &matrix, double shift);

  /// The rows of L below its unit diagonal, with ascending columns.
  std::vector<std::size_t> starts{0};
  std::vector<RowEntry> lower;
  std::vector<double> inverse_pivots;
};
} // namespace silt
