#pragma once

#include <silt/flow/immersion.h>
#include <silt/flow/scalar_space.h>

#include <vector>

namespace silt
{
/// A sparse matrix by rows, local to a rank. The columns of a row are in no particular order.
struct SparseRows
{
  struct Entry
  {
    unsigned int column;
    double value;
  };

  std::vector<std::size_t> starts{0};
  std::vector<Entry> entries;

  unsigned int n_rows() const { return starts.size() - 1; }
  ArrayView<const Entry> row(const unsigned int i) const
  {
    return {entries.data() + starts[i], starts[i + 1] - starts[i]};
  }
  void close_row() { starts.push_back(entries.size()); }
};

/// Sums dense blocks, with the constraints resolved. @p numbering gives the row and column of each
/// entry that the rank holds, or ScalarSpace::none to leave it out.
template <int dim>
SparseRows assemble(const ScalarSpace<dim> &space, const std::vector<DenseBlock> &blocks,
                    const std::vector<unsigned int> &numbering, unsigned int n_rows);
} // namespace silt
