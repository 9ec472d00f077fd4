#pragma once

#include <Eigen/Core>

#include <vector>

namespace silt
{
/// A sparse matrix of small dense blocks in single precision, which factorise() replaces by its
/// incomplete LU factors without fill.
template <int n>
class BlockFactors
{
public:
  using Block = Eigen::Matrix<float, n, n, Eigen::DontAlign>;
  using Values = Eigen::Matrix<float, n, 1, Eigen::DontAlign>;

  /// Zero. The @p columns of each row ascend, hold the diagonal, and begin at its entry of @p
  /// starts, which has one more for the end.
  BlockFactors(std::vector<std::size_t> starts, std::vector<unsigned int> columns);

  /// Calls visit(i, block) for each of some ascending columns of a row, which must exist.
  template <typename Visitor>
  void for_columns(const unsigned int row, const std::vector<unsigned int> &wanted,
                   const Visitor &visit)
  {
    std::size_t e = starts[row];
    for (std::size_t i = 0; i < wanted.size(); ++i)
    {
      while (columns[e] < wanted[i])
        ++e;
      visit(i, blocks[e]);
    }
  }

  /// Keeps of each row and column what its projector leaves. The pairs are rows with projectors.
  void project(const std::vector<std::pair<unsigned int, Block>> &projectors);

  void factorise();

  /// Replaces the right-hand side.
  void solve(std::vector<Values> &x) const;

private:
  Values sum_of_products(std::size_t begin, std::size_t end, const std::vector<Values> &x) const;

  std::vector<std::size_t> starts;
  std::vector<unsigned int> columns;
  /// The factors have the inverse of L's diagonal in its place, and U has a unit diagonal.
  /// A spare block at the end lets the last column be read into a whole register.
  std::vector<Block> blocks;
  std::vector<std::size_t> diagonals;
};
} // namespace silt
