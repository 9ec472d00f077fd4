#pragma once

#include <silt/flow/solver/band_smoother.h>
#include <silt/flow/solver/coarse_level.h>

#include <optional>

namespace silt
{
/// An approximate inverse of the block of velocity and rigid motions: one multigrid cycle.
///
/// Each stage corrects what the others cannot: the lifts of the bodies' modes, the band of cut
/// cells, Chebyshev's iteration on the other nodes, and a coarse level. The last is left out when
/// viscosity reaches no farther than a cell or so in one step.
template <int dim>
class VelocityPreconditioner
{
public:
  VelocityPreconditioner(const LinearSystem<dim> &system, const FlowVector &diagonal);

  /// Sets @p x, with a zero pressure. @p right_hand_side must be restricted. Collective.
  void apply(FlowVector &x, const FlowVector &right_hand_side) const;

private:
  using Modes = typename RigidUnknowns<dim>::Modes;

  void measure_lifts();
  void estimate_largest_eigenvalue();
  bool needs_coarse_level() const;

  /// Each sets `correction` from `residual`.
  void relax_bodies() const;
  void relax_bulk() const;

  /// Adds `correction` to @p x, and updates `residual`.
  void accept(FlowVector &x, const std::vector<bool> &batches = {}) const;

  /// Sets @p result to a × itself + b × the inverse diagonal of the bulk × @p vector.
  void scale_and_add_jacobi(FlowVector &result, double a, double b, const FlowVector &vector) const;

  const LinearSystem<dim> &system;
  BandSmoother<dim> band;
  std::vector<bool> band_batches;
  std::optional<CoarseLevel<dim>> coarse;
  /// Zero on the band.
  std::vector<double> inverse_diagonal;
  double largest_eigenvalue = 0;
  /// The operator's value on each lift with itself. Empty if no mode is free.
  Modes lift_energies;

  mutable FlowVector residual;
  mutable FlowVector correction;
  mutable FlowVector direction;
  mutable FlowVector product;
};
} // namespace silt
