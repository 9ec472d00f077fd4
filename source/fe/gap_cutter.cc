#include <silt/fe/gap_cutter.h>

#include <deal.II/base/quadrature_lib.h>

#include <numeric>

namespace silt
{
namespace
{
/// The unit coordinate along which the surfaces in a cell face each other most.
template <int dim>
int direction_across(const CellMap<dim> &map, const std::vector<SurfacePiece<dim>> &pieces)
{
  // The factors decide between equals, which round-off would otherwise do.
  std::array<double, dim> shadows{};
  for (int d = 0; d < dim; ++d)
  {
    const Tensor<1, dim> axis = (1 + 1e-6 * d) * normalised(map.inverse_jacobian()[d]);
    for (const SurfacePiece<dim> &piece : pieces)
      for (std::size_t q = 0; q < piece.areas.size(); ++q)
        shadows[d] += piece.areas[q] * std::abs(piece.normals[q] * axis);
  }
  return static_cast<int>(std::max_element(shadows.begin(), shadows.end()) - shadows.begin());
}

/// Sets the stretches of the line from @p start to start + @p way that lie in balls, in order, as
/// shares of it.
template <int dim>
void find_chords(const Point<dim> &start, const Tensor<1, dim> &way,
                 const std::vector<const Body<dim> *> &balls,
                 std::vector<std::array<double, 2>> &chords)
{
  chords.clear();
  for (const Body<dim> *ball : balls)
  {
    const double middle = (ball->centre - start) * way / way.norm_square();
    const double square =
        std::pow(ball->bounding_radius(), 2) - ball->centre.distance_square(start + middle * way);
    if (const double half = std::sqrt(std::max(square, 0.) / way.norm_square());
        half > 0 && middle - half < 1 && middle + half > 0)
      chords.push_back({middle - half, middle + half});
  }
  std::sort(chords.begin(), chords.end());
}
} // namespace

template <int dim>
GapCutter<dim>::GapCutter(const unsigned int n_points)
    : surface_slices(n_points + 1, n_points), volume_slices(n_points + 3, n_points),
      moments(2 * n_points - 2), whole_cell(QGauss<dim>(2 * n_points - 1)),
      feet(QGauss<dim - 1>(dim == 2 ? 4 * n_points : 2 * n_points - 1)), along(QGauss<1>(n_points))
{}

template <int dim>
bool GapCutter<dim>::suits(const CellMap<dim> &map, const std::vector<const Body<dim> *> &bodies)
{
  for (auto body = bodies.begin(); body != bodies.end() && bodies.size() > 1; ++body)
    if (!BallSlices<dim>::suits(map, **body) ||
        std::any_of(bodies.begin(), body, [&](const Body<dim> *other) {
          // The overlap is a lens around this point, of a radius below the root of its depth times
          // the diameter.
          const Tensor<1, dim> offset = other->centre - (*body)->centre;
          const double radius = (*body)->bounding_radius();
          const double depth = radius + other->bounding_radius() - offset.norm();
          return depth > 0 &&
                 distance_to_box((*body)->centre + radius * normalised(offset),
                                 map.bounding_box()) < depth + std::sqrt(2 * radius * depth);
        }))
      return false;
  return bodies.size() > 1;
}

template <int dim>
CellRules<dim> GapCutter<dim>::cut(const CellMap<dim> &map,
                                   const std::vector<const Body<dim> *> &balls)
{
  CellRules<dim> rules;
  inner_points.clear();
  inner_weights.clear();
  for (const Body<dim> *ball : balls)
  {
    surface_slices.add_surface(map, *ball, rules);
    volume_slices.add_inside(map, *ball, inner_points, inner_weights);
  }
  moments.reinit(inner_points);
  rules.moments =
      map.volume() *
      (Eigen::Map<const Eigen::VectorXd>(whole_cell.get_weights().data(), whole_cell.size()) -
       moments(Eigen::Map<Eigen::VectorXd>(inner_weights.data(), inner_weights.size())));
  const double volume = rules.moments.sum();
  if (rules.pieces.empty() || volume <= 0)
    return rules;

  add_lines(map, balls, rules);
  if (rules.points.empty())
    rules.add_point(map, rules.pieces.front().unit_points.front(), 1);
  const double found = std::accumulate(rules.volumes.begin(), rules.volumes.end(), 0.);
  for (double &weight : rules.volumes)
    weight *= volume / found;
  return rules;
}

template <int dim>
BoundingBox<dim> GapCutter<dim>::extent(const Eigen::VectorXd &fluid) const
{
  Point<dim> lower;
  Point<dim> upper;
  for (int d = 0; d < dim; ++d)
  {
    double mean = 0;
    double square = 0;
    for (unsigned int q = 0; q < whole_cell.size(); ++q)
    {
      mean += fluid[q] * whole_cell.point(q)[d];
      square += fluid[q] * whole_cell.point(q)[d] * whole_cell.point(q)[d];
    }
    mean = std::clamp(mean / fluid.sum(), 0., 1.);
    const double reach = 4 * std::sqrt(std::max(square / fluid.sum() - mean * mean, 1e-4));
    lower[d] = std::max(mean - reach, 0.);
    upper[d] = std::min(mean + reach, 1.);
  }
  return BoundingBox<dim>(std::pair(lower, upper));
}

template <int dim>
void GapCutter<dim>::add_lines(const CellMap<dim> &map, const std::vector<const Body<dim> *> &balls,
                               CellRules<dim> &rules) const
{
  const int across = direction_across(map, rules.pieces);
  const BoundingBox<dim> box = extent(rules.moments);
  const Tensor<1, dim> way = map.jacobian() * Point<dim>::unit_vector(across);
  std::vector<std::array<double, 2>> chords;
  for (unsigned int f = 0; f < feet.size(); ++f)
  {
    Point<dim> unit;
    for (int i = 0; i < dim - 1; ++i)
    {
      const int d = (across + 1 + i) % dim;
      unit[d] = box.lower_bound(d) + feet.point(f)[i] * box.side_length(d);
    }
    find_chords(map(unit), way, balls, chords);
    chords.push_back({1, 1});
    double from = 0;
    for (const auto &[entry, leaving] : chords)
    {
      for (unsigned int q = 0; q < along.size() && entry > from; ++q)
      {
        unit[across] = from + along.point(q)[0] * (entry - from);
        rules.add_point(map, unit, feet.weight(f) * along.weight(q) * (entry - from));
      }
      from = std::max(from, leaving);
    }
  }
}

template class GapCutter<2>;
template class GapCutter<3>;
} // namespace silt
