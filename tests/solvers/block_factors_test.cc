#include <silt/solvers/block_factors.h>

#include <Eigen/Dense>
#include <gtest/gtest.h>

#include <random>

namespace silt::testing
{
namespace
{
/// A band that is full has no fill, so its incomplete factors are exact.
template <int n>
void check_band_of_blocks(const unsigned int seed)
{
  constexpr int n_rows = 12;
  constexpr int half_width = 3;
  std::vector<std::size_t> starts{0};
  std::vector<unsigned int> columns;
  for (int i = 0; i < n_rows; starts.push_back(columns.size()), ++i)
    for (int j = std::max(i - half_width, 0); j < std::min(i + half_width + 1, n_rows); ++j)
      columns.push_back(j);

  std::mt19937 generator(seed);
  const auto random = [&] { return std::uniform_real_distribution<float>(-1, 1)(generator); };
  BlockFactors<n> factors(starts, columns);
  Eigen::MatrixXf matrix = Eigen::MatrixXf::Zero(n * n_rows, n * n_rows);
  for (unsigned int i = 0; i < n_rows; ++i)
  {
    const std::vector<unsigned int> own(columns.begin() + starts[i],
                                        columns.begin() + starts[i + 1]);
    factors.for_columns(i, own, [&](const std::size_t k, auto &block) {
      block = BlockFactors<n>::Block::NullaryExpr(random);
      block.diagonal().array() += own[k] == i ? 10 : 0;
      matrix.block(n * i, n * own[k], n, n) = block;
    });
  }
  factors.factorise();

  const Eigen::VectorXf solution = Eigen::VectorXf::NullaryExpr(n * n_rows, random);
  const Eigen::VectorXf product = matrix * solution;
  std::vector<typename BlockFactors<n>::Values> x(n_rows);
  for (int i = 0; i < n_rows; ++i)
    x[i] = product.segment(n * i, n);
  factors.solve(x);
  for (int i = 0; i < n_rows; ++i)
    EXPECT_LT((x[i] - solution.segment(n * i, n)).norm(), 1e-5) << "seed " << seed;
}

TEST(IncompleteBlockFactors, AreExactWithoutFill)
{
  for (unsigned int seed = 0; seed < 10; ++seed)
  {
    check_band_of_blocks<2>(seed);
    check_band_of_blocks<3>(seed);
  }
}
} // namespace
} // namespace silt::testing
