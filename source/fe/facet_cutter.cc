#include <silt/fe/facet_cutter.h>

#include <deal.II/base/quadrature_lib.h>

#include <map>
#include <numeric>

namespace silt
{
namespace
{
template <int dim>
Polygon<dim> between(const Polygon<dim> &polygon, const int axis, const double low,
                     const double high)
{
  const Tensor<1, dim> normal = Point<dim>::unit_vector(axis);
  return clipped<dim>(clipped<dim>(polygon, normal, high), -normal, -low);
}

/// A body's surface within a cell, in the cell's unit coordinates.
template <int dim>
std::vector<Polygon<dim>> clip_surface(const CellMap<dim> &map, const Body<dim> &body)
{
  std::vector<Point<dim>> corners;
  for (const unsigned int v : GeometryInfo<dim>::vertex_indices())
    corners.push_back(body.to_own_frame(map.is_affine()
                                            ? map(GeometryInfo<dim>::unit_cell_vertex(v))
                                            : map.bounding_box().vertex(v)));
  const Point<dim> middle = CellMap<dim>::unit_middle();

  std::vector<Polygon<dim>> pieces;
  for (const Polygon<dim> *facet : body.shape->surface().meeting(BoundingBox<dim>(corners)))
    for (Point<dim> &corner : pieces.emplace_back(*facet))
      corner = middle + map.inverse_jacobian() *
                            (body.centre + body.scale * (body.rotation * corner) - map.centre());

  // A bent cell's inverse bends the facets, so it gets them in small flat pieces.
  for (int axis = 0; axis < dim && !map.is_affine(); ++axis)
    for (const Polygon<dim> &piece : std::exchange(pieces, {}))
      for (int slab = -2; slab < 6; ++slab)
        if (Polygon<dim> part =
                between<dim>(piece, axis, 0.2503 * slab - 0.01, 0.2503 * (slab + 1) - 0.01);
            !part.empty())
          pieces.push_back(part);

  std::vector<Polygon<dim>> result;
  const auto keep = [&](Polygon<dim> piece) {
    for (int axis = 0; axis < dim; ++axis)
      piece = between<dim>(piece, axis, 0, 1);
    if (!piece.empty())
      result.push_back(piece);
  };
  for (Polygon<dim> &piece : pieces)
    if (map.is_affine())
      keep(piece);
    else
    {
      for (Point<dim> &corner : piece)
        corner = map.invert(map.centre() + map.jacobian() * (corner - middle));
      for_each_simplex<dim>(piece, keep);
    }
  return result;
}

const QGauss<1> &gauss_rule(const unsigned int n)
{
  static std::map<unsigned int, QGauss<1>> rules;
  return rules.try_emplace(n, n).first->second;
}

/// Calls visit(point, area vector) at the points of a rule that suits polynomials of @p degree on
/// the unit cell. Small polygons need few.
template <int dim, typename Visitor>
void integrate_over(const Polygon<dim> &polygon, const unsigned int degree, const Visitor &visit)
{
  const auto [lower, upper] = BoundingBox<dim>(polygon).get_boundary_points();
  const QGauss<1> &rule = gauss_rule(std::min<unsigned int>(
      degree / 2 + 1, 2 + static_cast<unsigned int>(upper.distance(lower) * degree / 2)));
  if constexpr (dim == 2)
    for (unsigned int i = 0; i < rule.size(); ++i)
      visit(polygon[0] + rule.point(i)[0] * (polygon[1] - polygon[0]),
            rule.weight(i) * area_vector<2>(polygon));
  else
    for (std::size_t k = 2; k < polygon.size(); k += 2)
    {
      const Point<3> &a = polygon[0];
      const Point<3> &b = polygon[k - 1];
      const Point<3> &c = polygon[k];
      const Point<3> &d = polygon[std::min(k + 1, polygon.size() - 1)];
      for (unsigned int i = 0; i < rule.size(); ++i)
        for (unsigned int j = 0; j < rule.size(); ++j)
        {
          const double s = rule.point(i)[0];
          const double t = rule.point(j)[0];
          const Tensor<1, 3> along = (1 - t) * (b - a) + t * (c - d);
          visit(a + t * (d - a) + s * along,
                rule.weight(i) * rule.weight(j) *
                    cross_product_3d(along, (1 - s) * (d - a) + s * (c - b)));
        }
    }
}

/// The integrals of the Lagrange polynomials of Gauss' points over the part of the unit cell that
/// lies outside a surface.
template <int dim>
class MomentFit
{
public:
  explicit MomentFit(const unsigned int n)
      : n(n), moments(Eigen::VectorXd::Zero(Utilities::pow(n, dim)))
  {}

  /// The divergence theorem in x leaves an integral over the face x = 1. That in y leaves one along
  /// its edge y = 1, and that in z the state of the last corner.
  void add(const Polygon<dim> &polygon)
  {
    integrate_over<dim>(
        polygon, dim * (n - 1) + 1,
        [&](const Point<dim> &point, const Tensor<1, dim> &area) { add_term(point, 1, -area[0]); });
    for (std::size_t i = 0; i < polygon.size(); ++i)
    {
      const Point<dim> &from = polygon[i];
      const Point<dim> &to = polygon[(i + 1) % polygon.size()];
      if (dim == 2 && from[0] == 1)
        add_term(from, 2, i == 0 ? -1 : 1);
      if (dim == 2 || from[0] != 1 || to[0] != 1)
        continue;
      const QGauss<1> &rule = gauss_rule(n);
      for (unsigned int q = 0; q < n; ++q)
        add_term(from + rule.point(q)[0] * (to - from), 2, rule.weight(q) * (to - from)[dim - 1]);
      if (from[1] == 1)
        add_term(from, 3, 1);
      if (to[1] == 1)
        add_term(to, 3, -1);
    }
  }

  /// The last corner lies outside the body, or a whole cell counts @p times.
  void add_whole(const double times) { moments[0] += times; }

  Eigen::VectorXd weights() const
  {
    const QGauss<1> &rule = gauss_rule(n);
    Eigen::MatrixXd to_weights(n, n);
    for (unsigned int i = 0; i < n; ++i)
      for (unsigned int j = 0; j < n; ++j)
        to_weights(i, j) = rule.weight(i) * (2 * j + 1) * legendre(rule.point(i)[0])[j];
    Eigen::MatrixXd result = moments;
    for (int d = 0; d < dim; ++d)
      result = (to_weights * result.reshaped(n, moments.size() / n)).transpose().eval();
    return result.reshaped();
  }

private:
  using Line = std::array<double, 2 * TensorBasis<dim>::highest_degree + 5>;

  Line legendre(const double x) const
  {
    Line values{1, 2 * x - 1};
    for (unsigned int j = 1; j < n; ++j)
      values[j + 1] = ((2 * j + 1) * values[1] * values[j] - j * values[j - 1]) / (j + 1);
    return values;
  }

  /// Legendre's polynomials at a point, integrated from zero in the first @p n_integrated
  /// directions.
  void add_term(const Point<dim> &point, const int n_integrated, const double factor)
  {
    std::array<Line, 3> lines{Line{1}, Line{1}, Line{1}};
    for (int d = 0; d < dim; ++d)
    {
      const Line plain = lines[d] = legendre(point[d]);
      for (unsigned int j = 0; j < n && d < n_integrated; ++j)
        lines[d][j] = j == 0 ? point[d] : (plain[j + 1] - plain[j - 1]) / (4 * j + 2);
    }
    double *moment = moments.data();
    for (unsigned int k = 0; k < (dim == 2 ? 1 : n); ++k)
      for (unsigned int j = 0; j < n; ++j)
        for (unsigned int i = 0; i < n; ++i)
          *moment++ += factor * lines[2][k] * lines[1][j] * lines[0][i];
  }

  unsigned int n;
  Eigen::VectorXd moments;
};

/// A box in the unit cell, from one of its corners to the `last`, whose state is known.
template <int dim>
struct Frame
{
  Point<dim> first;
  Point<dim> last;
  bool is_last_outside = false;
};

/// The whole cell, or if @p may_shrink the part of it that has fluid.
template <int dim>
Frame<dim> choose_frame(const CellMap<dim> &map, const Body<dim> &body,
                        const std::vector<Polygon<dim>> &surface, const bool may_shrink)
{
  std::vector<Point<dim>> fluid;
  for (const Polygon<dim> &polygon : surface)
    fluid.insert(fluid.end(), polygon.begin(), polygon.end());
  Frame<dim> frame;
  double surest = -1;
  for (const unsigned int v : GeometryInfo<dim>::vertex_indices())
  {
    const Point<dim> corner = GeometryInfo<dim>::unit_cell_vertex(v);
    const double height =
        body.scale * body.shape->surface().distance(body.to_own_frame(map(corner)));
    if (height > (map.is_affine() ? -1e-9 : -0.02) * map.shortest_edge())
      fluid.push_back(corner);
    if (std::abs(height) > surest)
      frame = {Point<dim>(2 * CellMap<dim>::unit_middle() - corner), corner, height > 0};
    surest = std::max(surest, std::abs(height));
  }

  const auto [lower, upper] = BoundingBox<dim>(fluid).get_boundary_points();
  for (int d = 0; d < dim && may_shrink; ++d)
  {
    const double low = std::max(0., lower[d] - 0.01 * (upper[d] - lower[d]) - 1e-12);
    const double high = std::min(1., upper[d] + 0.01 * (upper[d] - lower[d]) + 1e-12);
    if (low > 0 || high < 1)
    {
      // That face has no fluid.
      std::tie(frame.first[d], frame.last[d]) =
          high < 1 ? std::pair(low, high) : std::pair(high, low);
      frame.is_last_outside = false;
    }
  }
  return frame;
}

/// The weights at the Gauss points of a frame, for the fluid outside one body.
template <int dim>
Eigen::VectorXd fit_weights(const Frame<dim> &frame, const std::vector<Polygon<dim>> &surface,
                            const unsigned int n)
{
  const Tensor<1, dim> sides = frame.last - frame.first;
  const double volume =
      std::accumulate(sides.begin_raw(), sides.end_raw(), 1., std::multiplies<>());
  MomentFit<dim> fit(n);
  fit.add_whole(frame.is_last_outside);
  for (Polygon<dim> polygon : surface)
  {
    for (Point<dim> &corner : polygon)
      for (int d = 0; d < dim; ++d)
        corner[d] = (corner[d] - frame.first[d]) / sides[d];
    if (volume < 0)
      std::reverse(polygon.begin(), polygon.end());
    fit.add(polygon);
  }

  // Back from the frame's order of points to the cell's.
  const Eigen::VectorXd own = fit.weights();
  Eigen::VectorXd result(own.size());
  for (unsigned int q = 0; q < own.size(); ++q)
  {
    unsigned int mirrored = 0;
    for (unsigned int d = 0, stride = 1; d < dim; ++d, stride *= n)
      mirrored += stride * (sides[d] > 0 ? q / stride % n : n - 1 - q / stride % n);
    result[mirrored] = std::abs(volume) * own[q];
  }
  return result;
}
} // namespace

template <int dim>
CellRules<dim> cut_by_facets(const CellMap<dim> &map, const std::vector<const Body<dim> *> &bodies,
                             const unsigned int n_points)
{
  CellRules<dim> rules;
  std::vector<std::pair<Body<dim>, std::vector<Polygon<dim>>>> cutting;
  for (const Body<dim> *body : bodies)
  {
    const Body<dim> moved = nudged(*body, map);
    std::vector<Polygon<dim>> surface = clip_surface(map, moved);
    if (surface.empty())
      continue;
    for (const Polygon<dim> &polygon : surface)
      integrate_over<dim>(polygon, dim * (2 * n_points - 2),
                          [&](const Point<dim> &point, const Tensor<1, dim> &area) {
                            rules.add_surface_point(map, *body, point, area);
                          });
    cutting.emplace_back(moved, std::move(surface));
  }
  if (rules.pieces.empty())
    return rules;

  // Bodies do not overlap, so each takes its own part from the whole cell.
  const unsigned int n = 2 * n_points - 1;
  const QGauss<dim> gauss(n);
  Eigen::VectorXd weights = (1. - cutting.size()) * Eigen::Map<const Eigen::VectorXd>(
                                                        gauss.get_weights().data(), gauss.size());
  BoundingBox<dim> box;
  for (const auto &[body, surface] : cutting)
  {
    const Frame<dim> frame = choose_frame(map, body, surface, cutting.size() == 1);
    weights += fit_weights(frame, surface, n);
    box = BoundingBox<dim>(std::array{frame.first, frame.last});
  }
  for (unsigned int q = 0; q < gauss.size() && weights.sum() > 0; ++q)
    rules.add_point(map, box.unit_to_real(gauss.point(q)), weights[q]);
  return rules;
}

template CellRules<2> cut_by_facets(const CellMap<2> &, const std::vector<const Body<2> *> &,
                                    unsigned int);
template CellRules<3> cut_by_facets(const CellMap<3> &, const std::vector<const Body<3> *> &,
                                    unsigned int);
} // namespace silt
