#include <silt/fe/cut_cells.h>
#include <silt/fe/facet_cutter.h>
#include <silt/fe/gap_cutter.h>

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/base/symmetric_tensor.h>
#include <deal.II/non_matching/quadrature_generator.h>

#include <numeric>

namespace silt
{
namespace
{
/// A body's level set in the unit coordinates of a cell, and in units of the cell's size, because
/// the tolerances of QuadratureGenerator are absolute.
template <int dim>
class PulledBackLevelSet : public Function<dim>
{
public:
  PulledBackLevelSet(const CellMap<dim> &map, const Body<dim> &body)
      : map(map), body(nudged(body, map)), shape(*body.shape->level_set()),
        inverse_size(body.scale / map.shortest_edge()),
        to_body(transpose(body.rotation) * map.jacobian() / body.scale)
  {
    corner = this->body.to_own_frame(map(Point<dim>()));
  }

  double value(const Point<dim> &unit, const unsigned int /*component*/ = 0) const override
  {
    return inverse_size * shape.value(in_body(unit));
  }

  Tensor<1, dim> gradient(const Point<dim> &unit,
                          const unsigned int /*component*/ = 0) const override
  {
    const Tensor<1, dim> slope = inverse_size * shape.gradient(in_body(unit));
    return map.is_affine() ? slope * to_body
                           : (body.rotation * slope) * map.jacobian(unit) / body.scale;
  }

  SymmetricTensor<2, dim> hessian(const Point<dim> &unit,
                                  const unsigned int /*component*/ = 0) const override
  {
    if (map.is_affine())
      return symmetrize(inverse_size * transpose(to_body) * shape.hessian(in_body(unit)) * to_body);
    Tensor<2, dim> differences;
    for (int d = 0; d < dim; ++d)
    {
      const Tensor<1, dim> offset = 1e-3 * Point<dim>::unit_vector(d);
      differences[d] = (gradient(unit + offset) - gradient(unit - offset)) / 2e-3;
    }
    return symmetrize(differences);
  }

private:
  Point<dim> in_body(const Point<dim> &unit) const
  {
    return map.is_affine() ? corner + to_body * unit : body.to_own_frame(map(unit));
  }

  const CellMap<dim> &map;
  Body<dim> body;
  const LevelSet<dim> &shape;
  double inverse_size;
  Tensor<2, dim> to_body;
  Point<dim> corner;
};

/// By default the generator misses two roots within a quarter of an edge, and with them a small cap
/// of the surface. The rule then jumps as a body moves, which jolts the force in a short step.
NonMatching::AdditionalQGeneratorData generator_settings(const bool finds_caps)
{
  NonMatching::AdditionalQGeneratorData settings;
  if (finds_caps)
    settings.max_root_finder_splits = 8;
  return settings;
}

/// Builds the rules of one cell after another.
template <int dim>
class CellCutter
{
public:
  CellCutter(const unsigned int n_points, const bool finds_caps, const Side side)
      : side(side), gauss(n_points), gauss_1d(QGauss<1>(n_points)),
        generator(gauss_1d, generator_settings(finds_caps)), gap_cutter(n_points)
  {}

  CellRules<dim> cut(const CellMap<dim> &cell_map, const std::vector<const Body<dim> *> &bodies)
  {
    map = &cell_map;
    if (side == Side::outside && GapCutter<dim>::suits(cell_map, bodies))
      return gap_cutter.cut(cell_map, bodies);
    cut_box(create_unit_bounding_box<dim>(), bodies, dim == 2 ? 4 : 2);
    return std::exchange(rules, {});
  }

private:
  /// The generator takes one surface. So a box that meets several is split until its parts meet
  /// one.
  void cut_box(const BoundingBox<dim> &box, const std::vector<const Body<dim> *> &bodies,
               const int splits_left)
  {
    if (bodies.empty())
      for (unsigned int q = 0; q < gauss.size() && side == Side::outside; ++q)
        rules.add_point(*map, box.unit_to_real(gauss.point(q)), gauss.weight(q) * box.volume());
    else if (bodies.size() == 1 || splits_left == 0)
      integrate(box, bodies);
    else
      for (unsigned int i = 0; i < GeometryInfo<dim>::max_children_per_cell; ++i)
      {
        const BoundingBox<dim> child = box.child(i);
        const Point<dim> middle = (*map)(child.center());
        double radius = 0;
        for (const unsigned int v : GeometryInfo<dim>::vertex_indices())
          radius = std::max(radius, middle.distance((*map)(child.vertex(v))));
        std::vector<const Body<dim> *> near;
        std::copy_if(bodies.begin(), bodies.end(), std::back_inserter(near),
                     [&](const Body<dim> *body) { return body->distance(middle) < 1.01 * radius; });
        cut_box(child, near, splits_left - 1);
      }
  }

  /// Takes the nearest body's rule for the fluid, less the points that lie in the others.
  void integrate(const BoundingBox<dim> &box, const std::vector<const Body<dim> *> &bodies)
  {
    const Point<dim> middle = (*map)(box.center());
    const Body<dim> *nearest =
        *std::min_element(bodies.begin(), bodies.end(), [&](const auto *a, const auto *b) {
          return a->distance(middle) < b->distance(middle);
        });
    for (const Body<dim> *body : bodies)
    {
      generator.generate(PulledBackLevelSet<dim>(*map, *body), box);
      const auto &surface = generator.get_surface_quadrature();
      for (unsigned int q = 0; q < surface.size(); ++q)
        rules.add_surface_point(*map, *body, surface.point(q),
                                surface.weight(q) * surface.normal_vector(q));
      const Quadrature<dim> &inside = generator.get_inside_quadrature();
      for (unsigned int q = 0; q < inside.size() && side == Side::inside; ++q)
        rules.add_point(*map, inside.point(q), inside.weight(q));
      const Quadrature<dim> &outside = generator.get_outside_quadrature();
      for (unsigned int q = 0; q < outside.size() && body == nearest && side == Side::outside; ++q)
        if (std::none_of(bodies.begin(), bodies.end(), [&](const Body<dim> *other) {
              return other != nearest && other->distance((*map)(outside.point(q))) < 0;
            }))
          rules.add_point(*map, outside.point(q), outside.weight(q));
    }
  }

  const Side side;
  const QGauss<dim> gauss;
  /// The generator keeps a pointer to this.
  const hp::QCollection<1> gauss_1d;
  NonMatching::QuadratureGenerator<dim> generator;
  GapCutter<dim> gap_cutter;
  const CellMap<dim> *map = nullptr;
  CellRules<dim> rules;
};

/// The rules of faceted bodies are exact, so that for their inside is the cell's less the fluid's.
template <int dim>
void take_complement(const CellMap<dim> &map, const unsigned int n_points, CellRules<dim> &rules)
{
  for (double &volume : rules.volumes)
    volume = -volume;
  const QGauss<dim> gauss(n_points);
  for (unsigned int q = 0; q < gauss.size(); ++q)
    rules.add_point(map, gauss.point(q), gauss.weight(q));
}

template <int dim>
void turn_inside_out(CutCells<dim> &cells)
{
  using State = typename FluidRegion<dim>::State;
  for (auto &cell : cells.region.cells)
    if (cell.state != State::cut)
      cell.state = cell.state == State::covered ? State::uncut : State::covered;
  for (auto &pieces : cells.surfaces)
    for (SurfacePiece<dim> &piece : pieces)
      for (Tensor<1, dim> &normal : piece.normals)
        normal = -normal;
}
} // namespace

template <int dim>
CutCells<dim> cut_cells(const CellSet<dim> &cells, const Bodies<dim> &bodies,
                        const unsigned int n_points, const Surface<dim> *walls, const Side side)
{
  using State = typename FluidRegion<dim>::State;
  // A surface that only grazes a cell does not cut it.
  constexpr double least_area = 1e-5;

  CutCells<dim> result;
  result.region.cells.resize(cells.size());
  CellCutter<dim> inner_cutter(n_points, true, side);
  // A cap that reaches into a wall is the overlap of a contact, and no hole in the surface.
  CellCutter<dim> wall_cutter(n_points, false, side);
  for (unsigned int c = 0; c < cells.size(); ++c)
  {
    const CellMap<dim> &map = cells[c];
    // Whether a tangent surface cuts the cell is for nudged() to decide, and not for round-off.
    const double margin = 1e-6 * map.shortest_edge();
    std::vector<const Body<dim> *> near = bodies.near(map.bounding_box(), margin);
    near.erase(std::remove_if(near.begin(), near.end(),
                              [&](const Body<dim> *body) {
                                return body->clearance(map.bounding_box()) > margin;
                              }),
               near.end());
    if (near.empty())
      continue;

    const Body<dim> &nearest =
        **std::min_element(near.begin(), near.end(), [&](const auto *a, const auto *b) {
          return a->distance(map.centre()) < b->distance(map.centre());
        });
    auto &cell = result.region.cells[c];
    cell = {State::covered, nearest.index, nearest.anchor()};
    if (nearest.clearance(map.bounding_box()) < 0)
      continue;

    const bool are_smooth = std::all_of(near.begin(), near.end(), [](const Body<dim> *body) {
      return body->shape->level_set() != nullptr;
    });
    CellCutter<dim> &cutter =
        walls != nullptr && walls->distance(map.centre()) < 0.6 * map.longest_edge() ? wall_cutter
                                                                                     : inner_cutter;
    CellRules<dim> rules = are_smooth ? cutter.cut(map, near) : cut_by_facets(map, near, n_points);
    if (!are_smooth && side == Side::inside)
      take_complement(map, n_points, rules);
    if (rules.unit_area > least_area && !rules.points.empty())
      cell.state = State::cut;
    else if (nearest.distance(map.centre()) > 0)
      cell.state = State::uncut;

    if (cell.state == State::cut && c < cells.n_owned())
    {
      result.region.cut.push_back(
          {c,
           {rules.points.begin(), rules.points.end()},
           Eigen::Map<Eigen::VectorXd>(rules.volumes.data(), rules.volumes.size()),
           std::move(rules.moments)});
      result.surfaces.push_back(std::move(rules.pieces));
    }
  }
  if (side == Side::inside)
    turn_inside_out(result);
  return result;
}

template CutCells<2> cut_cells(const CellSet<2> &, const Bodies<2> &, unsigned int,
                               const Surface<2> *, Side);
template CutCells<3> cut_cells(const CellSet<3> &, const Bodies<3> &, unsigned int,
                               const Surface<3> *, Side);
} // namespace silt
