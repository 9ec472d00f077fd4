#include <silt/solvers/block_factors.h>

#include <Eigen/LU>

#include <algorithm>

namespace silt
{
namespace
{
/// A block's column, in a whole register. A fourth number is the next in memory, and is not used.
template <int n>
using Column = Eigen::Matrix<float, n == 3 ? 4 : n, 1>;

template <int n>
void subtract_product(typename BlockFactors<n>::Block &target, const std::array<Column<n>, n> &left,
                      const typename BlockFactors<n>::Block &right)
{
  std::array<Column<n>, n> result;
  for (int j = 0; j < n; ++j)
  {
    result[j] = Column<n>::Map(target.data() + n * j);
    for (int k = 0; k < n; ++k)
      result[j] -= left[k] * right(k, j);
  }
  // Each column overwrites the spare number of the one before.
  for (int j = 0; j + 1 < n; ++j)
    Column<n>::Map(target.data() + n * j) = result[j];
  target.col(n - 1) = result[n - 1].template head<n>();
}
} // namespace

template <int n>
BlockFactors<n>::BlockFactors(std::vector<std::size_t> row_starts,
                              std::vector<unsigned int> row_columns)
    : starts(std::move(row_starts)), columns(std::move(row_columns)),
      blocks(columns.size() + 1, Block::Zero())
{
  for (unsigned int i = 0; i + 1 < starts.size(); ++i)
    diagonals.push_back(
        std::lower_bound(columns.begin() + starts[i], columns.begin() + starts[i + 1], i) -
        columns.begin());
}

template <int n>
void BlockFactors<n>::project(const std::vector<std::pair<unsigned int, Block>> &projectors)
{
  if (projectors.empty())
    return;
  std::vector<const Block *> of_column(diagonals.size());
  for (const auto &[row, projector] : projectors)
    of_column[row] = &projector;
  for (unsigned int i = 0; i < diagonals.size(); ++i)
  {
    const float size = blocks[diagonals[i]].norm();
    for (std::size_t e = starts[i]; e < starts[i + 1]; ++e)
    {
      if (of_column[i] != nullptr)
        blocks[e] = *of_column[i] * blocks[e];
      if (of_column[columns[e]] != nullptr)
        blocks[e] *= *of_column[columns[e]];
    }
    if (of_column[i] != nullptr)
      blocks[diagonals[i]] += size * (Block::Identity() - *of_column[i]);
  }
}

template <int n>
void BlockFactors<n>::factorise()
{
  std::vector<Block *> in_row(diagonals.size());
  for (unsigned int i = 0; i < diagonals.size(); ++i)
  {
    for (std::size_t e = starts[i]; e < starts[i + 1]; ++e)
      in_row[columns[e]] = &blocks[e];
    for (std::size_t e = starts[i]; e < diagonals[i]; ++e)
    {
      const unsigned int k = columns[e];
      std::array<Column<n>, n> factor;
      for (int j = 0; j < n; ++j)
        factor[j] = Column<n>::Map(blocks[e].data() + n * j);
      for (std::size_t f = diagonals[k] + 1; f < starts[k + 1]; ++f)
        if (Block *target = in_row[columns[f]])
          subtract_product<n>(*target, factor, blocks[f]);
    }
    for (std::size_t e = starts[i]; e < starts[i + 1]; ++e)
      in_row[columns[e]] = nullptr;

    Block &pivot = blocks[diagonals[i]];
    pivot = pivot.template cast<double>().inverse().eval().template cast<float>();
    for (std::size_t e = diagonals[i] + 1; e < starts[i + 1]; ++e)
      blocks[e] = pivot * blocks[e];
  }
}

template <int n>
typename BlockFactors<n>::Values
BlockFactors<n>::sum_of_products(const std::size_t begin, const std::size_t end,
                                 const std::vector<Values> &x) const
{
  std::array<Column<n>, n> sums;
  sums.fill(Column<n>::Zero());
  for (std::size_t e = begin; e < end; ++e)
    for (int j = 0; j < n; ++j)
      sums[j] += Column<n>::Map(blocks[e].data() + n * j) * x[columns[e]][j];
  for (int j = 1; j < n; ++j)
    sums[0] += sums[j];
  return sums[0].template head<n>();
}

template <int n>
void BlockFactors<n>::solve(std::vector<Values> &x) const
{
  for (std::size_t i = 0; i < x.size(); ++i)
    x[i] = blocks[diagonals[i]] * (x[i] - sum_of_products(starts[i], diagonals[i], x));
  for (std::size_t i = x.size(); i-- > 0;)
    x[i] -= sum_of_products(diagonals[i] + 1, starts[i + 1], x);
}

template class BlockFactors<2>;
template class BlockFactors<3>;
} // namespace silt
