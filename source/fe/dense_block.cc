#include <silt/base/simd.h>
#include <silt/fe/dense_block.h>

namespace silt
{
namespace
{
/// Multiplies a matrix of at least VectorizedDouble::size() rows by a few vectors, which stand one
/// after another. Eigen would read the matrix once for each, or spend as long packing it as
/// multiplying.
template <int n_vectors, int n_chunks>
void multiply_narrow(const Eigen::MatrixXd &matrix, const double factor, const double *in,
                     double *out)
{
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

/// @p known_n is the number of nodes in a direction, or zero if the compiler is not to know it.
template <int known_n, int dim, std::size_t n_vectors>
void add_jumps(const ScalarSpace<dim> &space, const DenseBlock &block, const double sign,
               const std::array<ScalarVector *, n_vectors> &results,
               const std::array<const ScalarVector *, n_vectors> &x, double *jumps, double *loads)
{
  const JumpForm &form = *block.jumps;
  const unsigned int n = known_n > 0 ? known_n : space.basis.degree() + 1;
  const unsigned int n_jumps = (n - 1) * (dim == 2 ? n : n * n);
  const double *extension = form.extension.data();
  const auto for_each_line = [&](const auto &visit) {
    for (unsigned int line = 0; line < n_jumps / (n - 1); ++line)
    {
      std::array<unsigned int, 2 * (known_n > 0 ? known_n : TensorBasis<dim>::highest_degree + 1)>
          entries;
#pragma GCC unroll 6
      for (unsigned int i = 0; i < 2 * n; ++i)
        entries[i] =
            space.entries(block.cells[i / n])[form.line_starts[line] + i % n * form.stride];
#pragma GCC unroll 3
      for (unsigned int v = 0; v < n_vectors; ++v)
        visit(v, entries.data(), v * n_jumps + line * (n - 1));
    }
  };

  for_each_line([&](const unsigned int v, const unsigned int *entries, const unsigned int first) {
    const double *values = x[v]->begin();
#pragma GCC unroll 2
    for (unsigned int m = 0; m < n - 1; ++m)
    {
      double jump = values[entries[n + 1 + m]];
#pragma GCC unroll 3
      for (unsigned int i = 0; i < n; ++i)
        jump -= extension[i * (n - 1) + m] * values[entries[i]];
      jumps[first + m] = jump;
    }
  });
  if (n_jumps < VectorizedDouble::size())
    for (unsigned int v = 0; v < n_vectors; ++v)
      Eigen::Map<Eigen::VectorXd>(loads + v * n_jumps, n_jumps) =
          sign * block.factor *
          form.weights.lazyProduct(Eigen::Map<Eigen::VectorXd>(jumps + v * n_jumps, n_jumps));
  else
    multiply_narrow<n_vectors, (known_n == 2 ? 1 : 3)>(form.weights, sign * block.factor, jumps,
                                                       loads);
  for_each_line([&](const unsigned int v, const unsigned int *entries, const unsigned int first) {
    double *sums = results[v]->begin();
#pragma GCC unroll 3
    for (unsigned int i = 0; i < n; ++i)
    {
      double load = 0;
#pragma GCC unroll 2
      for (unsigned int m = 0; m < n - 1; ++m)
        load += extension[i * (n - 1) + m] * loads[first + m];
      sums[entries[i]] -= load;
      if (i > 0)
        sums[entries[n + i]] += loads[first + i - 1];
    }
  });
}
} // namespace

template <int dim, std::size_t n>
void add_blocks(const ScalarSpace<dim> &space, const std::vector<DenseBlock> &blocks,
                const double sign, const std::array<ScalarVector *, n> &results,
                const std::array<const ScalarVector *, n> &x)
{
  const unsigned int n_nodes = space.basis.size();
  const unsigned int degree = space.basis.degree();
  std::vector<double> in(2 * n * n_nodes);
  std::vector<double> out(in.size());
  for (const DenseBlock &block : blocks)
  {
    AssertDimension(block.matrix->rows(), block.n_cells() * n_nodes);
    if (block.jumps)
    {
      (degree == 2   ? add_jumps<3, dim, n>
       : degree == 1 ? add_jumps<2, dim, n>
                     : add_jumps<0, dim, n>)(space, block, sign, results, x, in.data(), out.data());
      continue;
    }
    for (unsigned int v = 0; v < n; ++v)
      for (unsigned int i = 0; i < block.n_cells(); ++i)
        space.gather(block.cells[i], *x[v], &in[(v * block.n_cells() + i) * n_nodes]);
    multiply_narrow<n, 4>(*block.matrix, sign * block.factor, in.data(), out.data());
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
