#pragma once

#include <silt/mesh/cell_set.h>

#include <Eigen/Core>

#include <memory>
#include <vector>

namespace silt
{
/// The values of a field at quadrature points or any others: a row for each point, and a column for
/// each component.
using PointValues = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// A polynomial on each owned cell of a CellSet.
///
/// This is how a history is carried through refinement, coarsening and rebalancing: it is never
/// transferred, and so never smoothed, but read on its own cells at whatever points a step needs.
template <int dim>
class CellField
{
public:
  /// One row for each point, one column for each component.
  using Samples = PointValues; // The name of release 0.1.0.

  /// Zero everywhere.
  CellField(std::shared_ptr<const CellSet<dim>> cells, unsigned int degree,
            unsigned int n_components);

  /// A zero field on the same cells and of the same degree.
  CellField blank(const unsigned int width) const
  {
    return {cell_set, polynomials->degree(), width};
  }

  /// The values on a cell: one row for each node of the basis, one column for each component.
  Eigen::Map<Eigen::MatrixXd> on_cell(const unsigned int cell)
  {
    return {values.col(cell).data(), polynomials->size(), n_components};
  }
  Eigen::Map<const Eigen::MatrixXd> on_cell(const unsigned int cell) const
  {
    return {values.col(cell).data(), polynomials->size(), n_components};
  }

  /// The first @p n components at a point of an owned cell.
  template <int n>
  Tensor<1, n> value(const unsigned int cell, const Point<dim> &unit) const
  {
    Tensor<1, n> result;
    polynomials->evaluate(unit, values.col(cell).data(), n, &result[0]);
    return result;
  }

  /// CellMap::gradient() of a field of dim components, at a point of an owned cell.
  Tensor<2, dim> gradient(const unsigned int cell, const Point<dim> &unit) const
  {
    return (*cell_set)[cell].gradient(*polynomials, values.col(cell).data(), unit);
  }

  /// The values at any points. Collective, but only the points that lie on other ranks travel.
  /// A point outside the mesh takes the value at the boundary near it.
  PointValues sample(const std::vector<Point<dim>> &points) const;

  /// All values, with a column for each cell.
  Eigen::MatrixXd &columns() { return values; }
  const Eigen::MatrixXd &columns() const { return values; }

  const CellSet<dim> &cells() const { return *cell_set; }
  const TensorBasis<dim> &basis() const { return *polynomials; }
  unsigned int components() const { return n_components; }

private:
  void sample_elsewhere(const std::vector<Point<dim>> &points,
                        const std::vector<unsigned int> &missing, PointValues &samples) const;

  std::shared_ptr<const CellSet<dim>> cell_set;
  const TensorBasis<dim> *polynomials;
  unsigned int n_components;
  /// One column for each cell.
  Eigen::MatrixXd values;
};

/// Fields for viewing, with values at the nodes of every owned cell.
template <int dim>
using NamedFields = std::vector<std::pair<std::string, CellField<dim>>>;

/// The name of release 0.1.0.
using Samples = PointValues;
} // namespace silt
