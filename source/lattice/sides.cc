#include <silt/lattice/sides.h>

#include <fmt/format.h>

#include <set>

namespace silt::lattice
{
namespace
{
Node node_offset(const int axis, const int along_axis, const int across_axis)
{
  return axis == 0 ? Node{along_axis, across_axis} : Node{across_axis, along_axis};
}

/// The density less the inward momentum, which the populations that are known at a side give.
double known_balance(const Distribution<double> &f, const int axis, const int sign)
{
  double sum = 0;
  for (int q = 0; q < n_directions; ++q)
    sum += (1 - sign * directions[q][axis]) * f[q];
  return sum;
}
} // namespace

Sides::Sides(const Grid &grid, const Surface<2> &walls, const Boundaries<2> &boundaries)
    : grid(grid), walls(walls), boundaries(boundaries)
{
  for (const int axis : {0, 1})
    for (const int sign : {1, -1})
      for (int i = grid.begin()[1 - axis]; i < grid.end()[1 - axis]; ++i)
        if (const Node node = node_offset(axis, sign > 0 ? 0 : grid.counts()[axis] - 1, i);
            !grid.is_periodic(axis) && grid.owns(node))
        {
          const auto entering = [&, axis = axis, sign = sign](const int across) {
            return direction_of(node_offset(axis, sign, across));
          };
          const BoundaryCondition<2> &condition = condition_at(node, node_offset(axis, -sign, 0));
          faces.push_back({node,
                           grid.index(node),
                           axis,
                           sign,
                           {entering(1), entering(0), entering(-1)},
                           &condition,
                           condition.kind()});
          n_open += faces.back().condition->is_open() ? 1 : 0;
        }
  sum_over_ranks(grid.communicator, &n_open, 1);
  sort_faces();
}

void Sides::set_frame(const Tensor<1, 2> &velocity)
{
  frame = velocity;
  for (Face &face : faces)
  {
    face.kind = face.condition->kind();
    if ((face.kind == Kind::wall && frame.norm() > 0) ||
        (face.kind == Kind::slip && frame[face.axis] != 0))
      face.kind = Kind::velocity;
    face.values = {};
    face.is_passed = false;
  }
  sort_faces();
}

void Sides::sort_faces()
{
  // A sliding wall adds no mass to a node only if it has both of the node's diagonals.
  const auto rank = [](const Face &face) {
    const Kind kind = face.kind;
    return kind == Kind::velocity ? 3 : kind == Kind::wall ? 2 : kind == Kind::slip ? 1 : 0;
  };
  std::stable_sort(faces.begin(), faces.end(),
                   [&](const Face &a, const Face &b) { return rank(a) < rank(b); });
}

const BoundaryCondition<2> &Sides::condition_at(const Node &node, const Node &outward) const
{
  const Point<2> middle = grid.position(node, Point<2>(outward[0], outward[1]) / 2);
  return boundaries[walls.near(middle, 1e-3 * grid.spacing()).at(0)->boundary_id];
}

bool Sides::is_open_at(const Node &node, const Node &outward) const
{
  return condition_at(node, outward).is_open();
}

/// The ends are drawn in a little, so that a profile is never read beyond its side.
Sides::Values Sides::evaluate(const Face &face, const double time) const
{
  Values values;
  for (int place = 0; place < 3; ++place)
  {
    Tensor<1, 2> shift;
    shift[face.axis] = -0.5 * face.sign;
    shift[1 - face.axis] = (0.5 - 1e-9) * (place - 1);
    values[place] = face.condition->value(grid.position(face.node, shift), time);
  }
  return values;
}

double Sides::speed(const double time, const double density) const
{
  double largest = 0;
  for (const Face &face : faces)
    if (const double size = evaluate(face, time)[1].norm(); std::isfinite(size))
      largest = std::max(largest, face.condition->is_open() ? std::sqrt(size / density) : size);
  return Utilities::MPI::max(largest, grid.communicator);
}

void Sides::prepare(const double start, const double end, const Units &units)
{
  if (are_at_rest() && !are_open() && frame.norm() == 0)
    return;
  std::set<Grid::Index> passed;
  bool are_finite = true;
  for (auto face = faces.rbegin(); face != faces.rend(); ++face)
  {
    const bool is_open = face->condition->is_open();
    face->values = {evaluate(*face, start), evaluate(*face, end)};
    for (Values &values : face->values)
      for (Tensor<1, 2> &value : values)
      {
        if (face->kind == Kind::velocity)
          value -= frame;
        value /= is_open ? units.pressure() : units.speed();
        are_finite = are_finite && std::isfinite(value.norm());
      }
    // Of the two faces of a corner, one will do.
    const double crossing =
        std::abs(face->value(1, 0)[face->axis]) + std::abs(face->value(1, 1)[face->axis]);
    face->is_passed = (is_open || crossing > 1e-12) && passed.insert(face->index).second;
  }
  if (Utilities::MPI::logical_or(!are_finite, grid.communicator))
    throw RunError(fmt::format("a boundary's value is not finite near t = {:.6g}", end));
  if (!are_open())
    check_balance(end, units);
}

void Sides::check_balance(const double time, const Units &units) const
{
  // By Simpson's rule: the net inflow, all that crosses, and all that moves.
  std::array<double, 3> sums{};
  for (const Face &face : faces)
  {
    const Tensor<1, 2> mean = (face.value(0, 1) + 4 * face.value(1, 1) + face.value(2, 1)) / 6;
    sums[0] += face.sign * mean[face.axis];
    sums[1] += std::abs(mean[face.axis]);
    sums[2] += mean.norm();
  }
  sum_over_ranks(grid.communicator, sums.data(), sums.size());
  const double flux = units.speed() * units.length;
  boundaries.check_flux(time, -flux * sums[0], flux * sums[1], flux * sums[2]);
}

void Sides::reflect(Populations &populations, const double share) const
{
  for (const Face &face : faces)
  {
    const Kind kind = face.kind;
    const Grid::Index inward = grid.offset(directions[face.entering[1]]);
    for (int place = 0; place < 3; ++place)
    {
      const int q = face.entering[place];
      double &entering = populations(face.index, q);
      // Of an open face this matters only in a corner, where admit() treats the other one.
      if (kind == Kind::outflow || kind == Kind::traction)
        entering = populations(face.index + inward, q);
      else if (kind == Kind::slip &&
               !grid.is_outside(
                   upstream(face.node, direction_of(node_offset(face.axis, 0, 1 - place)))))
        entering = populations(face.index - inward, opposite(face.entering[2 - place]));
      else
        entering = populations(face.index - grid.offset(directions[q]), opposite(q));
      if (kind == Kind::velocity)
        entering += 6 * weights[q] * along(q, face.value(place, share));
    }
  }
}

/// What is given on the side is carried to the node at second order: the normal velocity by
/// continuity, and the other by the next node.
Distribution<double> Sides::at_inlet(const Face &face, const Populations &populations,
                                     const double share) const
{
  const int normal = face.axis;
  const int tangent = 1 - normal;
  const Distribution<double> f = populations.at(face.index);
  const Tensor<1, 2> given = face.value(1, share);
  const double stretching = face.value(2, share)[tangent] - face.value(0, share)[tangent];

  Moments<double> moments = moments_of(populations.at(next_to(face)));
  moments.momentum[normal] = given[normal] - face.sign * stretching / 2;
  moments.momentum[tangent] = (2 * given[tangent] + moments.momentum[tangent]) / 3;
  moments.density = known_balance(f, normal, face.sign) + face.sign * moments.momentum[normal];

  Distribution<double> off = off_equilibrium(f, moments);
  for (const int q : face.entering)
    off[q] = off[opposite(q)];
  return with_stress_of(off, moments);
}

Distribution<double> Sides::at_outlet(const Face &face, const Populations &populations,
                                      const double share, const double added_density) const
{
  const Distribution<double> next = populations.at(next_to(face));
  Moments<double> moments = moments_of(next);
  const Distribution<double> off = off_equilibrium(next, moments);
  const double on_side = 1 + 3 * face.sign * face.value(1, share)[face.axis] + added_density;
  moments.density = (2 * on_side + moments.density) / 3;
  return with_stress_of(off, moments);
}

void Sides::admit(Populations &populations, const double share) const
{
  double added_density = 0;
  if (are_open())
  {
    double inflow = 0;
    for (const Face &face : faces)
      inflow += face.sign * (face.condition->is_open()
                                 ? moments_of(populations.at(next_to(face))).momentum[face.axis]
                                 : face.value(1, share)[face.axis]);
    added_density = -Utilities::MPI::sum(inflow, grid.communicator) / (n_open * sound_speed);
  }

  // All nodes read before any is written, so that their order does not count.
  std::vector<std::pair<Grid::Index, Distribution<double>>> results;
  for (const Face &face : faces)
    if (face.is_passed)
      results.emplace_back(face.index, face.condition->is_open()
                                           ? at_outlet(face, populations, share, added_density)
                                           : at_inlet(face, populations, share));
  for (const Face &face : faces)
    if (!face.is_passed)
      populations.set(face.index, regularised(populations.at(face.index)));
  for (const auto &[index, f] : results)
    populations.set(index, f);
}
} // namespace silt::lattice
