#include <silt/base/simd.h>
#include <silt/fe/dense_block.h>

namespace silt
{
namespace
{
/// Multiplies a matrix of at least VectorizedDouble::size() rows by a few vectors, which stand one
/// after another. Eigen would read the matrix once for each, or spend as long packing it as
/// multiplying.
template <int n_vectors>
void multiply_narrow(const Eigen::MatrixXd &matrix, const double factor, const double *in,
                     double *out)
{
  constexpr int n_chunks = 4;
  const Eigen::Index n = matrix.rows();
  const Eigen::Index width = VectorizedDouble::size();
  for (Eigen::Index top = 0; top < n; top += n_chunks * width)
  {
    // Chunks that would pass the end overlap the ones before instead.
    std::array<Eigen::Index, n_chunks> rows{};
    std::array<std::array<VectorizedDouble, n_vectors>, n_chunks> sums{};
    for (int c = 0; c < n_chunks; ++c)
      rows[c] = std::min(top + c * width, n - width);
    for (Eigen::Index j = 0; j < n; ++j)
#pragma GCC unroll 4
      for (int c = 0; c < n_chunks; ++c)
      {
        VectorizedDouble column;
        column.load(matrix.data() + j * n + rows[c]);
        for (int v = 0; v < n_vectors; ++v)
          sums[c][v] += column * in[v * n + j];
      }
    for (int c = 0; c < n_chunks; ++c)
      for (int v = 0; v < n_vectors; ++v)
        (factor * sums[c][v]).store(out + v * n + rows[c]);
  }
}

} // namespace

template <int dim, std::size_t n>
void add_blocks(const ScalarSpace<dim> &space, const std::vector<DenseBlock> &blocks,
                const double sign, const std::array<ScalarVector *, n> &results,
                const std::array<const ScalarVector *, n> &x)
{
  const unsigned int n_nodes = space.basis.size();
  std::vector<double> in(2 * n * n_nodes);
  std::vector<double> out(in.size());
  for (const DenseBlock &block : blocks)
  {
    AssertDimension(block.matrix->rows(), block.n_cells() * n_nodes);
    for (unsigned int v = 0; v < n; ++v)
      for (unsigned int i = 0; i < block.n_cells(); ++i)
        space.gather(block.cells[i], *x[v], &in[(v * block.n_cells() + i) * n_nodes]);
    multiply_narrow<n>(*block.matrix, sign * block.factor, in.data(), out.data());
    for (unsigned int v = 0; v < n; ++v)
      for (unsigned int i = 0; i < block.n_cells(); ++i)
        space.scatter(block.cells[i], &out[(v * block.n_cells() + i) * n_nodes], *results[v]);
  }
}

#define SILT_INSTANTIATE_ADD_BLOCKS(dim, n)                                                        \
  template void add_blocks(const ScalarSpace<dim> &, const std::vector<DenseBlock> &, double,      \
                           const std::array<ScalarVector *, n> &,                                  \
                           const std::array<const ScalarVector *, n> &)

SILT_INSTANTIATE_ADD_BLOCKS(2, 1);
SILT_INSTANTIATE_ADD_BLOCKS(2, 2);
SILT_INSTANTIATE_ADD_BLOCKS(3, 1);
SILT_INSTANTIATE_ADD_BLOCKS(3, 3);
} // namespace silt
