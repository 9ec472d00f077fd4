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

  unsigned int size() const { return entries.size(); }

  /// The entry of a ScalarVector that each row stands for.
  std::vector<unsigned int> entries;

  /// The number of the first of them.
  types::global_dof_index first = 0;
  types::global_dof_index n_global_rows = 0;
  std::vector<std::size_t> starts{0};
  std::vector<types::global_dof_index> columns;
  std::vector<double> values;
};
} // namespace silt
