#include <silt/dem/walls.h>

#include <algorithm>

namespace silt
{
template <int dim>
Container<dim>::Container(const Surface<dim> &walls, const Periodicity<dim> &periodicity,
                          const BoundingBox<dim> &box, FluidProperties<dim> surroundings,
                          MPI_Comm communicator)
    : walls(walls), periodicity(periodicity), box(box), surroundings(std::move(surroundings)),
      communicator(communicator)
{
  for (const Facet<dim> &facet : walls.all())
    largest_bulge = std::max(largest_bulge, bulge(facet));
}

template <int dim>
double WallPoint<dim>::reduced_radius(const double radius) const
{
  if (!facet->is_curved)
    return radius;
  // The mean of the principal curvatures is half the divergence of the normal.
  Tensor<2, dim> edges;
  Tensor<2, dim> turns;
  edges[0] = facet->normals[0] * radius;
  for (int c = 1; c < dim; ++c)
  {
    edges[c] = facet->corners[c] - facet->corners[0];
    turns[c] = facet->normals[c] - facet->normals[0];
  }
  const double curvature = trace(invert(edges) * turns) / (dim - 1);
  return radius / std::max(1 + radius * curvature, 0.1);
}

template <int dim>
void find_wall_points(const std::vector<const Facet<dim> *> &facets, const Point<dim> &centre,
                      const double reach, std::vector<WallPoint<dim>> &found)
{
  found.clear();
  for (const Facet<dim> *facet : facets)
  {
    const Tensor<1, dim> offset = facet->closest_point(centre) - centre;

    if (const double distance = offset.norm(); distance < reach + bulge(*facet))
      found.push_back({facet, distance > 0 ? offset / distance : -facet->normals[0], distance});
  }
  std::sort(found.begin(), found.end(),
            [](const auto &a, const auto &b) { return a.distance < b.distance; });

  // A point is hidden if it lies on or behind the tangent plane at a nearer one. Facets that meet
  // at less than 15° are one wall.
  for (std::size_t j = found.size(); j-- > 1;)
    for (std::size_t k = j; k-- > 0;)
      if (const double cosine = found[j].normal * found[k].normal;
          cosine > 0.966 || cosine * found[j].distance > (1 - 1e-9) * found[k].distance)
      {
        found.erase(found.begin() + j);
        break;
      }

  for (WallPoint<dim> &point : found)
    if (point.facet->is_curved && point.distance > 0)
    {
      const Tensor<1, dim> offset = point.facet->closest_on_curve(centre) - centre;
      point.distance = offset.norm();
      point.normal = offset / point.distance;
    }
}

template <int dim>
std::vector<const Facet<dim> *>
Container<dim>::facets_near(const Point<dim> &centre, const double reach, const bool open) const
{
  std::vector<const Facet<dim> *> facets = walls.near(centre, reach + largest_bulge);
  facets.erase(
      std::remove_if(facets.begin(), facets.end(),
                     [&](const Facet<dim> *facet) { return boundary(*facet).is_open != open; }),
      facets.end());
  return facets;
}

template struct WallPoint<2>;
template struct WallPoint<3>;
template class Container<2>;
template class Container<3>;
template void find_wall_points(const std::vector<const Facet<2> *> &, const Point<2> &, double,
                               std::vector<WallPoint<2>> &);
template void find_wall_points(const std::vector<const Facet<3> *> &, const Point<3> &, double,
                               std::vector<WallPoint<3>> &);
} // namespace silt
