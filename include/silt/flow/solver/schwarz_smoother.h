#pragma once

#include <silt/flow/linear_system.h>
#include <silt/solvers/patch_solver.h>

#include <map>
#include <optional>
#include <vector>

namespace silt
{
/// Relaxes the velocity on the band: the nodes of the cut cells.
///
/// Slivers and Nitsche's penalty leave modes there that no pointwise smoother damps. This one
/// solves exactly on patches of neighbouring cut cells, one after another. A patch has a bounded
/// size and lies on one rank, so the cost is linear in the number of cut cells however bands merge.
template <int dim>
class SchwarzSmoother
{
public:
  explicit SchwarzSmoother(const LinearSystem<dim> &system);

  /// Sets @p correction from @p residual, by a sweep forth and back. Collective.
  void apply(FlowVector &correction, const FlowVector &residual) const;

  bool contains(const unsigned int entry) const
  {
    return row_of_entry[entry] != ScalarSpace<dim>::none;
  }

  /// For each owned cell, whether it has a node in the band.
  const std::vector<bool> &touched_cells() const { return is_touched; }

private:
  void number_band(const LinearSystem<dim> &system);
  RowAssembler assemble_band(const LinearSystem<dim> &system);
  Eigen::VectorXd diagonal_of(const RowAssembler &own) const;

  /// By row, what other ranks add among the nodes of this rank's cut cells.
  std::map<unsigned int, std::vector<RowEntry>>
  neighbours_terms(RowAssembler &own, const FluidRegion<dim> &region) const;
  std::vector<std::vector<unsigned int>> patches(const FluidRegion<dim> &region) const;

  const ScalarSpace<dim> &space;
  const Constraints<dim> &constraints;
  std::vector<unsigned int> row_of_entry;
  std::vector<unsigned int> entry_of_row;
  std::vector<bool> is_touched;
  /// Where several ranks relax a node, each gives its share. Zero where this rank does not.
  std::vector<double> shares;
  std::optional<PatchSolver<dim>> solver;
};
} // namespace silt
