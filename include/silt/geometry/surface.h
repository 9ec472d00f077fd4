#pragma once

#include <silt/geometry/box_tree.h>

#include <array>
#include <optional>
#include <vector>

namespace silt
{
/// A segment in 2D, a triangle in 3D.
template <int dim>
struct Facet
{
  std::array<Point<dim>, dim> corners;
  unsigned int boundary_id;

  Point<dim> closest_point(const Point<dim> &point) const;
};

/// A surface made of facets, searchable by place.
template <int dim>
class Surface
{
public:
  explicit Surface(std::vector<Facet<dim>> all_facets = {});

  /// The facets that come within @p reach of @p point.
  std::vector<const Facet<dim> *> near(const Point<dim> &point, double reach) const;

  /// The distance from @p point to the surface; infinite if there are no facets.
  double distance(const Point<dim> &point) const;

private:
  std::vector<Facet<dim>> facets;
  BoxTree<dim> tree;
};
} // namespace silt
