#include <silt/fe/ball_slices.h>

#include <deal.II/base/quadrature_lib.h>

#include <boost/container/static_vector.hpp>

#include <numeric>

namespace silt
{
namespace
{
/// The ends of the pieces into which an interval falls.
class Breaks
{
public:
  Breaks(const double low, const double high) : places{low, high} {}

  void add_both_signs(const double place)
  {
    for (const double own : {-place, place})
      if (places.front() < own && own < places.back())
        places.insert(std::upper_bound(places.begin(), places.end(), own), own);
  }

  template <typename Visitor>
  void for_each_piece(const Visitor &visit) const
  {
    for (std::size_t i = 1; i < places.size(); ++i)
      if (places[i] > places[i - 1])
        visit(places[i - 1], places[i]);
  }

private:
  boost::container::static_vector<double, 20> places;
};

/// The other leg of a right triangle, or zero if there is none.
double leg(const double hypotenuse, const double one_leg)
{
  return std::sqrt(std::max(hypotenuse * hypotenuse - one_leg * one_leg, 0.));
}

/// Calls visit(x, √(R² − x²), dx) at Gauss points between two places. They are Gauss points of
/// the angle if that root's singularity at ±R, the @p radius, is near.
template <typename Visitor>
void integrate_across(const Quadrature<1> &gauss, const double low, const double high,
                      const double radius, const Visitor &visit)
{
  if (radius - std::max(-low, high) > 0.5 * (high - low))
  {
    for (unsigned int q = 0; q < gauss.size(); ++q)
    {
      const double x = low + gauss.point(q)[0] * (high - low);
      visit(x, leg(radius, x), gauss.weight(q) * (high - low));
    }
    return;
  }
  const double first = std::asin(std::max(low / radius, -1.));
  const double whole = std::asin(std::min(high / radius, 1.)) - first;
  const int n_parts = whole > 1.8 ? 2 : 1;
  for (int part = 0; part < n_parts; ++part)
    for (unsigned int q = 0; q < gauss.size(); ++q)
    {
      const double angle = first + (part + gauss.point(q)[0]) * whole / n_parts;
      const double root = radius * std::cos(angle);
      visit(radius * std::sin(angle), root, gauss.weight(q) * whole / n_parts * root);
    }
}
} // namespace

template <int dim>
struct BallSlices<dim>::Frame
{
  Frame(const CellMap<dim> &map, const Body<dim> &ball)
      : centre(map.invert(nudged(ball, map).centre))
  {
    std::iota(axes.begin(), axes.end(), 0);
    for (int d = 0; d < dim; ++d)
      radii[d] = ball.bounding_radius() * map.inverse_jacobian()[d].norm();
    std::sort(axes.begin(), axes.end(), [&](const int a, const int b) {
      return std::abs(centre[a] - 0.5) / radii[a] < std::abs(centre[b] - 0.5) / radii[b];
    });
    for (int i = 0; i < dim; ++i)
    {
      lower[i] = -centre[axes[i]] / radii[axes[i]];
      upper[i] = (1 - centre[axes[i]]) / radii[axes[i]];
      volume *= radii[i];
    }
  }

  Point<dim> unit_point(const Point<dim> &point) const
  {
    Point<dim> result = centre;
    for (int i = 0; i < dim; ++i)
      result[axes[i]] += radii[axes[i]] * point[i];
    return result;
  }

  /// The distance of the box from the centre along an axis.
  double offset(const int i) const { return std::max({lower[i], -upper[i], 0.}); }

  /// In the cell's unit coordinates.
  Point<dim> centre;
  Tensor<1, dim> radii;
  double volume = 1;

  std::array<int, dim> axes;
  Point<dim> lower;
  Point<dim> upper;
};

template <int dim>
BallSlices<dim>::BallSlices(const unsigned int n_points, const unsigned int n_chord_points)
    : gauss(QGauss<1>(n_points)), chord_gauss(QGauss<1>(n_chord_points))
{}

template <int dim>
bool BallSlices<dim>::suits(const CellMap<dim> &map, const Body<dim> &body)
{
  const Tensor<2, dim> &inverse = map.inverse_jacobian();
  bool is_rectangular = map.is_affine();
  for (int d = 0; d < dim; ++d)
  {
    const Tensor<1, dim> &next = inverse[(d + 1) % dim];
    is_rectangular &= std::abs(inverse[d] * next) < 1e-10 * inverse[d].norm() * next.norm();
  }
  return is_rectangular && body.shape->is_ball();
}

template <int dim>
template <typename Visitor>
void BallSlices<dim>::for_each_chord(const Frame &frame, const Visitor &visit) const
{
  constexpr int y = dim - 2;
  constexpr int z = dim - 1;
  const std::array<double, 2> heights{frame.lower[z], frame.upper[z]};
  const auto slice = [&](Point<dim> foot, const double radius, const double depth) {
    const double reach = leg(radius, frame.offset(z));
    if (frame.offset(y) >= reach)
      return;
    Breaks breaks(std::max(frame.lower[y], -reach), std::min(frame.upper[y], reach));
    for (const double height : heights)
      if (std::abs(height) < radius)
        breaks.add_both_signs(leg(radius, height));
    breaks.for_each_piece([&](const double low, const double high) {
      // Chords that end on two faces do not feel the circle.
      const bool is_clipped = leg(radius, (low + high) / 2) > std::max(-heights[0], heights[1]);
      integrate_across(gauss, low, high, is_clipped ? 10 : radius,
                       [&](const double place, const double half, const double width) {
                         foot[y] = place;
                         visit(foot, is_clipped ? radius : half, depth * width, is_clipped);
                       });
    });
  };

  if constexpr (dim == 2)
    slice({}, 1, 1);
  else
  {
    // The slices change their kind where their circle passes a corner or touches a side.
    const double reach = leg(1, std::hypot(frame.offset(y), frame.offset(z)));
    if (frame.offset(0) >= reach)
      return;
    Breaks breaks(std::max(frame.lower[0], -reach), std::min(frame.upper[0], reach));
    boost::container::static_vector<double, 4> tangents;
    for (const int i : {y, z})
      for (const double side : {frame.lower[i], frame.upper[i]})
      {
        const int other = y + z - i;
        if (frame.offset(other) == 0)
          breaks.add_both_signs(leg(1, side));
        if (frame.offset(other) < 0.5 * (frame.upper[other] - frame.lower[other]))
          tangents.push_back(leg(1, side));
        for (const double height : heights)
          if (const double corner = std::hypot(side, height); i == y && corner < 1)
            breaks.add_both_signs(leg(1, corner));
      }
    breaks.for_each_piece([&](const double low, const double high) {
      double singular = frame.offset(y) > 0 || frame.offset(z) > 0 ? 10 : 1;
      for (const double tangent : tangents)
        if (tangent >= std::max(-low, high))
          singular = std::min(singular, tangent);
      integrate_across(gauss, low, high, singular, [&](const double x, double, const double depth) {
        slice({x, 0, 0}, leg(1, x), depth);
      });
    });
  }
}

template <int dim>
void BallSlices<dim>::add_inside(const CellMap<dim> &map, const Body<dim> &ball,
                                 std::vector<Point<dim>> &unit_points,
                                 std::vector<double> &weights) const
{
  const Frame frame(map, ball);
  for_each_chord(frame, [&](Point<dim> point, const double half, const double base, bool) {
    const double low = std::max(frame.lower[dim - 1], -half);
    const double length = std::min(frame.upper[dim - 1], half) - low;
    for (unsigned int q = 0; q < chord_gauss.size() && length > 0; ++q)
    {
      point[dim - 1] = low + chord_gauss.point(q)[0] * length;
      unit_points.push_back(frame.unit_point(point));
      weights.push_back(frame.volume * base * length * chord_gauss.weight(q));
    }
  });
}

template <int dim>
void BallSlices<dim>::add_surface(const CellMap<dim> &map, const Body<dim> &ball,
                                  CellRules<dim> &rules) const
{
  const Frame frame(map, ball);
  for_each_chord(frame, [&](Point<dim> point, const double half, const double base,
                            const bool is_clipped) {
    for (const double end : {-half, half})
      if (!is_clipped && frame.lower[dim - 1] < end && end < frame.upper[dim - 1])
      {
        point[dim - 1] = end;
        Tensor<1, dim> area;
        for (int i = 0; i < dim; ++i)
          area[frame.axes[i]] = frame.volume / frame.radii[frame.axes[i]] * base / half * point[i];
        rules.add_surface_point(map, ball, frame.unit_point(point), area);
      }
  });
}

template class BallSlices<2>;
template class BallSlices<3>;
} // namespace silt
