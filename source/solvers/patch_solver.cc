#include <silt/solvers/patch_solver.h>

#include <Eigen/Cholesky>

namespace silt
{
template <int n_vectors>
PatchSolver<n_vectors>::PatchSolver(
    const std::function<ArrayView<const RowEntry>(unsigned int)> &row_of,
    const Eigen::VectorXd &diagonal, const std::vector<std::vector<unsigned int>> &patch_rows,
    const float negligible)
    : scaling((diagonal.array() != 0).select(diagonal.array().abs().sqrt().inverse(), 0)),
      right_hand_side(diagonal.size(), Values::Zero())
{
  // A scaled row is kept from its first patch to its last.
  std::vector<std::vector<Entry>> kept(diagonal.size());
  std::vector<unsigned int> n_uses(diagonal.size());
  for (const std::vector<unsigned int> &rows : patch_rows)
    for (const unsigned int row : rows)
      ++n_uses[row];
  const auto scaled_row = [&](const unsigned int row) -> const std::vector<Entry> & {
    if (kept[row].empty())
    {
      const ArrayView<const RowEntry> whole = row_of(row);
      kept[row].resize(whole.size());
      std::transform(whole.begin(), whole.end(), kept[row].begin(), [&](const RowEntry &entry) {
        return Entry{entry.column,
                     static_cast<float>(scaling[row] * entry.value * scaling[entry.column])};
      });
    }
    return kept[row];
  };

  // Entries outside a patch are written to one of these two spare places, which spares a branch.
  constexpr int earlier = -1;
  constexpr int later = -2;
  std::vector<int> position(diagonal.size(), later);
  std::vector<Entry> entries;
  std::vector<Entry> postponed;
  patches.reserve(patch_rows.size());
  for (const std::vector<unsigned int> &rows : patch_rows)
  {
    const int n = static_cast<int>(rows.size());
    for (int i = 0; i < n; ++i)
      position[rows[i]] = i;
    Eigen::MatrixXf transposed = Eigen::MatrixXf::Zero(n + 2, n);
    std::vector<Row> bounds(n);
    unsigned int end = 0;
    for (int i = 0; i < n; ++i)
    {
      const std::vector<Entry> &row = scaled_row(rows[i]);
      entries.resize(std::max(entries.size(), end + row.size()));
      postponed.resize(std::max(postponed.size(), row.size()));
      float *inside = &transposed(2, i);
      unsigned int n_postponed = 0;
      for (const Entry entry : row)
      {
        const int place = position[entry.column];
        const unsigned int counts = std::abs(entry.value) > negligible ? 1 : 0;
        inside[place] = entry.value;
        entries[end] = postponed[n_postponed] = entry;
        end += counts & static_cast<unsigned int>(place == earlier);
        n_postponed += counts & static_cast<unsigned int>(place == later);
      }
      std::copy_n(postponed.begin(), n_postponed, entries.begin() + end);
      bounds[i] = {rows[i], end, end + n_postponed};
      end += n_postponed;
      if (--n_uses[rows[i]] == 0)
        kept[rows[i]] = std::vector<Entry>();
    }
    patches.push_back({std::move(bounds),
                       {entries.begin(), entries.begin() + end},
                       InverseCholeskyFactor(transposed.bottomRows(n))});
    for (const unsigned int row : rows)
      position[row] = earlier;
    defect.resize(
        std::max<std::size_t>(defect.size(), n_vectors * InverseCholeskyFactor::count_chunks(n)),
        InverseCholeskyFactor::Chunk::Zero());
  }
  local_solution = defect;
}

template <int n_vectors>
void PatchSolver<n_vectors>::relax(const Patch &patch, const bool is_first_sweep) const
{
  constexpr int width = InverseCholeskyFactor::width;
  const std::size_t n = patch.rows.size();
  const Entry *const entries = patch.entries.data();
  const Values *const x = solution.data();
  for (std::size_t i = 0; i < n; ++i)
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
    even += odd;
    for (int v = 0; v < n_vectors; ++v)
      defect[i / width * n_vectors + v][i % width] = even[v];
  }

  patch.inverse.template apply<n_vectors>(defect.data(), local_solution.data());
  for (std::size_t i = 0; i < n; ++i)
    for (int v = 0; v < n_vectors; ++v)
      solution[patch.rows[i].index][v] = local_solution[i / width * n_vectors + v][i % width];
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
