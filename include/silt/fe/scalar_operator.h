#pragma once

#include <silt/fe/cell_batches.h>
#include <silt/fe/cell_integrals.h>
#include <silt/fe/line_matrix.h>

#include <functional>

namespace silt
{
/// A ScalarForm on each of some whole cells, matrix-free. A bent cell is taken as its
/// linearisation.
template <int dim>
class ScalarOperator
{
public:
  ScalarOperator(const ScalarSpace<dim> &space, const std::vector<unsigned int> &cells,
                 const std::function<ScalarForm<dim>(unsigned int cell)> &form_of);

  /// For @p n vectors at once. Those in @p x must be ghosted, and the results need compress().
  template <std::size_t n>
  void add(const std::array<ScalarVector *, n> &results,
           const std::array<const ScalarVector *, n> &x) const;

private:
  /// Its coefficients are those on the unit cell.
  struct Batch : CellBatch
  {
    VectorizedDouble reaction;
    std::array<VectorizedDouble, dim> transport;
    std::array<VectorizedDouble, dim> drift;
    std::array<std::array<VectorizedDouble, dim>, dim> diffusion;
    /// Whether it has only the reaction and the diagonal of the diffusion.
    bool is_separable;
  };

  /// Both work in place, with dim + 1 arrays of @p work.
  void apply_separable(const Batch &batch, VectorizedDouble *nodal, VectorizedDouble *work) const;
  void apply_at_points(const Batch &batch, VectorizedDouble *nodal, VectorizedDouble *work) const;

  const ScalarSpace<dim> &space;
  const LineMatrices<dim> &lines;
  std::vector<Batch> batches;
};
} // namespace silt
