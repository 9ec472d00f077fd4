#pragma once

#include <silt/fe/ball_slices.h>
#include <silt/fe/cell_moments.h>

namespace silt
{
/// The rules for a rectangular cell that several balls cut, without splitting it.
///
/// Balls do not overlap, so the fluid's moments are the cell's less those of each ball's part. They
/// give the terms that decide a film: diffusion, and the pressure's. But no few points in the fluid
/// have those moments, and points in the balls would not do: a film's shear continues there to
/// huge values, with which history and convection are unstable. So those get a rough rule with
/// positive weights, on the fluid's parts of a fixed number of lines across the gap.
template <int dim>
class GapCutter
{
public:
  /// As for cut_cells().
  explicit GapCutter(unsigned int n_points);

  static bool suits(const CellMap<dim> &map, const std::vector<const Body<dim> *> &bodies);

  CellRules<dim> cut(const CellMap<dim> &map, const std::vector<const Body<dim> *> &balls);

private:
  /// Around the fluid, as far as its moments tell.
  BoundingBox<dim> extent(const Eigen::VectorXd &fluid) const;
  void add_lines(const CellMap<dim> &map, const std::vector<const Body<dim> *> &balls,
                 CellRules<dim> &rules) const;

  const BallSlices<dim> surface_slices;
  /// Little may be left of the cell, so these are fine.
  const BallSlices<dim> volume_slices;
  CellMoments<dim> moments;
  const Quadrature<dim> whole_cell;
  const Quadrature<dim - 1> feet;
  const Quadrature<1> along;

  std::vector<Point<dim>> inner_points;
  std::vector<double> inner_weights;
};
} // namespace silt
