#pragma once

#include <silt/geometry/box_tree.h>
#include <silt/geometry/polygon.h>

#include <vector>

namespace silt
{
/// The boundary of a solid, as triangles or in 2D segments. They need not meet corner to corner.
template <int dim>
class ClosedSurface
{
public:
  /// The integrals of 1, x and x xᵀ over the solid, and the area.
  struct Moments
  {
    double volume = 0;
    Tensor<1, dim> first;
    Tensor<2, dim> second;
    double area = 0;
  };

  struct Hit
  {
    double distance;
    const Polygon<dim> *facet;
  };

  explicit ClosedSurface(const std::vector<Polygon<dim>> &polygons);

  const std::vector<Polygon<dim>> &facets() const { return simplices; }
  const BoundingBox<dim> &bounding_box() const { return box; }
  Moments moments() const;

  /// The facets whose boxes meet an @p other.
  std::vector<const Polygon<dim> *> meeting(const BoundingBox<dim> &other) const;

  /// Where a ray crosses the surface, in no order.
  std::vector<Hit> hits(const Point<dim> &start, const Tensor<1, dim> &direction) const;

  bool contains(const Point<dim> &point) const;

  /// Negative inside.
  double distance(const Point<dim> &point) const;

private:
  std::vector<Polygon<dim>> simplices;
  BoundingBox<dim> box;
  BoxTree<dim> tree;
};

/// How closely coordinates from a file can be trusted, as a share of a solid's size.
constexpr double single_precision = 3e-7;

/// The boundary of the union of some solids. Faces coincide if they do to this @p precision.
template <int dim>
std::vector<Polygon<dim>> united(const std::vector<ClosedSurface<dim>> &solids,
                                 double precision = 1e-9);
} // namespace silt
