#pragma once

#include <silt/flow/linear_system.h>
#include <silt/flow/solver/assembled_matrix.h>

#include <memory>
#include <vector>

namespace silt
{
/// The coarse correction of the velocity: one degree lower on the same cells, which is the
/// pressure's space, and algebraic multigrid from there.
template <int dim>
class CoarseLevel
{
public:
  explicit CoarseLevel(const LinearSystem<dim> &system);

  /// Adds the correction for @p residual to @p x, which then needs restricting. Collective.
  void add_correction(FlowVector &x, const FlowVector &residual) const;

private:
  /// One row for each owned entry of the velocity's space.
  SparseRows prolongation;
  /// For each component. They are one and the same unless slip boundaries tell them apart.
  std::array<std::shared_ptr<const AssembledMatrix>, dim> matrices;
  mutable ScalarVector coarse_residual;
  mutable ScalarVector coarse_correction;
};
} // namespace silt
