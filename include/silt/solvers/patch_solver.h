#pragma once

#include <silt/solvers/inverse_cholesky_factor.h>
#include <silt/solvers/row_assembler.h>

#include <Eigen/Core>

#include <vector>

namespace silt
{
/// Block Gauss-Seidel with overlapping blocks, for several right-hand sides at once.
///
/// It works in single precision, on the matrix scaled to a unit diagonal, so that it serves in any
/// units.
template <int n_vectors>
class PatchSolver
{
public:
  /// One row for each row of the matrix.
  using Vectors = Eigen::Matrix<double, Eigen::Dynamic, n_vectors, Eigen::RowMajor>;

  /// Each patch is a list of rows. @p row_of is asked once for each of those. Scaled entries
  /// between patches are dropped up to @p negligible.
  PatchSolver(const std::function<ArrayView<const RowEntry>(unsigned int)> &row_of,
              const Eigen::VectorXd &diagonal,
              const std::vector<std::vector<unsigned int>> &patch_rows, float negligible);

  /// Replaces right-hand sides by the result of a sweep forth and back, from zero.
  void solve(Vectors &vectors) const;

private:
  /// The values of a row, padded to the width of a register.
  using Values = Eigen::Matrix<float, n_vectors == 2 ? 2 : 4, 1>;

  struct Entry
  {
    unsigned int column;
    float value;
  };

  /// The entries of a row that lie outside the patch. Those up to `middle` are in the columns of
  /// earlier patches; the sweep forth finds zeros in the others.
  struct Row
  {
    unsigned int index;
    unsigned int middle;
    unsigned int end;
  };

  struct Patch
  {
    std::vector<Row> rows;
    std::vector<Entry> entries;
    InverseCholeskyFactor inverse;
  };

  void relax(const Patch &patch, bool is_first_sweep) const;

  Eigen::VectorXd scaling;
  std::vector<Patch> patches;

  mutable std::vector<Values> right_hand_side;
  mutable std::vector<Values> solution;
  mutable std::vector<InverseCholeskyFactor::Chunk> defect;
  mutable std::vector<InverseCholeskyFactor::Chunk> local_solution;
};
} // namespace silt
