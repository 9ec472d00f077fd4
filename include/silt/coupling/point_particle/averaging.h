#pragma once

#include <silt/fe/fluid_quadrature.h>
#include <silt/fe/scalar_space.h>

namespace silt
{
/// Local means on one state of the mesh: continuous linear fields, whose value at a vertex is the
/// mean that its own function weighs. That keeps every integral, and never makes a negative value
/// from positive ones. All functions are collective.
template <int dim>
class Averaging
{
public:
  /// @p degree is the velocity's.
  Averaging(const Mesh<dim> &mesh, unsigned int degree);

  /// The amounts per volume, from Stencils::deposit(). In 2D, per area.
  CellField<dim> density(CellField<dim> sums) const;

  /// Of values at the quadrature points.
  CellField<dim> mean(const PointValues &samples) const;

  /// Makes a field of degree one continuous at hanging nodes.
  void join(CellField<dim> &field) const;

  /// A field of the velocity's degree at the quadrature points. It may be on older cells.
  PointValues values(const CellField<dim> &field) const
  {
    return &field.cells() == quadrature.cells.get() ? quadrature.values(field)
                                                    : field.sample(quadrature.points);
  }

  /// That of the flow solver.
  const FluidQuadrature<dim> quadrature;

private:
  ScalarVector collected(const CellField<dim> &sums, unsigned int component) const;
  CellField<dim> moments(const PointValues &samples) const;

  ScalarSpace<dim> vertices;
  /// The linear functions at the points of a cell, a row for each function.
  Eigen::MatrixXd shares;
  Eigen::ArrayXd inverse_volumes;
};
} // namespace silt
