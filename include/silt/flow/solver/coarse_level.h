#pragma once

#include <silt/flow/linear_system.h>
#include <silt/solvers/scalar_matrix.h>

namespace silt
{
/// The coarse correction of the velocity: a lower degree on the same cells, and multigrid from
/// there.
template <int dim>
class CoarseLevel
{
public:
  CoarseLevel(const LinearSystem<dim> &system, AssembledMatrix::Inverse inverse);

  /// Adds the correction for @p residual to @p x, which then needs restricting. Collective.
  void add_correction(FlowVector &x, const FlowVector &residual) const;

private:
  DegreeTransfer<dim> transfer;
  /// For each component. They are one and the same unless slip boundaries tell them apart.
  std::array<std::shared_ptr<const ScalarMatrix<dim>>, dim> matrices;
  mutable ScalarVector coarse_residual;
  mutable ScalarVector coarse_correction;
};
} // namespace silt
