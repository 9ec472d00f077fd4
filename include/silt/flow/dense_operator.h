#pragma once

#include <silt/flow/immersion.h>
#include <silt/flow/taylor_hood.h>

#include <vector>

namespace silt
{
/// The terms that are kept as small dense matrices: those of cut cells, of their faces and of open
/// boundaries. The functions treat ghost entries as those of UncutOperator do.
template <int dim>
class DenseOperator
{
public:
  /// A matrix on one cell. Where it meets the velocity, the components stand one after another.
  struct CellMatrix
  {
    unsigned int cell;
    Eigen::MatrixXd matrix;
  };

  explicit DenseOperator(const TaylorHood<dim> &spaces) : spaces(spaces) {}

  void add_all(FlowVector &result, const FlowVector &x, bool with_newton_terms) const;
  void add_scalar(FlowVector &result, const FlowVector &x, bool with_penalties) const;
  void add_pressure_gradient(FlowVector &result, const FlowVector &x) const;

  /// All the blocks that act on each component of the velocity alike.
  std::vector<DenseBlock> scalar_blocks() const
  {
    std::vector<DenseBlock> blocks = cut_cells;
    blocks.insert(blocks.end(), velocity_penalties.begin(), velocity_penalties.end());
    return blocks;
  }

  std::vector<DenseBlock> cut_cells;
  std::vector<DenseBlock> velocity_penalties;
  /// Couple the components.
  std::vector<CellMatrix> coupled;
  std::vector<CellMatrix> newton;
  /// From pressure to velocity. Their transposes make the continuity equation.
  std::vector<CellMatrix> pressure_gradient;
  /// Are subtracted in the rows of the pressure.
  std::vector<DenseBlock> pressure_penalties;

private:
  const TaylorHood<dim> &spaces;
};

/// The nodal velocities of a cell, one component after another.
template <int dim>
void gather_velocity(const ScalarSpace<dim> &space, const unsigned int cell, const FlowVector &x,
                     Eigen::VectorXd &values)
{
  values.resize(dim * space.basis.size());
  for (int d = 0; d < dim; ++d)
    space.gather(cell, x.block(d), &values[d * space.basis.size()]);
}

template <int dim>
void scatter_velocity(const ScalarSpace<dim> &space, const unsigned int cell,
                      const Eigen::VectorXd &values, FlowVector &result)
{
  for (int d = 0; d < dim; ++d)
    space.scatter(cell, values.data() + d * space.basis.size(), result.block(d));
}
} // namespace silt
