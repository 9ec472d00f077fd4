#include <silt/solvers/row_assembler.h>

#include <numeric>

namespace silt
{
template <int dim>
RowAssembler::RowAssembler(const ScalarSpace<dim> &space, std::vector<DenseBlock> dense_blocks,
                           const std::vector<unsigned int> &numbering, const unsigned int n_rows)
    : blocks(std::move(dense_blocks)), use_starts(n_rows + 2), sums(n_rows), last_calls(n_rows),
      columns(n_rows + 1)
{
  AssertDimension(numbering.size(), space.n_held());
  const auto for_each_term = [&](const DenseBlock &block, const auto &visit) {
    for (unsigned int i = 0; i < block.n_cells(); ++i)
      space.for_each_term(block.cells[i],
                          [&](const auto node, const auto entry, const double weight) {
                            if (numbering[entry] != space.none)
                              visit(i * space.basis.size() + node, numbering[entry], weight);
                          });
  };
  for (const DenseBlock &block : blocks)
    for_each_term(block, [&](auto, const auto index, auto) { ++use_starts[index + 2]; });
  std::partial_sum(use_starts.begin(), use_starts.end(), use_starts.begin());

  terms.resize(use_starts.back());
  uses.resize(terms.size());
  unsigned int t = 0;
  for (unsigned int b = 0; b < blocks.size(); block_starts.push_back(t), ++b)
    for_each_term(blocks[b],
                  [&](const unsigned int node, const unsigned int index, const double weight) {
                    uses[use_starts[index + 1]++] = {b, t};
                    terms[t++] = {node, index, weight};
                  });
}

ArrayView<const RowEntry> RowAssembler::row(const unsigned int i,
                                            const ArrayView<const RowEntry> &more)
{
  const unsigned int call = ++n_calls;
  unsigned int n_columns = 0;
  const auto add = [&, sum = sums.data(), last = last_calls.data(),
                    found = columns.data()](const unsigned int column, const double value) {
    sum[column] += value;
    found[n_columns] = column;
    n_columns += static_cast<unsigned int>(std::exchange(last[column], call) != call);
  };
  for (std::size_t use = use_starts[i]; use < use_starts[i + 1]; ++use)
  {
    const auto [b, own] = uses[use];
    const auto values = blocks[b].matrix->row(terms[own].node);
    const double factor = blocks[b].factor * terms[own].weight;
    for (const Term *term = &terms[block_starts[b]], *end = terms.data() + block_starts[b + 1];
         term != end; ++term)
      add(term->index, factor * term->weight * values[term->node]);
  }
  for (const auto &[column, value] : more)
    add(column, value);

  entries.resize(std::max<std::size_t>(entries.size(), n_columns));
  for (unsigned int j = 0; j < n_columns; ++j)
  {
    entries[j].column = columns[j];
    entries[j].value = std::exchange(sums[columns[j]], 0.);
  }
  return {entries.data(), n_columns};
}

double RowAssembler::rough_diagonal(const unsigned int i) const
{
  double sum = 0;
  for (std::size_t use = use_starts[i]; use < use_starts[i + 1]; ++use)
  {
    const DenseBlock &block = blocks[uses[use].block];
    const Term &term = terms[uses[use].term];
    sum += block.factor * term.weight * term.weight * (*block.matrix)(term.node, term.node);
  }
  return sum;
}

template RowAssembler::RowAssembler(const ScalarSpace<2> &, std::vector<DenseBlock>,
                                    const std::vector<unsigned int> &, unsigned int);
template RowAssembler::RowAssembler(const ScalarSpace<3> &, std::vector<DenseBlock>,
                                    const std::vector<unsigned int> &, unsigned int);
} // namespace silt
