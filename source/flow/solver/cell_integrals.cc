#include <silt/flow/solver/cell_integrals.h>

#include <deal.II/base/quadrature_lib.h>

#include <map>

namespace silt
{
template <int dim>
const CellIntegrals<dim> &CellIntegrals<dim>::of_degree(const unsigned int degree)
{
  static std::map<unsigned int, CellIntegrals> known;
  if (known.count(degree) == 0)
    known.emplace(degree, CellIntegrals(degree));
  return known.at(degree);
}

template <int dim>
CellIntegrals<dim>::CellIntegrals(const unsigned int degree)
{
  const QGauss<dim> gauss(degree + 1);
  const auto table = TensorBasis<dim>::of_degree(degree).tabulate(gauss.get_points());
  const Eigen::Map<const Eigen::VectorXd> weights(gauss.get_weights().data(), gauss.size());
  const auto product = [&](const Eigen::MatrixXd &test,
                           const Eigen::MatrixXd &trial) -> Eigen::MatrixXd {
    return test.transpose() * weights.asDiagonal() * trial;
  };
  mass = product(table.values, table.values);
  for (int i = 0; i < dim; ++i)
  {
    convection[i] = product(table.values, table.derivatives[i]);
    for (int j = 0; j < dim; ++j)
      stiffness[i][j] = product(table.derivatives[i], table.derivatives[j]);
  }
}

template <int dim>
template <typename Adder>
void CellIntegrals<dim>::for_each_term(const CellMap<dim> &map, const ScalarForm<dim> &form,
                                       const Adder &add) const
{
  const Tensor<2, dim> &to_unit = map.inverse_jacobian();
  const Tensor<1, dim> transport = map.volume() * (to_unit * form.transport);
  const Tensor<2, dim> diffusion = map.volume() * (to_unit * form.diffusion * transpose(to_unit));
  add(map.volume() * form.reaction, mass);
  for (int i = 0; i < dim; ++i)
  {
    if (transport[i] != 0)
      add(transport[i], convection[i]);
    for (int j = 0; j < dim; ++j)
      if (std::abs(diffusion[i][j]) > 1e-10 * diffusion[i][i])
        add(diffusion[i][j], stiffness[i][j]);
  }
}

template <int dim>
Eigen::MatrixXd CellIntegrals<dim>::matrix(const CellMap<dim> &map,
                                           const ScalarForm<dim> &form) const
{
  Eigen::MatrixXd sum = Eigen::MatrixXd::Zero(mass.rows(), mass.cols());
  for_each_term(map, form,
                [&](const double factor, const Eigen::MatrixXd &unit) { sum += factor * unit; });
  return sum;
}

template <int dim>
Eigen::VectorXd CellIntegrals<dim>::diagonal(const CellMap<dim> &map,
                                             const ScalarForm<dim> &form) const
{
  Eigen::VectorXd sum = Eigen::VectorXd::Zero(mass.rows());
  for_each_term(map, form, [&](const double factor, const Eigen::MatrixXd &unit) {
    sum += factor * unit.diagonal();
  });
  return sum;
}

template class CellIntegrals<2>;
template class CellIntegrals<3>;
} // namespace silt
