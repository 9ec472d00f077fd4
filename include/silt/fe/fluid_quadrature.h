#pragma once

#include <silt/fe/fluid_region.h>
#include <silt/mesh/cell_field.h>

#include <deal.II/base/quadrature_lib.h>

#include <vector>

namespace silt
{
template <int dim>
Tensor<1, dim> vector_at(const PointValues &samples, const Eigen::Index point,
                         const int first_column = 0)
{
  Tensor<1, dim> vector;
  for (int d = 0; d < dim; ++d)
    vector[d] = samples(point, first_column + d);
  return vector;
}

template <int dim>
void add_at(PointValues &samples, const Eigen::Index point, const Tensor<1, dim> &vector)
{
  for (int d = 0; d < dim; ++d)
    samples(point, d) += vector[d];
}

/// Points, grouped by the owned cell that they belong to.
template <int dim>
struct CellPoints
{
  std::vector<Point<dim>> points;
  std::vector<unsigned int> starts{0};

  unsigned int count(const unsigned int cell) const { return starts[cell + 1] - starts[cell]; }
  void close_cell() { starts.push_back(points.size()); }
};

/// The quadrature points of all the fluid that a rank owns: Gauss points on uncut cells, in
/// lexicographic order, and each cut cell's own.
template <int dim>
class FluidQuadrature : public CellPoints<dim>
{
public:
  FluidQuadrature(std::shared_ptr<const CellSet<dim>> cell_set, FluidRegion<dim> fluid_region,
                  unsigned int degree);

  /// The values of a field on the same cells.
  PointValues values(const CellField<dim> &field) const;

  /// The derivative of component i by coordinate j stands in column i × dim + j.
  PointValues gradients(const CellField<dim> &field) const;

  /// The integral of each column over the fluid of all ranks.
  Eigen::VectorXd integrate(const PointValues &samples) const;

  /// The polynomials that come closest to @p samples on the fluid part of each cell.
  CellField<dim> project(const PointValues &samples, unsigned int degree) const;

  /// On any rank. Collective.
  bool has_cut_cells() const
  {
    return Utilities::MPI::logical_or(!region.cut.empty(), cells->communicator);
  }

  /// The rows of @p samples that belong to a cell.
  template <typename Matrix>
  auto rows(Matrix &samples, const unsigned int cell) const
  {
    return samples.middleRows(this->starts[cell], this->count(cell));
  }

  const std::shared_ptr<const CellSet<dim>> cells;
  const FluidRegion<dim> region;
  Eigen::VectorXd weights;
  /// The owned ones, in ascending order.
  std::vector<unsigned int> uncut_cells;

private:
  /// Calls visit(cell, unit points, table of the basis there) for each cell with fluid.
  template <typename Visitor>
  void for_each_cell(const TensorBasis<dim> &basis, const Visitor &visit) const;

  QGauss<dim> gauss;
};
} // namespace silt
