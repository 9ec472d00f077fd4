#pragma once

#include <silt/fe/cell_batches.h>
#include <silt/fe/line_matrix.h>

namespace silt
{
/// Derivatives by the real coordinates, among the Gauss points of a batch of cells. An array has a
/// value for each point, and the components of a vector stand one array after another.
template <int dim>
class BatchGeometry
{
public:
  BatchGeometry(const CellSet<dim> &cells, const CellBatch &batch, unsigned int degree);

  /// The volume that a point stands for.
  VectorizedDouble weight(const unsigned int q) const { return lines->weights[q] * at(q).volume; }

  void gradient(const VectorizedDouble *values, VectorizedDouble *slopes) const;

  /// The transpose, added to @p values. It overwrites @p fluxes.
  void add_tested(VectorizedDouble *fluxes, VectorizedDouble *values) const;

  /// It needs an array of @p work.
  void divergence(const VectorizedDouble *vectors, VectorizedDouble *result,
                  VectorizedDouble *work) const;

private:
  struct Metric
  {
    /// The derivative of unit coordinate i by coordinate j stands at [i][j].
    std::array<std::array<VectorizedDouble, dim>, dim> to_unit;
    VectorizedDouble volume;
  };

  const Metric &at(const unsigned int q) const { return bent.empty() ? middle : bent[q]; }

  /// Multiplies each vector by `to_unit`, or by its transpose.
  void transform(VectorizedDouble *vectors, bool is_transposed) const;

  const LineMatrices<dim> *lines;
  Metric middle;
  /// For each point. Empty if all cells are affine.
  std::vector<Metric> bent;
  /// Whether they are boxes along the axes.
  bool is_cartesian = true;
};
} // namespace silt
