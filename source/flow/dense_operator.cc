#include <silt/flow/dense_operator.h>

namespace silt
{
template <int dim>
void DenseOperator<dim>::add_all(FlowVector &result, const FlowVector &x,
                                 const bool with_newton_terms) const
{
  add_scalar(result, x, true);
  add_pressure_gradient(result, x);
  add_blocks(spaces.pressure, pressure_penalties, -1,
             std::array{&result.block(pressure_block<dim>)},
             std::array{&x.block(pressure_block<dim>)});

  Eigen::VectorXd in;
  Eigen::VectorXd out;
  for (const auto &[cell, matrix] : pressure_gradient)
  {
    gather_velocity(spaces.velocity, cell, x, in);
    out.noalias() = matrix.transpose() * in;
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
void DenseOperator<dim>::add_scalar(FlowVector &result, const FlowVector &x,
                                    const bool with_penalties) const
{
  add_blocks(spaces.velocity, cut_cells, 1, velocity_blocks<dim>(result), velocity_blocks<dim>(x));
  if (with_penalties)
    add_blocks(spaces.velocity, velocity_penalties, 1, velocity_blocks<dim>(result),
               velocity_blocks<dim>(x));
}

template <int dim>
void DenseOperator<dim>::add_pressure_gradient(FlowVector &result, const FlowVector &x) const
{
  Eigen::VectorXd in(spaces.pressure.basis.size());
  Eigen::VectorXd out;
  for (const auto &[cell, matrix] : pressure_gradient)
  {
    spaces.pressure.gather(cell, x.block(pressure_block<dim>), in.data());
    out.noalias() = matrix * in;
    scatter_velocity(spaces.velocity, cell, out, result);
  }
}

template class DenseOperator<2>;
template class DenseOperator<3>;
} // namespace silt
