#pragma once

#include <silt/fe/cell_batches.h>
#include <silt/fe/dense_block.h>
#include <silt/fe/line_matrix.h>

namespace silt
{
/// The embedding of one space in another of a higher degree on the same cells. Vectors are not
/// ghosted, and the functions that take them are collective.
template <int dim>
class DegreeTransfer
{
public:
  DegreeTransfer(const ScalarSpace<dim> &fine, const ScalarSpace<dim> &coarse);

  void add_embedded(ScalarVector &fine_vector, const ScalarVector &coarse_vector) const;

  /// The transpose.
  void test(ScalarVector &coarse_vector, const ScalarVector &fine_vector) const;

  /// The Galerkin products.
  std::vector<DenseBlock> coarsened(std::vector<DenseBlock> blocks) const;

  const ScalarSpace<dim> &fine;
  const ScalarSpace<dim> &coarse;

private:
  /// The one place in the batches from which an owned fine entry takes its value.
  struct Home
  {
    unsigned int entry;
    unsigned short node;
    unsigned short lane;
  };

  LineMatrix<dim> upward;
  LineMatrix<dim> downward;
  std::vector<CellBatch> batches;
  std::vector<Home> homes;
  /// Where those of each batch end.
  std::vector<std::size_t> ends;
};
} // namespace silt
