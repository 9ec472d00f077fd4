#include <silt/fe/cell_integrals.h>

#include <deal.II/base/quadrature_lib.h>

#include <map>

namespace silt
{
namespace
{
/// The least multiple of a positive semidefinite matrix's diagonal that is no smaller than it.
Eigen::VectorXd bound_of(const Eigen::MatrixXd &matrix)
{
  Eigen::VectorXd vector =
      Eigen::VectorXd::LinSpaced(matrix.rows(), 1, 1000).array().square().sin();
  for (int iteration = 0; iteration < 300; ++iteration)
    vector = (matrix * vector.normalized()).cwiseQuotient(matrix.diagonal());
  return vector.norm() * matrix.diagonal();
}
} // namespace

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
  Eigen::MatrixXd laplace = Eigen::MatrixXd::Zero(mass.rows(), mass.cols());
  for (int i = 0; i < dim; ++i)
  {
    convection[i] = product(table.values, table.derivatives[i]);
    for (int j = 0; j < dim; ++j)
      stiffness[i][j] = product(table.derivatives[i], table.derivatives[j]);
    stiffness_bounds[i] = bound_of(stiffness[i][i]);
    laplace += stiffness[i][i];
  }
  mass_bound = bound_of(mass);
  laplace_bound = bound_of(laplace);
}

template <int dim>
Eigen::MatrixXd CellIntegrals<dim>::matrix(const CellMap<dim> &map,
                                           const ScalarForm<dim> &form) const
{
  const Tensor<2, dim> &to_unit = map.inverse_jacobian();
  const Tensor<1, dim> transport = map.volume() * (to_unit * form.transport);
  const Tensor<2, dim> diffusion = map.volume() * (to_unit * form.diffusion * transpose(to_unit));
  Eigen::MatrixXd sum = map.volume() * form.reaction * mass;
  for (int i = 0; i < dim; ++i)
  {
    if (transport[i] != 0)
      sum += transport[i] * convection[i];
    if (const double drift = map.volume() * (to_unit[i] * form.drift); drift != 0)
      sum += drift * convection[i].transpose();
    for (int j = 0; j < dim; ++j)
      if (std::abs(diffusion[i][j]) > 1e-10 * diffusion[i][i])
        sum += diffusion[i][j] * stiffness[i][j];
  }
  return sum;
}

template <int dim>
Eigen::VectorXd CellIntegrals<dim>::bounding_diagonal(const Tensor<2, dim> &to_unit,
                                                      const ScalarForm<dim> &form) const
{
  // A symmetric matrix is no larger than the diagonal of its absolute row sums.
  const double volume = 1 / determinant(to_unit);
  const Tensor<2, dim> diffusion = volume * (to_unit * form.diffusion * transpose(to_unit));
  std::array<double, dim> row_sums{};
  for (int i = 0; i < dim; ++i)
    for (int j = 0; j < dim; ++j)
      row_sums[i] += std::abs(diffusion[i][j]);

  const double isotropic = *std::min_element(row_sums.begin(), row_sums.end());
  Eigen::VectorXd bound = volume * form.reaction * mass_bound + isotropic * laplace_bound;
  for (int i = 0; i < dim; ++i)
    bound += (row_sums[i] - isotropic) * stiffness_bounds[i];
  return bound;
}

template <int dim>
Eigen::VectorXd CellIntegrals<dim>::bounding_diagonal(const CellMap<dim> &map,
                                                      const ScalarForm<dim> &form) const
{
  static const QGauss<dim> near_corners(2);
  Eigen::VectorXd bound = bounding_diagonal(map.inverse_jacobian(), form);
  for (unsigned int q = 0; q < near_corners.size() && !map.is_affine(); ++q)
    bound = bound.cwiseMax(bounding_diagonal(invert(map.jacobian(near_corners.point(q))), form));
  return bound;
}

template class CellIntegrals<2>;
template class CellIntegrals<3>;
} // namespace silt
