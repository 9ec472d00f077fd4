#pragma once

#include <silt/flow/solver/body_solver.h>
#include <silt/flow/solver/coarse_level.h>
#include <silt/flow/solver/schwarz_smoother.h>
#include <silt/flow/solver/streamwise_smoother.h>

#include <optional>

namespace silt
{
/// An approximate inverse of the block of velocity and rigid motions: one multigrid cycle.
///
/// Each stage corrects what the others cannot. They are the lifts of the bodies' modes, or their
/// filters; Chebyshev's iteration on the nodes outside the band; the coarse level, and Chebyshev's
/// iteration again; and the band. The coarse level is left out when viscosity reaches less than a
/// cell in one step. Where convection dominates a steady flow, the StreamwiseSmoother and the
/// coarse level follow the bodies instead.
template <int dim>
class VelocityPreconditioner
{
public:
  /// @p diagonal must bound the operator on uncut cells from above.
  VelocityPreconditioner(const LinearSystem<dim> &system, const FlowVector &diagonal);

  /// Sets @p x, with a zero pressure. The @p residual must be restricted, and is overwritten.
  /// Collective.
  void apply(FlowVector &x, FlowVector &residual) const;

  /// Adds the columns of the pressure in @p x to a @p residual. Collective.
  void add_pressure_force(FlowVector &residual, const FlowVector &x) const;

  /// The last stage alone.
  const SchwarzSmoother<dim> &schwarz_smoother() const { return band; }

private:
  using Terms = typename LinearSystem<dim>::ScalarTerms;

  bool needs_coarse_level() const;
  bool is_streamwise_stable(const FlowVector &diagonal) const;

  /// Each sets `correction` from the residual.
  void relax_bodies(const FlowVector &residual) const;
  void relax_bulk(const FlowVector &residual) const;

  void apply_streamwise(FlowVector &x, FlowVector &residual) const;

  /// Adds `correction` to @p x, and updates the residual by the terms that matter to later stages.
  void accept(FlowVector &x, FlowVector &residual, Terms terms,
              const std::vector<bool> &batches = {}) const;

  const LinearSystem<dim> &system;
  SchwarzSmoother<dim> band;
  std::vector<bool> band_batches;
  std::optional<CoarseLevel<dim>> coarse;
  /// Symmetric, and quick on boxes.
  ScalarOperator<dim> bulk;
  Chebyshev<dim> smoother;
  std::optional<StreamwiseSmoother<dim>> streamwise;
  /// Empty if no mode is free.
  std::optional<BodySolver<dim>> bodies;

  mutable FlowVector correction;
  mutable FlowVector product;
};
} // namespace silt
