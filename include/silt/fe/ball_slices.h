#pragma once

#include <silt/fe/cut_cells.h>

#include <deal.II/base/quadrature.h>

namespace silt
{
/// Quadrature on the part of a ball that lies in a rectangular cell, with all bounds in closed
/// form. The cell is sliced into discs, and each disc into chords.
template <int dim>
class BallSlices
{
public:
  /// With @p n_points Gauss points in each piece and direction. Chords take @p n_chord_points.
  BallSlices(unsigned int n_points, unsigned int n_chord_points);

  static bool suits(const CellMap<dim> &map, const Body<dim> &body);

  /// Adds a rule for the ball's inside, with volumes as shares of the cell.
  void add_inside(const CellMap<dim> &map, const Body<dim> &ball,
                  std::vector<Point<dim>> &unit_points, std::vector<double> &weights) const;

  void add_surface(const CellMap<dim> &map, const Body<dim> &ball, CellRules<dim> &rules) const;

private:
  /// The cell as a box about the ball's centre, in radii. Chords run along its last axis.
  struct Frame;
  /// Calls visit(foot, half length, area of the base, whether it ends on two faces) for each chord.
  template <typename Visitor>
  void for_each_chord(const Frame &frame, const Visitor &visit) const;

  const Quadrature<1> gauss;
  const Quadrature<1> chord_gauss;
};
} // namespace silt
