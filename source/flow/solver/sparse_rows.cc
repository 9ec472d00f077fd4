#include <silt/flow/solver/sparse_rows.h>

#include <numeric>

namespace silt
{
template <int dim>
SparseRows assemble(const ScalarSpace<dim> &space, const std::vector<DenseBlock> &blocks,
                    const std::vector<unsigned int> &numbering, const unsigned int n_rows)
{
  // The sum is taken a row at a time in a dense buffer, which needs no searching or sorting.
  struct Term
  {
    unsigned int node;
    unsigned int index;
    double weight;
  };
  std::vector<Term> terms;
  std::vector<std::size_t> block_starts{0};
  std::vector<std::size_t> use_starts(n_rows + 2, 0);
  for (const DenseBlock &block : blocks)
  {
    for (unsigned int i = 0; i < block.n_cells(); ++i)
      space.for_each_term(block.cells[i],
                          [&](const auto node, const auto index, const double weight) {
                            if (numbering[index] == space.none)
                              return;
                            Term &term = terms.emplace_back();
                            term.node = i * space.basis.size() + node;
                            term.index = numbering[index];
                            term.weight = weight;
                            ++use_starts[numbering[index] + 2];
                          });
    block_starts.push_back(terms.size());
  }

  // For each row, the blocks that add to it and the terms by which they do.
  std::partial_sum(use_starts.begin(), use_starts.end(), use_starts.begin());
  std::vector<std::pair<unsigned int, unsigned int>> uses(terms.size());
  for (unsigned int b = 0; b < blocks.size(); ++b)
    for (std::size_t t = block_starts[b]; t < block_starts[b + 1]; ++t)
      uses[use_starts[terms[t].index + 1]++] = {b, t};

  SparseRows matrix;
  matrix.entries.reserve(std::size_t{n_rows} * 8 * space.basis.size());
  std::vector<double> sums(n_rows, 0);
  std::vector<unsigned int> last_row(n_rows, space.none);
  std::vector<unsigned int> columns(n_rows + 1);
  for (unsigned int row = 0; row < n_rows; ++row)
  {
    unsigned int n_columns = 0;
    for (std::size_t use = use_starts[row]; use < use_starts[row + 1]; ++use)
    {
      const auto [b, own] = uses[use];
      const auto values = blocks[b].matrix->row(terms[own].node);
      const double factor = blocks[b].factor * terms[own].weight;
      for (std::size_t t = block_starts[b], end = block_starts[b + 1]; t < end; ++t)
      {
        const Term term = terms[t];
        sums[term.index] += factor * term.weight * values[term.node];
        columns[n_columns] = term.index;
        n_columns += static_cast<unsigned int>(std::exchange(last_row[term.index], row) != row);
      }
    }
    matrix.entries.resize(matrix.starts.back() + n_columns);
    SparseRows::Entry *entries = matrix.entries.data() + matrix.starts.back();
    for (unsigned int i = 0; i < n_columns; ++i)
    {
      entries[i].column = columns[i];
      entries[i].value = std::exchange(sums[columns[i]], 0.);
    }
    matrix.close_row();
  }
  return matrix;
}

template SparseRows assemble(const ScalarSpace<2> &, const std::vector<DenseBlock> &,
                             const std::vector<unsigned int> &, unsigned int);
template SparseRows assemble(const ScalarSpace<3> &, const std::vector<DenseBlock> &,
                             const std::vector<unsigned int> &, unsigned int);
} // namespace silt
