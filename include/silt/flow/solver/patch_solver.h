#pragma once

#include <silt/flow/solver/sparse_rows.h>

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

  /// Each patch is a list of rows. Scaled entries between patches are dropped up to @p negligible.
  PatchSolver(const SparseRows &matrix, const std::vector<std::vector<unsigned int>> &patch_rows,
              float negligible);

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
    Eigen::MatrixXf inverse;
  };

  void relax(const Patch &patch, bool is_first_sweep) const;

  Eigen::VectorXd scaling;
  std::vector<Patch> patches;

  mutable std::vector<Values> right_hand_side;
  mutable std::vector<Values> solution;
  mutable Eigen::Matrix<float, Eigen::Dynamic, n_vectors> defect;
  mutable Eigen::Matrix<float, Eigen::Dynamic, n_vectors> local_solution;
};
} // namespace silt
