#include <silt/fe/body_ale_map.h>

#include <algorithm>
#include <limits>

namespace silt
{
namespace
{
constexpr unsigned int map_lanes = VectorizedDouble::size();

template <int dim>
using PointBatch = Tensor<1, dim, VectorizedDouble>;

/// Of an @p x that is at most one.
VectorizedDouble smooth_step(VectorizedDouble x)
{
  x = std::max(x, VectorizedDouble(0.));
  return x * x * (3. - 2. * x);
}

/// Takes a function of one point to a batch.
template <int dim, typename Function>
VectorizedDouble for_each_lane(const PointBatch<dim> &points, const Function &function)
{
  VectorizedDouble result;
  for (unsigned int lane = 0; lane < map_lanes; ++lane)
  {
    Point<dim> point;
    for (int d = 0; d < dim; ++d)
      point[d] = points[d][lane];
    result[lane] = function(point);
  }
  return result;
}

/// The distance to the walls, for the points of a box. It may be too large beyond some reach.
template <int dim>
class WallDistance
{
public:
  WallDistance() = default;
  WallDistance(const Surface<dim> &walls, const BoundingBox<dim> &box, const double reach)
  {
    const auto &[lower, upper] = box.get_boundary_points();
    const double diagonal = upper.distance(lower);
    if (const double distance = walls.distance(box.center()); distance < reach + diagonal)
      facets = walls.near(box.center(), (1 + 1e-9) * distance + diagonal);
    find_planes();
  }

  VectorizedDouble operator()(const PointBatch<dim> &points) const
  {
    VectorizedDouble least = 1e150;
    for (const Facet<dim> *plane : planes)
    {
      VectorizedDouble height = 0.;
      for (int d = 0; d < dim; ++d)
        height += (points[d] - plane->corners[0][d]) * plane->normals[0][d];
      least = std::min(least, std::abs(height));
    }
    if (!planes.empty())
      return least;
    for (const Facet<dim> *facet : facets)
      least = std::min(least, for_each_lane(points, [&](const Point<dim> &point) {
                         return point.distance_square(facet->closest_point(point));
                       }));
    return std::sqrt(least);
  }

private:
  /// Where the walls are flat and enclose a convex region, their planes will do.
  void find_planes()
  {
    const auto lowest = [](const Facet<dim> *plane, const Facet<dim> *facet) {
      double height = std::numeric_limits<double>::max();
      for (const Point<dim> &corner : facet->corners)
        height = std::min(height, (corner - plane->corners[0]) * plane->normals[0]);
      return height / plane->corners[0].distance(plane->corners[1]);
    };
    for (const Facet<dim> *facet : facets)
    {
      if (facet->is_curved)
        return planes.clear();
      if (std::any_of(planes.begin(), planes.end(), [&](const Facet<dim> *plane) {
            return plane->normals[0] * facet->normals[0] > 1 - 1e-12;
          }))
        continue;
      planes.push_back(facet);
      for (const Facet<dim> *other : facets)
        if (lowest(facet, other) < -1e-9 ||
            (facet->normals[0] * other->normals[0] > 1 - 1e-12 && lowest(other, facet) < -1e-9))
          return planes.clear();
    }
  }

  /// Those that can be the nearest to one of the points.
  std::vector<const Facet<dim> *> facets;
  std::vector<const Facet<dim> *> planes;
};
} // namespace

template <int dim>
BodyAleMap<dim>::BodyAleMap(const Bodies<dim> &bodies, const std::vector<Travel> &travels,
                            const Surface<dim> &walls)
    : bodies(bodies), walls(walls)
{
  AssertDimension(bodies.all().size() % std::max<std::size_t>(travels.size(), 1), 0);
  for (unsigned int b = 0; b < travels.size(); ++b)
  {
    const Body<dim> &body = bodies.all()[b];
    const double width = width_of(body.bounding_radius(), travels[b].shifts);
    influences.push_back({travels[b], !body.shape->is_ball() || body.arm.norm() > 0, width,
                          1 / width, body.shape->is_ball() ? body.bounding_radius() : 0,
                          walls.distance(body.centre) < body.bounding_radius() + width});
  }
  std::vector<BoundingBox<dim>> boxes;
  for (const Body<dim> &body : bodies.all())
    boxes.push_back(box_around(body.centre, body.bounding_radius() + influences[body.index].width));
  reaches = BoxTree<dim>(boxes);
}

template <int dim>
double BodyAleMap<dim>::width_of(const double radius, const Shifts &shifts)
{
  // A map that fades within less than 1.5 shifts would fold over.
  return std::max({3 * radius, 1.5 * shifts[0].norm(), 1.5 * shifts[1].norm()});
}

template <int dim>
void BodyAleMap<dim>::operator()(const ArrayView<const Point<dim>> points,
                                 const ArrayView<Shifts> shifts) const
{
  AssertDimension(points.size(), shifts.size());
  const BoundingBox<dim> box(points);
  std::vector<const Body<dim> *> near;
  double widest = 0;
  for (const unsigned int i : reaches.meeting(box))
    if (const Body<dim> &body = bodies.all()[i];
        distance_to_box(body.centre, box) - body.bounding_radius() < influences[body.index].width)
    {
      near.push_back(&body);
      widest = std::max(widest, influences[body.index].width);
    }

  const bool reaches_wall = std::any_of(near.begin(), near.end(), [&](const Body<dim> *body) {
    return influences[body->index].reaches_wall;
  });
  const auto wall_distance =
      reaches_wall ? WallDistance<dim>(walls, box, widest) : WallDistance<dim>();

  for (std::size_t first = 0; first < points.size() && !near.empty(); first += map_lanes)
  {
    const unsigned int count = std::min<std::size_t>(map_lanes, points.size() - first);
    PointBatch<dim> batch;
    for (unsigned int lane = 0; lane < map_lanes; ++lane)
      for (int d = 0; d < dim; ++d)
        batch[d][lane] = points[first + std::min(lane, count - 1)][d];
    const ShiftBatch found = blend(batch, near, wall_distance(batch));
    for (unsigned int lane = 0; lane < count; ++lane)
      for (const int age : {0, 1})
        for (int d = 0; d < dim; ++d)
          shifts[first + lane][age][d] = found[age][d][lane];
  }
}

/// Inverse distances share a point among the bodies, so that each surface keeps its own motion.
template <int dim>
typename BodyAleMap<dim>::ShiftBatch
BodyAleMap<dim>::blend(const Tensor<1, dim, VectorizedDouble> &points,
                       const std::vector<const Body<dim> *> &near,
                       const VectorizedDouble to_wall) const
{
  ShiftBatch sum{};
  VectorizedDouble total_weight = 1e-300;
  VectorizedDouble unmoved = 1.;
  for (const Body<dim> *body : near)
  {
    const Influence &influence = influences[body->index];
    VectorizedDouble distance = 0.;
    if (influence.ball_radius > 0)
    {
#pragma GCC unroll 3
      for (int d = 0; d < dim; ++d)
        distance += (points[d] - body->centre[d]) * (points[d] - body->centre[d]);
      distance = std::sqrt(distance) - influence.ball_radius;
    }
    else
      distance = for_each_lane(
          points, [&](const Point<dim> &point) { return body->rough_distance(point); });
    distance = std::max(distance * influence.inverse_width, VectorizedDouble(1e-9));

    const VectorizedDouble strength = smooth_step(1. - distance);
    VectorizedDouble weight = strength / (distance * distance);
    total_weight += weight;
    unmoved *= 1. - strength;
    if (influence.reaches_wall)
    {
      const auto wall = std::min(to_wall * influence.inverse_width, VectorizedDouble(1.));
      weight *= smooth_step(wall / (wall + (1. - wall) * distance));
    }
#pragma GCC unroll 6
    for (int i = 0; i < 2 * dim; ++i)
    {
      VectorizedDouble shift = influence.travel.shifts[i / dim][i % dim];
      for (int d = 0; d < dim && influence.turns; ++d)
        shift += influence.travel.turns[i / dim][i % dim][d] *
                 (points[d] - (body->centre[d] - body->arm[d]));
      sum[i / dim][i % dim] += weight * shift;
    }
  }
  for (auto &shift : sum)
    shift *= (1. - unmoved) / total_weight;
  return sum;
}

template class BodyAleMap<2>;
template class BodyAleMap<3>;
} // namespace silt
