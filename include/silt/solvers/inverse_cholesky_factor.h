#pragma once

#include <Eigen/Core>

#include <array>
#include <vector>

namespace silt
{
/// The inverse Rᵀ R of a small dense matrix, in single precision. R is lower triangular, so it
/// takes half the memory of the inverse, and is read once for any number of vectors.
class InverseCholeskyFactor
{
public:
  static constexpr int width = 16;
  /// A stretch of a row or a vector. The last is padded with zeros.
  using Chunk = Eigen::Array<float, width, 1>;

  static int count_chunks(const Eigen::Index n)
  {
    return static_cast<int>((n + width - 1) / width);
  }

  /// Of the symmetric part of a matrix whose diagonal is about one.
  explicit InverseCholeskyFactor(const Eigen::MatrixXf &matrix);

  /// The @p n_vectors chunks for the same rows stand together.
  template <int n_vectors>
  void apply(const Chunk *__restrict in, Chunk *__restrict out) const
  {
    std::fill_n(out, n_vectors * count_chunks(n_rows), Chunk::Zero());
    const Chunk *row = chunks.data();
    for (int i = 0; i < n_rows; row += count_chunks(++i))
    {
      std::array<Chunk, n_vectors> sums;
      sums.fill(Chunk::Zero());
      for (int c = 0; c <= i / width; ++c)
        for (int v = 0; v < n_vectors; ++v)
          sums[v] += row[c] * in[c * n_vectors + v];
      std::array<float, n_vectors> products{};
      for (int v = 0; v < n_vectors; ++v)
        products[v] = sums[v].sum();
      for (int c = 0; c <= i / width; ++c)
        for (int v = 0; v < n_vectors; ++v)
          out[c * n_vectors + v] += products[v] * row[c];
    }
  }

private:
  int n_rows;
  /// Row after row, up to the diagonal.
  std::vector<Chunk> chunks;
};
} // namespace silt
