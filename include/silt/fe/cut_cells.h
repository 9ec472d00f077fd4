#pragma once

#include <silt/fe/fluid_region.h>
#include <silt/geometry/bodies.h>
#include <silt/geometry/surface.h>
#include <silt/mesh/cell_set.h>

#include <vector>

namespace silt
{
/// A quadrature rule for the part of one body's surface that lies in one cell.
template <int dim>
struct SurfacePiece
{
  unsigned int body;
  /// The anchor of the periodic image which meets the cell.
  Point<dim> centre;
  std::vector<Point<dim>> unit_points;
  std::vector<double> areas;
  /// Of length one, pointing out of the fluid.
  std::vector<Tensor<1, dim>> normals;
};

/// The rules for the fluid and the surfaces in one cell.
template <int dim>
struct CellRules
{
  void add_point(const CellMap<dim> &map, const Point<dim> &unit, const double unit_volume)
  {
    points.push_back(unit);
    volumes.push_back(unit_volume * determinant(map.jacobian(unit)));
  }

  /// @p area points out of the body, and is measured in the unit cell.
  void add_surface_point(const CellMap<dim> &map, const Body<dim> &body, const Point<dim> &unit,
                         const Tensor<1, dim> &area)
  {
    if (area.norm_square() == 0)
      return;
    auto piece = std::find_if(pieces.begin(), pieces.end(), [&](const auto &p) {
      return p.body == body.index && p.centre == body.anchor();
    });
    if (piece == pieces.end())
      piece = pieces.insert(piece, {body.index, body.anchor(), {}, {}, {}});
    const Tensor<2, dim> jacobian = map.jacobian(unit);
    const Tensor<1, dim> normal =
        area * (map.is_affine() ? map.inverse_jacobian() : invert(jacobian));
    piece->unit_points.push_back(unit);
    piece->areas.push_back(determinant(jacobian) * normal.norm());
    piece->normals.push_back(-normalised(normal));
    unit_area += area.norm();
  }

  std::vector<Point<dim>> points;
  std::vector<double> volumes;
  std::vector<SurfacePiece<dim>> pieces;
  double unit_area = 0;
  /// As in FluidRegion::CutCell.
  Eigen::VectorXd moments;
};

/// A body in a symmetric place leaves choices between equals to round-off, which differs in other
/// units and on other ranks. A minute shift decides instead.
template <int dim>
Body<dim> nudged(Body<dim> body, const CellMap<dim> &map)
{
  for (int d = 0; d < dim; ++d)
    body.centre[d] += 1e-7 * (1 + 0.7 * d) * map.shortest_edge();
  return body;
}

/// The surfaces in each of a FluidRegion's cut cells.
template <int dim>
using SurfacePieces = std::vector<std::vector<SurfacePiece<dim>>>;

/// The side of the bodies' surfaces on which an equation holds.
enum class Side
{
  outside,
  inside
};

/// How bodies divide the cells of a rank.
template <int dim>
struct CutCells
{
  FluidRegion<dim> region;
  SurfacePieces<dim> surfaces;
};

/// Classifies the cells, and integrates the cut ones on the exact shapes: level sets by Saye's
/// algorithm, and facets by cut_by_facets(). The rules are worth @p n_points Gauss points in each
/// direction. Give the @p walls if bodies may touch them. What lies on the given @p side takes the
/// place of the fluid in the result.
template <int dim>
CutCells<dim> cut_cells(const CellSet<dim> &cells, const Bodies<dim> &bodies, unsigned int n_points,
                        const Surface<dim> *walls = nullptr, Side side = Side::outside);
} // namespace silt
