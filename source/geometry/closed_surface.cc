#include <silt/geometry/closed_surface.h>
#include <silt/geometry/surface.h>

#include <algorithm>
#include <numeric>

namespace silt
{
namespace
{
template <int dim>
bool boxes_meet(const BoundingBox<dim> &a, const BoundingBox<dim> &b)
{
  const auto &[a_lower, a_upper] = a.get_boundary_points();
  const auto &[b_lower, b_upper] = b.get_boundary_points();
  for (int d = 0; d < dim; ++d)
    if (a_lower[d] > b_upper[d] || b_lower[d] > a_upper[d])
      return false;
  return true;
}

/// The pieces of a facet between which the surface of @p other passes.
template <int dim>
std::vector<Polygon<dim>> split_by(const Polygon<dim> &facet, const ClosedSurface<dim> &other,
                                   const double slack)
{
  const auto box_of = [&](const Polygon<dim> &polygon) {
    BoundingBox<dim> box(polygon);
    box.extend(slack);
    return box;
  };
  std::vector<Polygon<dim>> pieces{facet};
  const Tensor<1, dim> up = normalised(area_vector<dim>(facet));
  for (const Polygon<dim> *knife : other.meeting(box_of(facet)))
  {
    const Polygon<dim> blade =
        clipped<dim>(clipped<dim>(*knife, up, up * facet[0] + slack), -up, slack - up * facet[0]);
    const Tensor<1, dim> normal = normalised(area_vector<dim>(*knife));
    const double offset = normal * (*knife)[0];
    for (std::size_t i = 0, n = blade.empty() ? 0 : pieces.size(); i < n; ++i)
      if (boxes_meet(box_of(pieces[i]), box_of(blade)) &&
          !clipped<dim>(pieces[i], normal, offset - slack).empty() &&
          !clipped<dim>(pieces[i], -normal, -offset - slack).empty())
      {
        pieces.push_back(clipped<dim>(pieces[i], normal, offset));
        pieces[i] = clipped<dim>(pieces[i], -normal, -offset);
      }
  }
  return pieces;
}
} // namespace

template <int dim>
ClosedSurface<dim>::ClosedSurface(const std::vector<Polygon<dim>> &polygons)
{
  for (const Polygon<dim> &polygon : polygons)
    for_each_simplex<dim>(polygon, [&](const Polygon<dim> &simplex) {
      if (area_vector<dim>(simplex).norm() > 0)
        simplices.push_back(simplex);
    });
  std::vector<BoundingBox<dim>> boxes;
  boxes.reserve(simplices.size());
  box = simplices.empty() ? box : BoundingBox<dim>(simplices.front());
  for (const Polygon<dim> &simplex : simplices)
    box.merge_with(boxes.emplace_back(simplex));
  tree = BoxTree<dim>(boxes);
}

template <int dim>
std::vector<const Polygon<dim> *> ClosedSurface<dim>::meeting(const BoundingBox<dim> &other) const
{
  std::vector<const Polygon<dim> *> found;
  for (const unsigned int i : tree.meeting(other))
    found.push_back(&simplices[i]);
  return found;
}

template <int dim>
std::vector<typename ClosedSurface<dim>::Hit>
ClosedSurface<dim>::hits(const Point<dim> &start, const Tensor<1, dim> &direction) const
{
  std::vector<Hit> found;
  for (const unsigned int i : tree.along_ray(start, direction))
  {
    // The ray passes if it is a positive mix of the ways to the corners.
    Tensor<2, dim> ways;
    for (int c = 0; c < dim; ++c)
      ways[c] = simplices[i][c] - start;
    if (determinant(ways) == 0)
      continue;
    const Tensor<1, dim> mix = direction * invert(ways);
    if (std::all_of(mix.begin_raw(), mix.end_raw(), [](const double share) { return share >= 0; }))
      found.push_back({1 / std::accumulate(mix.begin_raw(), mix.end_raw(), 0.), &simplices[i]});
  }
  return found;
}

template <int dim>
bool ClosedSurface<dim>::contains(const Point<dim> &point) const
{
  // No edge of a designed shape is likely to meet a ray in this direction.
  const Tensor<1, 3> askew({0.5497004779, 0.6710436067, 0.4975191325});
  return distance_to_box(point, bounding_box()) == 0 &&
         hits(point, resized<dim>(askew)).size() % 2 == 1;
}

template <int dim>
double ClosedSurface<dim>::distance(const Point<dim> &point) const
{
  Facet<dim> facet;
  const double least = tree.least_distance(point, [&](const unsigned int i) {
    std::copy_n(simplices[i].begin(), dim, facet.corners.begin());
    return point.distance(facet.closest_point(point));
  });
  return contains(point) ? -least : least;
}

template <int dim>
typename ClosedSurface<dim>::Moments ClosedSurface<dim>::moments() const
{
  // The solid is the signed sum of the simplices between its facets and the origin.
  Moments sums;
  for (const Polygon<dim> &facet : simplices)
  {
    const double volume = area_vector<dim>(facet) * facet[0] / dim;
    const Tensor<1, dim> sum = dim * middle_of<dim>(facet);
    Tensor<2, dim> squares = outer_product(sum, sum);
    for (const Tensor<1, dim> &corner : facet)
      squares += outer_product(corner, corner);
    sums.volume += volume;
    sums.first += volume / (dim + 1) * sum;
    sums.second += volume / ((dim + 1) * (dim + 2)) * squares;
    sums.area += area_vector<dim>(facet).norm();
  }
  return sums;
}

template <int dim>
std::vector<Polygon<dim>> united(const std::vector<ClosedSurface<dim>> &solids,
                                 const double precision)
{
  std::vector<Polygon<dim>> result;
  for (const ClosedSurface<dim> &solid : solids)
  {
    const auto &[lower, upper] = solid.bounding_box().get_boundary_points();
    const double slack = precision * upper.distance(lower);
    std::vector<Polygon<dim>> kept = solid.facets();
    for (const ClosedSurface<dim> &other : solids)
      for (const Polygon<dim> &facet :
           &other == &solid ? std::vector<Polygon<dim>>() : std::exchange(kept, {}))
      {
        // Of two facets that coincide and face the same way, the earlier solid keeps its own.
        const Tensor<1, dim> step = 10 * slack * normalised(area_vector<dim>(facet));
        for (const Polygon<dim> &piece : split_by(facet, other, slack))
          if (const Point<dim> middle = middle_of<dim>(piece);
              area_vector<dim>(piece).norm() > 0 && !other.contains(middle + step) &&
              (&other > &solid || !other.contains(middle - step)))
            kept.push_back(piece);
      }
    result.insert(result.end(), kept.begin(), kept.end());
  }
  return result;
}

template class ClosedSurface<2>;
template std::vector<Polygon<2>> united(const std::vector<ClosedSurface<2>> &, double);
template class ClosedSurface<3>;
template std::vector<Polygon<3>> united(const std::vector<ClosedSurface<3>> &, double);
} // namespace silt
