#include <silt/solvers/inverse_cholesky_factor.h>

#include <cmath>

namespace silt
{
namespace
{
using Chunk = InverseCholeskyFactor::Chunk;

/// Cholesky's factor of @p matrix plus a @p shift, or nothing if that is not positive. Above the
/// diagonal it means nothing.
Eigen::MatrixXf cholesky_factor(const Eigen::MatrixXf &matrix, const float shift)
{
  constexpr int width = InverseCholeskyFactor::width;
  const Eigen::Index n = matrix.rows();
  Eigen::MatrixXf factor = Eigen::MatrixXf::Zero(width * InverseCholeskyFactor::count_chunks(n), n);
  factor.topRows(n) = (matrix + matrix.transpose()) / 2;
  for (Eigen::Index j = 0; j < n; ++j)
  {
    float scale = 0;
    for (Eigen::Index top = j / width * width; top < n; top += width)
    {
      // Two sums, so that one need not wait for the other.
      Chunk even = Chunk::Map(&factor(top, j));
      Chunk odd = j % 2 == 0 ? Chunk(Chunk::Zero())
                             : Chunk(-factor(j, j - 1) * Chunk::Map(&factor(top, j - 1)));
      for (Eigen::Index k = 0; k + 1 < j; k += 2)
      {
        even -= factor(j, k) * Chunk::Map(&factor(top, k));
        odd -= factor(j, k + 1) * Chunk::Map(&factor(top, k + 1));
      }
      even += odd;
      if (top <= j)
      {
        const float pivot = even[j - top] += shift;
        if (!(pivot > 0))
          return {};
        scale = 1 / std::sqrt(pivot);
      }
      Chunk::Map(&factor(top, j)) = scale * even;
    }
  }
  return factor;
}
} // namespace

InverseCholeskyFactor::InverseCholeskyFactor(const Eigen::MatrixXf &matrix)
    : n_rows(static_cast<int>(matrix.rows()))
{
  // If a sliver has left the matrix indefinite, the shift that mends it is taken with room to
  // spare.
  Eigen::MatrixXf factor = cholesky_factor(matrix, 1e-6F);
  for (float shift = 1e-5F; factor.size() == 0 && shift < 1e3F; shift *= 4)
    if (cholesky_factor(matrix, shift).size() > 0)
      factor = cholesky_factor(matrix, 2 * shift);
  if (factor.size() == 0)
    factor.setIdentity(n_rows, n_rows);

  std::vector<int> starts{0};
  for (int i = 0; i < n_rows; ++i)
    starts.push_back(starts.back() + count_chunks(i + 1));
  chunks.assign(starts.back(), Chunk::Zero());
  for (int i = 0; i < n_rows; ++i)
  {
    chunks[starts[i + 1] - 1][i % width] = 1;
    for (int c = 0; c <= i / width; ++c)
    {
      Chunk sum = chunks[starts[i] + c];
      for (int j = c * width; j < i; ++j)
        sum -= factor(i, j) * chunks[starts[j] + c];
      chunks[starts[i] + c] = sum * (1 / factor(i, i));
    }
  }
}
} // namespace silt
