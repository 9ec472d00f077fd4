#pragma once

#include <silt/flow/linear_system.h>

#include <memory>

namespace silt
{
/// Solves the equations of motion in the span of the bodies' lifts.
///
/// Bodies that share cells or a link are tied far more firmly to each other than to the fluid, so
/// the whole sparse matrix of the lifts is formed. Each rank factors the blocks of clusters of the
/// bodies that it owns, and conjugate gradients mend what that leaves out.
template <int dim>
class BodySolver
{
public:
  using Modes = typename RigidUnknowns<dim>::Modes;

  /// @p uncut_cells tells which owned cells share a node with a cut one. Collective.
  BodySolver(const LinearSystem<dim> &system, const std::vector<bool> &uncut_cells);
  ~BodySolver();

  /// The motion under @p loads, which is zero in the modes that are not free. Collective.
  Modes solve(const Modes &loads) const;

private:
  struct Matrices;

  const RigidUnknowns<dim> &rigid;
  std::unique_ptr<Matrices> matrices;
};
} // namespace silt
