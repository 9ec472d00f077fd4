#include <silt/solvers/anderson_mixing.h>

#include <Eigen/Dense>

namespace silt
{
void AndersonMixing::mix(ScalarBlocks &x, ScalarBlocks &residual, const ResidualNorm &norm)
{
  constexpr std::size_t depth = 6;
  if (iterates.size() == depth)
    iterates.pop_front();
  iterates.push_back({x, residual});
  norm.weigh(iterates.back().weighted_residual, residual);

  // The weights add up to one. The residuals differ by orders, so each is scaled to length one.
  const auto n = static_cast<Eigen::Index>(iterates.size());
  Eigen::MatrixXd products(n, n);
  for (Eigen::Index i = 0; i < n; ++i)
    for (Eigen::Index j = 0; j <= i; ++j)
      products(i, j) = products(j, i) =
          iterates[i].weighted_residual * iterates[j].weighted_residual;
  const Eigen::VectorXd scales = products.diagonal().cwiseSqrt().cwiseInverse();
  products = scales.asDiagonal() * products * scales.asDiagonal();
  products.diagonal().array() += 1e-8;
  Eigen::VectorXd weights = scales.cwiseProduct(products.ldlt().solve(scales));
  weights /= weights.sum();
  if (n == 1 || !weights.allFinite())
    return;

  ScalarBlocks mixed = iterates.back().weighted_residual;
  mixed *= weights[n - 1];
  for (Eigen::Index i = 0; i + 1 < n; ++i)
  {
    // By differences, so that given values stay to the last digit.
    ScalarBlocks way = iterates[i].x;
    way -= iterates.back().x;
    x.add(weights[i], way);
    mixed.add(weights[i], iterates[i].weighted_residual);
  }
  norm.unweigh(residual, mixed);
}
} // namespace silt
