#pragma once

#include <silt/solvers/row_assembler.h>

namespace silt
{
/// This rank's rows of a sparse matrix on a scalar space, with the terms of all ranks. Rows are
/// numbered without gaps, one rank after another. The columns of a row are in no particular order.
struct OwnedRows
{
  /// Only the owned entries marked in @p is_unknown take part. Collective.
  template <int dim>
  OwnedRows(const ScalarSpace<dim> &space, std::vector<DenseBlock> blocks,
            const std::vector<bool> &is_unknown);

  int size() const { return static_cast<int>(entries.size()); }

  /// The entry of a ScalarVector that each row stands for.
  std::vector<unsigned int> entries;

  /// The global number of each column: those of the rows, and then the others in ascending order.
  std::vector<int> column_numbers;
  int n_global_rows = 0;

  std::vector<int> starts{0};
  std::vector<int> columns;
  std::vector<double> values;
};
} // namespace silt
