#include <silt/base/mpi.h>
#include <silt/solvers/flexible_gmres.h>

#include <Eigen/Dense>

namespace silt
{
/// The owned entries of a ScalarBlocks, with each block scaled to fit a Number of any precision.
template <typename Number>
class StoredVector
{
public:
  /// Also rounds @p vector to what is stored.
  explicit StoredVector(ScalarBlocks &vector)
  {
    for (unsigned int b = 0; b < vector.n_blocks(); ++b)
    {
      auto entries = owned_entries(vector.block(b));
      const double largest = entries.size() > 0 ? entries.abs().maxCoeff() : 0;
      scales.push_back(largest > 1e-300 ? largest : 1);
      entries = scales[b] * blocks.emplace_back((1 / scales[b] * entries).template cast<Number>())
                                .template cast<double>();
    }
  }

  /// A stretch of a block, times @p factor.
  auto stretch(const unsigned int b, const Eigen::Index start, const Eigen::Index length,
               const double factor = 1) const
  {
    return (factor * scales[b]) * blocks[b].segment(start, length).template cast<double>();
  }

private:
  std::vector<Eigen::Array<Number, Eigen::Dynamic, 1>> blocks;
  std::vector<double> scales;
};

namespace
{
/// Calls visit(entries, block, start) for stretches of a vector that stay in the nearest cache.
template <typename Visitor>
void for_each_stretch(ScalarBlocks &vector, const Visitor &visit)
{
  constexpr Eigen::Index longest = 1024;
  for (unsigned int b = 0; b < vector.n_blocks(); ++b)
    for (Eigen::Index start = 0, size = vector.block(b).locally_owned_size(); start < size;
         start += longest)
      visit(Eigen::Map<Eigen::ArrayXd>(vector.block(b).begin() + start,
                                       std::min(longest, size - start)),
            b, start);
}

/// Of a @p vector with each of the @p basis, and then with itself.
template <typename Number>
Eigen::VectorXd products(ScalarBlocks &vector, const std::vector<StoredVector<Number>> &basis)
{
  const auto n = static_cast<Eigen::Index>(basis.size());
  Eigen::VectorXd result = Eigen::VectorXd::Zero(n + 1);
  for_each_stretch(vector, [&](const auto entries, const unsigned int b, const Eigen::Index start) {
    // Eigen does not vectorise a sum over converted numbers.
    Eigen::Array<double, Eigen::Dynamic, 1, 0, 1024> converted;
    for (Eigen::Index i = 0; i < n; ++i)
      result[i] += ((converted = basis[i].stretch(b, start, entries.size())) * entries).sum();
    result[n] += entries.square().sum();
  });
  sum_over_ranks(vector.block(0).get_mpi_communicator(), result.data(), result.size());
  return result;
}

/// Adds a combination of some @p vectors, and then multiplies by @p scale.
template <typename Number>
void add_combination(ScalarBlocks &result, const Eigen::VectorXd &factors,
                     const std::vector<StoredVector<Number>> &vectors, const double scale)
{
  for_each_stretch(result, [&](auto sum, const unsigned int b, const Eigen::Index start) {
    for (Eigen::Index i = 0; i < factors.size(); ++i)
      sum += vectors[i].stretch(b, start, sum.size(), factors[i]);
    sum *= scale;
  });
}

/// Makes a @p vector orthonormal to the @p basis, and returns its coefficients. That is classical
/// Gram-Schmidt, with a second round if the first has cancelled much.
///
/// Given the basis' lack of orthogonality, the @p defect, it saves rounds while that stays small.
/// Each cancellation multiplies it. Were it left to grow, Pythagoras' theorem would lose the
/// vector's length, and the solve would seem to have converged.
template <typename Number>
Eigen::VectorXd orthonormalise(ScalarBlocks &vector, const std::vector<StoredVector<Number>> &basis,
                               double *defect = nullptr)
{
  const auto n = static_cast<Eigen::Index>(basis.size());
  Eigen::VectorXd coefficients = Eigen::VectorXd::Zero(n + 1);
  for (int round = 0;; ++round)
  {
    const Eigen::VectorXd found = products(vector, basis);
    const double square = found[n] - found.head(n).squaredNorm();
    const bool is_tolerable = defect != nullptr && *defect * found[n] < 1e-3 * square;
    if (is_tolerable && round == 0)
      *defect *= found[n] / square;
    const bool is_done = is_tolerable || square > 0.5 * found[n] || round == 3;
    coefficients.head(n) += found.head(n);
    coefficients[n] = std::sqrt(std::max(square, 0.));
    add_combination(vector, -found.head(n), basis, is_done && square > 0 ? 1 / coefficients[n] : 1);
    if (is_done)
      return coefficients;
  }
}

/// @p latest is the residual over its norm, which is the @p first.
template <typename Number>
KrylovOutcome run_cycle(const LinearMap &precondition, const LinearMap &multiply,
                        ScalarBlocks &latest, const double first, const double target,
                        const unsigned int max_iterations, ScalarBlocks &x)
{
  std::vector<StoredVector<Number>> basis;
  std::vector<StoredVector<float>> directions;
  ScalarBlocks direction(x.n_blocks());
  direction.reinit(x);
  Eigen::VectorXd rotated = first * Eigen::VectorXd::Unit(max_iterations + 1, 0);

  // Givens' rotations keep the Hessenberg matrix triangular.
  Eigen::MatrixXd triangle = Eigen::MatrixXd::Zero(max_iterations + 1, max_iterations);
  std::vector<Eigen::JacobiRotation<double>> rotations(max_iterations);
  double defect = std::numeric_limits<Number>::epsilon();
  unsigned int n = 0;
  for (; n < max_iterations && std::abs(rotated[n]) > target; ++n)
  {
    basis.emplace_back(latest);
    precondition(direction, latest);
    directions.emplace_back(direction);
    multiply(latest, direction);
    auto column = triangle.col(n);
    column.head(n + 2) =
        orthonormalise(latest, basis, n < 12 && std::is_same_v<Number, float> ? &defect : nullptr);
    for (unsigned int i = 0; i <= n; ++i)
    {
      if (i == n)
        rotations[n].makeGivens(column[n], column[n + 1]);
      column.applyOnTheLeft(i, i + 1, rotations[i].adjoint());
    }
    rotated.applyOnTheLeft(n, n + 1, rotations[n].adjoint());
  }
  const Eigen::VectorXd factors =
      triangle.topLeftCorner(n, n).triangularView<Eigen::Upper>().solve(rotated.head(n));
  add_combination(x, factors, directions, 1);
  return {n, factors.allFinite() ? std::abs(rotated[n]) : std::numeric_limits<double>::quiet_NaN()};
}
} // namespace

/// The operator takes the `directions` to the orthonormal `images` times the `triangle`.
struct RecyclingGmres::Space
{
  std::vector<StoredVector<float>> directions;
  std::vector<StoredVector<float>> images;
  Eigen::MatrixXd triangle;
};

RecyclingGmres::RecyclingGmres() : space(std::make_unique<Space>()) {}

RecyclingGmres::~RecyclingGmres() = default;

KrylovOutcome RecyclingGmres::solve(const LinearMap &precondition, const LinearMap &multiply,
                                    ScalarBlocks residual, const double target,
                                    const unsigned int max_iterations,
                                    const unsigned int max_vectors, ScalarBlocks &x)
{
  auto &[directions, images, triangle] = *space;
  if (images.size() >= max_vectors)
    *space = {};
  triangle.conservativeResize(max_vectors, max_vectors);
  auto n = static_cast<Eigen::Index>(images.size());
  Eigen::VectorXd shares = Eigen::VectorXd::Zero(max_vectors);
  const Eigen::VectorXd found = products(residual, images);
  shares.head(n) = found.head(n);
  add_combination(residual, -shares.head(n), images, 1);

  const double reachable = std::max(target, 1e-5 * std::sqrt(found[n]));
  double size = residual.l2_norm();
  ScalarBlocks latest = residual;
  ScalarBlocks direction = residual;
  unsigned int count = 0;
  for (; count < max_iterations && n < max_vectors && size > reachable; ++count, ++n)
  {
    precondition(direction, latest);
    directions.emplace_back(direction);
    multiply(latest, direction);
    triangle.col(n).head(n + 1) = orthonormalise(latest, images);
    images.emplace_back(latest);
    shares[n] = latest * residual;
    residual.add(-shares[n], latest);
    // A residual that has hardly changed would give the same direction again.
    if (const double before = std::exchange(size, residual.l2_norm()); size < 0.9 * before)
      latest = residual;
  }
  const Eigen::VectorXd factors =
      triangle.topLeftCorner(n, n).triangularView<Eigen::Upper>().solve(shares.head(n));
  add_combination(x, factors, directions, 1);
  return {count, factors.allFinite() ? size : std::numeric_limits<double>::quiet_NaN()};
}

KrylovOutcome flexible_gmres(const LinearMap &precondition, const LinearMap &multiply,
                             ScalarBlocks residual, const double target,
                             const unsigned int max_iterations, ScalarBlocks &x)
{
  AssertDimension(residual.n_blocks(), x.n_blocks());
  Assert(!x.has_ghost_elements(), ExcMessage("The solution must have no ghost values."));
  const double first = orthonormalise<double>(residual, {})[0];
  return (target < 1e-5 * first ? run_cycle<double> : run_cycle<float>)(precondition, multiply,
                                                                        residual, first, target,
                                                                        max_iterations, x);
}
} // namespace silt
