#pragma once

#include <silt/flow/boundaries.h>
#include <silt/geometry/surface.h>
#include <silt/lattice/populations.h>
#include <silt/lattice/units.h>

namespace silt::lattice
{
/// Supplies the populations that stream in through the sides of the box, which lie half a spacing
/// beyond the outermost nodes.
///
/// Walls bounce populations back, with their own momentum if they move. Slippery ones mirror them.
/// The nodes at an inlet follow Zou and He: the velocity is given, the known populations yield the
/// density, and the part beyond equilibrium bounces back. At an outlet the pressure is given, and
/// velocity and stress are those of the next node.
///
/// A fixed pressure would reflect sound. So all open sides share an added pressure of ρc times the
/// net outflow over their length. That absorbs a plane wave, and is zero in incompressible flow.
class Sides
{
public:
  /// @p walls must lie on the sides of the grid's box.
  Sides(const Grid &grid, const Surface<2> &walls, const Boundaries<2> &boundaries);

  /// Seen from a lattice with this @p velocity, walls move, and the fluid passes through those that
  /// lie across it.
  void set_frame(const Tensor<1, 2> &velocity);

  /// Evaluates the deck's formulas at both ends of some steps. Throws InputError for an inflow with
  /// no way out. Collective.
  void prepare(double start, double end, const Units &units);

  /// The rules of walls, for a step whose middle is at this @p share of those steps.
  void reflect(Populations &populations, double share) const;

  /// The rule of inlets and outlets, for a step that ends there. It comes after all other rules.
  /// Collective.
  void admit(Populations &populations, double share) const;

  /// The largest given speed, or that to which a given pressure can drive the fluid. Collective.
  double speed(double time, double density) const;

  /// Whether the fluid can leave freely, which also fixes the level of the pressure.
  bool are_open() const { return n_open > 0; }
  bool are_at_rest() const { return !boundaries.has(Kind::velocity); }

  /// Whether the side that a node meets in an @p outward direction is open.
  bool is_open_at(const Node &node, const Node &outward) const;

private:
  using Kind = BoundaryCondition<2>::Kind;

  /// A boundary's value at the lower end of a face, in its middle and at its upper end.
  using Values = std::array<Tensor<1, 2>, 3>;

  /// Where a node's square meets a side.
  struct Face
  {
    Tensor<1, 2> value(const int place, const double share) const
    {
      return (1 - share) * values[0][place] + share * values[1][place];
    }

    Node node;
    Grid::Index index;
    /// That of the normal, and its sign toward the inside.
    int axis;
    int sign;
    /// The directions that enter through the face: by its lower end, its middle and its upper end.
    std::array<int, 3> entering;
    const BoundaryCondition<2> *condition;
    /// The condition's, as the lattice's frame sees it.
    Kind kind;
    /// At the two times of prepare(), in lattice units.
    std::array<Values, 2> values{};
    /// Whether admit() treats its node.
    bool is_passed = false;
  };

  void sort_faces();
  const BoundaryCondition<2> &condition_at(const Node &node, const Node &outward) const;
  Values evaluate(const Face &face, double time) const;
  void check_balance(double time, const Units &units) const;
  Grid::Index next_to(const Face &face) const
  {
    return face.index + grid.offset(directions[face.entering[1]]);
  }
  Distribution<double> at_inlet(const Face &face, const Populations &populations,
                                double share) const;
  Distribution<double> at_outlet(const Face &face, const Populations &populations, double share,
                                 double added_density) const;

  const Grid &grid;
  const Surface<2> &walls;
  const Boundaries<2> &boundaries;
  /// Where rules meet in a corner, that of the later face holds.
  std::vector<Face> faces;
  Tensor<1, 2> frame;
  /// Of all ranks.
  double n_open = 0;
};
} // namespace silt::lattice
