#include <silt/fe/body_ale_map.h>

#include <algorithm>
#include <limits>

namespace silt
{
namespace
{
double smooth_step(double x)
{
  x = std::clamp(x, 0., 1.);
  return x * x * (3 - 2 * x);
}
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

  // The facets that can be the nearest to one of the points.
  std::vector<const Facet<dim> *> facets;
  if (std::any_of(near.begin(), near.end(),
                  [&](const Body<dim> *body) { return influences[body->index].reaches_wall; }))
  {
    const auto &[lower, upper] = box.get_boundary_points();
    const double distance = walls.distance(box.center());
    if (distance < widest + upper.distance(lower))
      facets = walls.near(box.center(), (1 + 1e-9) * distance + upper.distance(lower));
  }

  for (unsigned int q = 0; q < points.size() && !near.empty(); ++q)
  {
    double to_wall = std::numeric_limits<double>::max();
    for (const Facet<dim> *facet : facets)
      to_wall = std::min(to_wall, points[q].distance_square(facet->closest_point(points[q])));
    to_wall = std::sqrt(to_wall);

    // Inverse distances share a point among the bodies, so that each surface keeps its own motion.
    Shifts sum{};
    double total_weight = 0;
    double unmoved = 1;
    for (const Body<dim> *body : near)
    {
      const Influence &influence = influences[body->index];
      const double distance = std::max(body->rough_distance(points[q]) / influence.width, 1e-9);
      const double strength = smooth_step(1 - distance);
      const double weight = strength / (distance * distance);
      const double wall = to_wall / influence.width;
      const double freedom = influence.reaches_wall && wall < 1
                                 ? smooth_step(wall / (wall + (1 - wall) * distance))
                                 : 1;
      for (const int age : {0, 1})
        sum[age] +=
            weight * freedom *
            (influence.turns ? influence.travel.shifts[age] +
                                   influence.travel.turns[age] * (points[q] - body->anchor())
                             : influence.travel.shifts[age]);
      total_weight += weight;
      unmoved *= 1 - strength;
    }
    for (const int age : {0, 1})
      shifts[q][age] = total_weight > 0 ? (1 - unmoved) / total_weight * sum[age] : sum[age];
  }
}

template class BodyAleMap<2>;
template class BodyAleMap<3>;
} // namespace silt
