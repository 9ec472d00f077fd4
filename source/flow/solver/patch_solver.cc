#include <silt/flow/solver/patch_solver.h>

#include <Eigen/Cholesky>

namespace silt
{
namespace
{
/// The inverse of the symmetric part of a matrix with a unit diagonal.
Eigen::MatrixXf invert_symmetric_part(const Eigen::MatrixXf &matrix)
{
  // If a sliver has left the matrix indefinite, the shift that mends it is taken with room to
  // spare.
  const Eigen::MatrixXf symmetric = (matrix + matrix.transpose()) / 2;
  const Eigen::MatrixXf identity = Eigen::MatrixXf::Identity(matrix.rows(), matrix.cols());
  Eigen::LLT<Eigen::MatrixXf> factors(symmetric + 1e-6F * identity);
  for (float shift = 1e-5F; factors.info() != Eigen::Success && shift < 1e3F; shift *= 4)
    if (factors.compute(symmetric + shift * identity).info() == Eigen::Success)
      factors.compute(symmetric + 2 * shift * identity);

  Eigen::MatrixXf root = identity;
  factors.matrixL().solveInPlace(root);
  return root.transpose() * root;
}
} // namespace

template <int n_vectors>
PatchSolver<n_vectors>::PatchSolver(const SparseRows &matrix,
                                    const std::vector<std::vector<unsigned int>> &patch_rows,
                                    const float negligible)
    : scaling(Eigen::VectorXd::Zero(matrix.n_rows())),
      right_hand_side(matrix.n_rows(), Values::Zero())
{
  for (unsigned int i = 0; i < matrix.n_rows(); ++i)
    for (const auto &[column, value] : matrix.row(i))
      if (column == i && value != 0)
        scaling[i] = 1 / std::sqrt(std::abs(value));

  constexpr int earlier = -1;
  constexpr int later = -2;
  std::vector<int> position(matrix.n_rows(), later);
  std::vector<Entry> entries;
  std::vector<Entry> postponed;
  for (const std::vector<unsigned int> &rows : patch_rows)
  {
    const int n = static_cast<int>(rows.size());
    for (int i = 0; i < n; ++i)
      position[rows[i]] = i;

    Patch &patch = patches.emplace_back();
    Eigen::MatrixXf transposed = Eigen::MatrixXf::Zero(n, n);
    entries.clear();
    for (int i = 0; i < n; ++i)
    {
      postponed.clear();
      for (const auto &[column, value] : matrix.row(rows[i]))
        if (const auto scaled = static_cast<float>(scaling[rows[i]] * value * scaling[column]);
            position[column] >= 0)
          transposed(position[column], i) = scaled;
        else if (std::abs(scaled) > negligible)
          (position[column] == earlier ? entries : postponed).push_back({column, scaled});
      const unsigned int middle = entries.size();
      entries.insert(entries.end(), postponed.begin(), postponed.end());
      patch.rows.push_back({rows[i], middle, static_cast<unsigned int>(entries.size())});
    }
    patch.entries = entries;
    patch.inverse = invert_symmetric_part(transposed);

    for (const unsigned int row : rows)
      position[row] = earlier;
    if (n > defect.rows())
      defect.resize(n, n_vectors);
  }
  local_solution.resizeLike(defect);
}

template <int n_vectors>
void PatchSolver<n_vectors>::relax(const Patch &patch, const bool is_first_sweep) const
{
  const auto n = static_cast<Eigen::Index>(patch.rows.size());
  const Entry *const entries = patch.entries.data();
  const Values *const x = solution.data();
  for (Eigen::Index i = 0; i < n; ++i)
  {
    // Two sums, so that one need not wait for the other.
    const Row &row = patch.rows[i];
    const unsigned int end = is_first_sweep ? row.middle : row.end;
    unsigned int e = i == 0 ? 0 : patch.rows[i - 1].end;
    Values even = right_hand_side[row.index];
    Values odd = Values::Zero();
    for (; e + 1 < end; e += 2)
    {
      even -= entries[e].value * x[entries[e].column];
      odd -= entries[e + 1].value * x[entries[e + 1].column];
    }
    if (e < end)
      even -= entries[e].value * x[entries[e].column];
    defect.row(i) = (even + odd).template head<n_vectors>();
  }

  for (int v = 0; v < n_vectors; ++v)
    local_solution.col(v).head(n).noalias() = patch.inverse * defect.col(v).head(n);
  for (Eigen::Index i = 0; i < n; ++i)
    solution[patch.rows[i].index].template head<n_vectors>() = local_solution.row(i);
}

template <int n_vectors>
void PatchSolver<n_vectors>::solve(Vectors &vectors) const
{
  vectors = scaling.asDiagonal() * vectors;
  const double size = vectors.size() > 0 ? vectors.cwiseAbs().maxCoeff() : 0;
  if (size == 0)
    return;
  for (Eigen::Index i = 0; i < vectors.rows(); ++i)
    for (int v = 0; v < n_vectors; ++v)
      right_hand_side[i][v] = static_cast<float>(vectors(i, v) / size);

  solution.assign(vectors.rows(), Values::Zero());
  for (const Patch &patch : patches)
    relax(patch, true);
  for (std::size_t p = patches.size(); p > 1; --p)
    relax(patches[p - 2], false);

  for (Eigen::Index i = 0; i < vectors.rows(); ++i)
    for (int v = 0; v < n_vectors; ++v)
      vectors(i, v) = size * scaling[i] * solution[i][v];
}

template class PatchSolver<2>;
template class PatchSolver<3>;
} // namespace silt
