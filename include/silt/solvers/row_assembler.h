#pragma once

#include <silt/fe/dense_block.h>
#include <silt/fe/scalar_space.h>

#include <vector>

namespace silt
{
struct RowEntry
{
  unsigned int column;
  double value;
};

/// The sum of dense blocks with the constraints resolved, a row at a time and in any order. So the
/// whole sparse matrix need never be stored.
class RowAssembler
{
public:
  /// @p numbering gives the row and column of each entry that the rank holds, or ScalarSpace::none
  /// to leave it out.
  template <int dim>
  RowAssembler(const ScalarSpace<dim> &space, std::vector<DenseBlock> dense_blocks,
               const std::vector<unsigned int> &numbering, unsigned int n_rows);

  /// With @p more added. The columns are in no particular order. The view lasts until the next
  /// call.
  ArrayView<const RowEntry> row(unsigned int i, const ArrayView<const RowEntry> &more = {});

  /// The diagonal, without the products of different nodes that hang on one.
  double rough_diagonal(unsigned int i) const;

private:
  /// A cell's node adds to the row or column of this index.
  struct Term
  {
    unsigned int node;
    unsigned int index;
    double weight;
  };

  struct Use
  {
    unsigned int cell;
    unsigned int term;
  };

  /// A block, and which of its cells is meant.
  struct Side
  {
    unsigned int block;
    unsigned int side;
  };

  /// Sums the blocks' rows in `parts`, one for each of the `met` cells.
  void sum_by_cells(unsigned int i);

  unsigned int n_nodes;
  std::vector<DenseBlock> blocks;
  /// For each cell.
  std::vector<Term> terms;
  std::vector<unsigned int> term_starts{0};
  std::vector<Side> sides;
  std::vector<unsigned int> side_starts;
  /// For each row, what adds to it.
  std::vector<Use> uses;
  std::vector<unsigned int> use_starts;

  std::vector<unsigned int> met;
  std::vector<unsigned int> part_of_cell;
  std::vector<double> parts;

  /// A row is summed in a dense buffer, which needs no searching or sorting.
  std::vector<double> sums;
  std::vector<unsigned int> last_calls;
  unsigned int n_calls = 0;
  std::vector<unsigned int> columns;
  std::vector<RowEntry> entries;
};
} // namespace silt
