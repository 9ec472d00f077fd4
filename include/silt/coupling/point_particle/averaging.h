#pragma once

#include <silt/fe/cut_mesh.h>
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

  /// The same over the fluid of a cut mesh, on the cells of the @p whole.
  Averaging(const Averaging &whole, const CutMesh<dim> &cut_mesh);

  /// The amounts per volume, from Stencils::deposit(). In 2D, per area.
  CellField<dim> density(CellField<dim> sums) const;

  /// Of values at the quadrature points.
  CellField<dim> mean(const PointValues &samples) const;

  /// Whether the function of a cell's vertex lies wholly in the fluid. Not collective.
  bool is_clear_of_bodies(const unsigned int cell, const unsigned int vertex) const
  {
    return !fluid_shares || fluid_shares->on_cell(cell)(vertex) > 1 - 1e-9;
  }

  /// Makes a field of degree one continuous at hanging nodes.
  void join(CellField<dim> &field) const;

  /// A field of the velocity's degree at the quadrature points. It may be on older cells.
  PointValues values(const CellField<dim> &field) const
  {
    return &field.cells() == quadrature.cells.get() ? quadrature.values(field)
                                                    : field.sample(quadrature.points);
  }

private:
  const std::shared_ptr<const FluidQuadrature<dim>> shared_quadrature;

public:
  /// That of the flow solver.
  const FluidQuadrature<dim> &quadrature = *shared_quadrature;

private:
  Averaging(const CutMesh<dim> &cut_mesh, std::shared_ptr<const ScalarSpace<dim>> linear_space);
  ScalarVector collected(const CellField<dim> &sums, unsigned int component) const;
  CellField<dim> moments(const PointValues &samples) const;

  std::shared_ptr<const ScalarSpace<dim>> vertices;
  /// The linear functions at the points of a cell, a row for each function.
  Eigen::MatrixXd shares;
  Eigen::ArrayXd inverse_volumes;
  /// On a cut mesh, the share of each vertex's function that lies in the fluid.
  std::optional<CellField<dim>> fluid_shares;
};
} // namespace silt
