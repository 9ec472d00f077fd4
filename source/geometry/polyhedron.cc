#include <silt/base/expression.h>
#include <silt/geometry/polyhedron.h>
#include <silt/geometry/principal_axes.h>

#include <deal.II/base/utilities.h>

#include <algorithm>

namespace silt
{
namespace
{
/// The least of its widths along the principal axes, and of the diameter that its volume and area
/// give.
template <int dim>
double measure_diameter(const ClosedSurface<dim> &solid)
{
  const auto moments = solid.moments();
  const Tensor<2, dim> spread =
      moments.second - outer_product(moments.first, moments.first) / moments.volume;

  const std::vector<Point<dim>> corners = corners_of<dim>(solid.facets());
  double least = 2 * dim * moments.volume / moments.area;
  for (const auto &principal : principal_axes(spread))
  {
    const Tensor<1, dim> &axis = principal.second;
    const auto [lowest, highest] =
        std::minmax_element(corners.begin(), corners.end(),
                            [&](const auto &p, const auto &q) { return p * axis < q * axis; });
    least = std::min(least, (*highest - *lowest) * axis);
  }
  return least;
}

/// The shortest way through the solid between facets that face away from each other within 10°.
template <int dim>
double measure_thickness(const ClosedSurface<dim> &solid, double least)
{
  for (const Polygon<dim> &facet : solid.facets())
  {
    const Tensor<1, dim> inward = -normalised(area_vector<dim>(facet));
    auto hits = solid.hits(middle_of<dim>(facet) + 1e-6 * least * inward, inward);
    const auto first = std::min_element(hits.begin(), hits.end(), [](const auto &a, const auto &b) {
      return a.distance < b.distance;
    });
    if (first != hits.end() && normalised(area_vector<dim>(*first->facet)) * inward > 0.985)
      least = std::min(least, first->distance + 1e-6 * least);
  }
  return least;
}

/// Whether its hull stands off the surface anywhere by more than @p depth.
template <int dim>
bool is_concave(const ClosedSurface<dim> &solid, const Hull<dim> &hull, const double depth)
{
  const std::vector<Polygon<dim>> &facets = solid.facets();
  for (std::size_t f = 0; f < facets.size(); f += 1 + facets.size() / 5000)
    if (const Tensor<1, dim> normal = normalised(area_vector<dim>(facets[f]));
        (hull.support(normal) - facets[f][0]) * normal > depth)
      return true;
  return false;
}
} // namespace

template <int dim>
void Polyhedron<dim>::define(std::vector<Polygon<dim>> facets, const double smallest_diameter,
                             const std::vector<Hull<dim>> &hulls)
{
  // Twice, because a shape far from the origin loses digits the first time.
  for (int pass = 0; pass < 2; ++pass)
  {
    const Tensor<1, dim> shift = pass == 0 ? BoundingBox<dim>(corners_of<dim>(facets)).center()
                                           : boundary->moments().first / boundary->moments().volume;
    this->centre += shift;
    for (Polygon<dim> &facet : facets)
      for (Point<dim> &corner : facet)
        corner -= shift;
    boundary.emplace(facets);
  }
  this->content = boundary->moments().volume;
  this->set_inertia(boundary->moments().second);
  this->diameter = smallest_diameter;
  for (const Point<dim> &corner : corners_of<dim>(facets))
    this->radius = std::max(this->radius, corner.norm() + 5 * usual_softness * smallest_diameter);
  for (const Hull<dim> &hull : hulls)
    this->convex_parts.push_back(hull.moved(identity<dim>(), -this->centre));
}

template <int dim>
void Polyhedron<dim>::define(const std::vector<ClosedSurface<dim>> &solids, const Section &section,
                             const std::string &key)
{
  double least = std::numeric_limits<double>::max();
  std::vector<Hull<dim>> hulls;
  for (const ClosedSurface<dim> &solid : solids)
  {
    const double own = measure_diameter(solid);
    least = std::min(least, own);
    this->thinnest = measure_thickness(solid, std::min(own, this->thinnest.value_or(own)));
    if (is_concave(solid,
                   hulls.emplace_back(Hull<dim>::of_points(corners_of<dim>(solid.facets()), own)),
                   0.02 * own))
      section.warn(key, "this shape is concave. The fluid sees it as it is, but contact sees its "
                        "convex hull. A union of convex parts keeps its hollows in contact too");
  }
  define(united(solids, single_precision), least, hulls);
}

template <int dim>
double Polyhedron<dim>::rough_distance(const Point<dim> &point) const
{
  // The grid is even over the shape's box, and reaches out to six radii.
  constexpr int half = dim == 2 ? 64 : 24;
  constexpr int n = 2 * half + 1;
  const double far = 6 * this->radius;
  if (point.norm() >= far)
    return point.norm() - this->radius;
  tabulated.resize(Utilities::pow(n, dim), std::numeric_limits<double>::quiet_NaN());

  Tensor<1, dim> core;
  Tensor<1, dim> pitch;
  Tensor<1, dim> place;
  for (int d = 0; d < dim; ++d)
  {
    core[d] = boundary->bounding_box().side_length(d) / 2;
    pitch[d] = std::asinh(1.001 * far / core[d]) / half;
    place[d] = half + std::asinh(point[d] / core[d]) / pitch[d];
  }
  double sum = 0;
  for (unsigned int corner = 0; corner < 1U << dim; ++corner)
  {
    std::array<int, dim> node{};
    double weight = 1;
    int index = 0;
    for (int d = 0; d < dim; ++d)
    {
      node[d] = static_cast<int>(place[d]) + static_cast<int>(corner >> d & 1U);
      weight *= 1 - std::abs(place[d] - node[d]);
      index = n * index + node[d];
    }
    if (std::isnan(tabulated[index]))
    {
      Point<dim> position;
      for (int d = 0; d < dim; ++d)
        position[d] = core[d] * std::sinh((node[d] - half) * pitch[d]);
      tabulated[index] = distance(position);
    }
    sum += weight * tabulated[index];
  }
  return sum;
}

double add_length(const Section &section, const std::string &key, const std::string &meaning)
{
  std::optional<double> length;
  section.add(key, length, meaning, Range::positive());
  section.require(key);
  return length.value_or(1);
}

template <int dim>
Tensor<1, dim> add_lengths(const Section &section, const std::string &key,
                           const std::string &meaning)
{
  Tensor<1, dim> lengths = resized<dim>(Tensor<1, 3>({1, 1, 1}));
  section.add_parsed(key, "", meaning, [&](const std::string &text) {
    const Tensor<1, dim> given = resized<dim>(Expression(text, dim, Expression::Variables::none)());
    if (*std::min_element(given.begin_raw(), given.end_raw()) <= 0)
      throw InputError("all must be positive, and are " + text);
    lengths = given;
  });
  section.require(key);
  return lengths;
}

template class Polyhedron<2>;
template Tensor<1, 2> add_lengths<2>(const Section &, const std::string &, const std::string &);
template class Polyhedron<3>;
template Tensor<1, 3> add_lengths<3>(const Section &, const std::string &, const std::string &);
} // namespace silt
