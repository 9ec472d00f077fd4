#pragma once

#include <silt/flow/immersion.h>
#include <silt/geometry/bodies.h>
#include <silt/mesh/cell_set.h>

#include <vector>

namespace silt
{
/// A quadrature rule for the part of one body's surface that lies in one cell.
template <int dim>
struct SurfacePiece
{
  unsigned int body;
  /// That of the periodic image which meets the cell.
  Point<dim> centre;
  std::vector<Point<dim>> unit_points;
  std::vector<double> areas;
  /// Of length one, pointing out of the fluid.
  std::vector<Tensor<1, dim>> normals;
};

/// The surfaces in each of a FluidRegion's cut cells.
template <int dim>
using SurfacePieces = std::vector<std::vector<SurfacePiece<dim>>>;

/// How bodies divide the cells of a rank.
template <int dim>
struct CutCells
{
  FluidRegion<dim> region;
  SurfacePieces<dim> surfaces;
};

/// Classifies the cells, and integrates the cut ones on the exact shapes by Saye's algorithm, with
/// @p n_points Gauss points in each direction.
template <int dim>
CutCells<dim> cut_cells(const CellSet<dim> &cells, const Bodies<dim> &bodies,
                        unsigned int n_points);
} // namespace silt
