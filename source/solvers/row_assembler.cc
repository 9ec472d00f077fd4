#include <silt/solvers/row_assembler.h>

#include <numeric>

namespace silt
{
template <int dim>
RowAssembler::RowAssembler(const ScalarSpace<dim> &space, std::vector<DenseBlock> dense_blocks,
                           const std::vector<unsigned int> &numbering, const unsigned int n_rows)
    : n_nodes(space.basis.size()), blocks(std::move(dense_blocks)),
      side_starts(space.mesh.cells()->size() + 2), use_starts(n_rows + 2),
      part_of_cell(space.mesh.cells()->size(), DenseBlock::none), sums(n_rows), last_calls(n_rows),
      columns(n_rows + 1)
{
  AssertDimension(numbering.size(), space.n_held());
  for (const DenseBlock &block : blocks)
    for (unsigned int side = 0; side < block.n_cells(); ++side)
      ++side_starts[block.cells[side] + 2];
  std::partial_sum(side_starts.begin(), side_starts.end(), side_starts.begin());
  sides.resize(side_starts.back());
  for (unsigned int b = 0; b < blocks.size(); ++b)
    for (unsigned int side = 0; side < blocks[b].n_cells(); ++side)
      sides[side_starts[blocks[b].cells[side] + 1]++] = {b, side};

  for (unsigned int cell = 0; cell < part_of_cell.size();
       term_starts.push_back(terms.size()), ++cell)
    if (side_starts[cell] < side_starts[cell + 1])
      space.for_each_term(cell,
                          [&](const unsigned int node, const auto entry, const double weight) {
                            if (numbering[entry] == space.none)
                              return;
                            terms.push_back({node, numbering[entry], weight});
                            ++use_starts[numbering[entry] + 2];
                          });
  std::partial_sum(use_starts.begin(), use_starts.end(), use_starts.begin());
  uses.resize(terms.size());
  for (unsigned int cell = 0; cell < part_of_cell.size(); ++cell)
    for (unsigned int t = term_starts[cell]; t < term_starts[cell + 1]; ++t)
      uses[use_starts[terms[t].index + 1]++] = {cell, t};
}

/// A node of a cut cell lies in many blocks, but those share few cells.
void RowAssembler::sum_by_cells(const unsigned int i)
{
  met.clear();
  for (unsigned int use = use_starts[i]; use < use_starts[i + 1]; ++use)
  {
    const Term &own = terms[uses[use].term];
    for (unsigned int s = side_starts[uses[use].cell]; s < side_starts[uses[use].cell + 1]; ++s)
    {
      const DenseBlock &block = blocks[sides[s].block];
      const double factor = block.factor * own.weight;
      for (unsigned int side = 0; side < block.n_cells(); ++side)
      {
        unsigned int &place = part_of_cell[block.cells[side]];
        if (place == DenseBlock::none)
        {
          place = met.size();
          met.push_back(block.cells[side]);
          parts.resize(std::max(parts.size(), met.size() * n_nodes));
        }
        Eigen::Map<Eigen::VectorXd> part(&parts[std::size_t{place} * n_nodes], n_nodes);
        if (block.n_cells() == 1)
          part += factor * block.matrix->row(own.node);
        else
          part += factor * block.matrix->col(sides[s].side * n_nodes + own.node)
                               .segment(side * n_nodes, n_nodes);
      }
    }
  }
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
  sum_by_cells(i);
  double *part = parts.data();
  for (const unsigned int cell : met)
  {
    for (const Term *term = terms.data() + term_starts[cell],
                    *end = terms.data() + term_starts[cell + 1];
         term != end; ++term)
      add(term->index, term->weight * part[term->node]);
    part += n_nodes;
    part_of_cell[cell] = DenseBlock::none;
  }
  std::fill(parts.data(), part, 0.);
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
  for (unsigned int use = use_starts[i]; use < use_starts[i + 1]; ++use)
    for (unsigned int s = side_starts[uses[use].cell]; s < side_starts[uses[use].cell + 1]; ++s)
    {
      const DenseBlock &block = blocks[sides[s].block];
      const Term &term = terms[uses[use].term];
      const unsigned int node = sides[s].side * n_nodes + term.node;
      sum += block.factor * term.weight * term.weight * (*block.matrix)(node, node);
    }
  return sum;
}

template RowAssembler::RowAssembler(const ScalarSpace<2> &, std::vector<DenseBlock>,
                                    const std::vector<unsigned int> &, unsigned int);
template RowAssembler::RowAssembler(const ScalarSpace<3> &, std::vector<DenseBlock>,
                                    const std::vector<unsigned int> &, unsigned int);
} // namespace silt
