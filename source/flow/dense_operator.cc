#include <silt/flow/dense_operator.h>

namespace silt
{
namespace
{
/// Adds @p sign times the blocks, applied to each of the parts @p first to @p last of @p x.
template <int dim>
void add_blocks(const ScalarSpace<dim> &space, const std::vector<DenseBlock> &blocks,
                const double sign, const unsigned int first, const unsigned int last,
                FlowVector &result, const FlowVector &x)
{
  const unsigned int n = space.basis.size();
  Eigen::VectorXd in(2 * n);
  Eigen::VectorXd out(2 * n);
  for (const DenseBlock &block : blocks)
    for (unsigned int part = first; part <= last; ++part)
    {
      const unsigned int size = n * block.n_cells();
      for (unsigned int i = 0; i < block.n_cells(); ++i)
        space.gather(block.cells[i], x.block(part), &in[i * n]);
      out.head(size).noalias() = (sign * block.factor) * (*block.matrix * in.head(size));
      for (unsigned int i = 0; i < block.n_cells(); ++i)
        space.scatter(block.cells[i], &out[i * n], result.block(part));
    }
}
} // namespace

template <int dim>
void DenseOperator<dim>::add_all(FlowVector &result, const FlowVector &x,
                                 const bool with_newton_terms) const
{
  add_scalar(result, x);
  add_pressure_gradient(result, x);
  add_blocks(spaces.pressure, pressure_penalties, -1, pressure_block<dim>, pressure_block<dim>,
             result, x);

  Eigen::VectorXd in;
  Eigen::VectorXd out;
  for (const auto &[cell, matrix] : divergence)
  {
    gather_velocity(spaces.velocity, cell, x, in);
    out.noalias() = matrix * in;
    spaces.pressure.scatter(cell, out.data(), result.block(pressure_block<dim>));
  }

  const auto add_coupled = [&](const std::vector<CellMatrix> &matrices) {
    for (const auto &[cell, matrix] : matrices)
    {
      gather_velocity(spaces.velocity, cell, x, in);
      out.noalias() = matrix * in;
      scatter_velocity(spaces.velocity, cell, out, result);
    }
  };
  add_coupled(coupled);
  if (with_newton_terms)
    add_coupled(newton);
}

template <int dim>
void DenseOperator<dim>::add_scalar(FlowVector &result, const FlowVector &x) const
{
  add_blocks(spaces.velocity, scalar, 1, 0, dim - 1, result, x);
}

template <int dim>
void DenseOperator<dim>::add_pressure_gradient(FlowVector &result, const FlowVector &x) const
{
  Eigen::VectorXd in(spaces.pressure.basis.size());
  Eigen::VectorXd out;
  for (const auto &[cell, matrix] : divergence)
  {
    spaces.pressure.gather(cell, x.block(pressure_block<dim>), in.data());
    out.noalias() = matrix.transpose() * in;
    scatter_velocity(spaces.velocity, cell, out, result);
  }
}

template class DenseOperator<2>;
template class DenseOperator<3>;
} // namespace silt
