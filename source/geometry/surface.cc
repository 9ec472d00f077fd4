#include <silt/geometry/surface.h>

#include <algorithm>
#include <limits>

namespace silt
{
namespace
{
template <int dim>
Point<dim> closest_on_segment(const Point<dim> &a, const Point<dim> &b, const Point<dim> &point)
{
  const Tensor<1, dim> edge = b - a;
  return a + std::clamp((point - a) * edge / edge.norm_square(), 0., 1.) * edge;
}
} // namespace

template <int dim>
Point<dim> Facet<dim>::closest_point(const Point<dim> &point) const
{
  if constexpr (dim == 2)
    return closest_on_segment(corners[0], corners[1], point);
  else
  {
    // The answer is the foot of the perpendicular, or else lies on an edge that has the point on
    // its outer side.
    const Tensor<1, 3> normal = cross_product_3d(corners[1] - corners[0], corners[2] - corners[0]);
    std::optional<Point<3>> best;
    for (int e = 0; e < 3; ++e)
    {
      const Point<3> &a = corners[e];
      const Point<3> &b = corners[(e + 1) % 3];
      if (cross_product_3d(b - a, point - a) * normal >= 0)
        continue;
      const Point<3> candidate = closest_on_segment(a, b, point);
      if (!best || point.distance_square(candidate) < point.distance_square(*best))
        best = candidate;
    }
    return best ? *best : point - (point - corners[0]) * normal / normal.norm_square() * normal;
  }
}

template <int dim>
Surface<dim>::Surface(std::vector<Facet<dim>> all_facets) : facets(std::move(all_facets))
{
  std::vector<BoundingBox<dim>> boxes;
  boxes.reserve(facets.size());
  for (const Facet<dim> &facet : facets)
    boxes.emplace_back(facet.corners);
  tree = BoxTree<dim>(boxes);
}

template <int dim>
std::vector<const Facet<dim> *> Surface<dim>::near(const Point<dim> &point,
                                                   const double reach) const
{
  std::vector<const Facet<dim> *> found;
  for (const unsigned int i : tree.meeting(box_around(point, reach)))
    if (point.distance(facets[i].closest_point(point)) <= reach)
      found.push_back(&facets[i]);
  return found;
}

template <int dim>
double Surface<dim>::distance(const Point<dim> &point) const
{
  if (facets.empty())
    return std::numeric_limits<double>::infinity();
  double least = point.distance(facets[tree.nearest(point, 1).front()].closest_point(point));
  for (const unsigned int i : tree.meeting(box_around(point, least)))
    least = std::min(least, point.distance(facets[i].closest_point(point)));
  return least;
}

template struct Facet<2>;
template struct Facet<3>;
template class Surface<2>;
template class Surface<3>;
} // namespace silt
