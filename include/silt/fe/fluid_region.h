#pragma once

#include <silt/mesh/cell_set.h>

#include <Eigen/Core>

namespace silt
{
/// The part of the mesh that the fluid fills.
template <int dim>
struct FluidRegion
{
  enum class State
  {
    uncut,
    cut,
    covered
  };

  struct Cell
  {
    State state = State::uncut;
    /// The body that cuts or covers the cell, and the anchor of the image that does.
    unsigned int body = 0;
    Point<dim> centre;
  };

  /// A quadrature rule for the fluid part of a cell.
  struct CutCell
  {
    unsigned int cell;
    std::vector<Point<dim>> unit_points;
    /// Real volumes.
    Eigen::VectorXd weights;
    /// If the rule is only a rough one: the fluid's true CellMoments, up to twice the degree.
    Eigen::VectorXd moments{};
  };

  static FluidRegion everywhere(const CellSet<dim> &cells)
  {
    return {std::vector<Cell>(cells.size()), {}};
  }

  bool is(const unsigned int cell, const State state) const { return cells[cell].state == state; }

  /// For each cell of the CellSet, ghosts included.
  std::vector<Cell> cells;
  /// The owned cut cells, in ascending order.
  std::vector<CutCell> cut;
};
} // namespace silt
