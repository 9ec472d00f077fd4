#include <silt/mesh/tensor_basis.h>

#include <deal.II/base/quadrature_lib.h>

namespace silt
{
namespace
{
/// The sum of nodal values times one factor for each direction.
template <int dim, typename Line>
inline double contract(const unsigned int n, const double *nodal_values, const Line &x,
                       const Line &y, const Line &z)
{
  double sum = 0;
  for (unsigned int k = 0; k < (dim == 3 ? n : 1); ++k)
  {
    double plane = 0;
    for (unsigned int j = 0; j < n; ++j)
    {
      double line = 0;
      for (unsigned int i = 0; i < n; ++i)
        line += x[i] * *nodal_values++;
      plane += y[j] * line;
    }
    sum += dim == 3 ? z[k] * plane : plane;
  }
  return sum;
}
} // namespace

template <int dim>
const TensorBasis<dim> &TensorBasis<dim>::of_degree(const unsigned int degree)
{
  static const std::vector<TensorBasis> bases = [] {
    std::vector<TensorBasis> all;
    for (unsigned int k = 1; k <= highest_degree; ++k)
      all.push_back(TensorBasis(k));
    return all;
  }();
  return bases.at(degree - 1);
}

template <int dim>
TensorBasis<dim>::TensorBasis(const unsigned int degree)
    : all_nodes(QGaussLobatto<dim>(degree + 1).get_points())
{
  for (unsigned int i = 0; i <= degree; ++i)
    nodes_1d.push_back(all_nodes[i][0]);
  for (unsigned int i = 0; i <= degree; ++i)
  {
    normalisation[i] = 1;
    for (unsigned int j = 0; j <= degree; ++j)
      if (j != i)
        normalisation[i] /= nodes_1d[i] - nodes_1d[j];
  }
}

template <int dim>
template <int n>
inline void TensorBasis<dim>::evaluate_line(const double x, Line<n> &values,
                                            Line<n> &derivatives) const
{
  const unsigned int n_nodes = n > 0 ? n : nodes_1d.size();
  for (unsigned int i = 0; i < n_nodes; ++i)
  {
    double value = normalisation[i];
    double derivative = 0;
    for (unsigned int j = 0; j < n_nodes; ++j)
      if (j != i)
      {
        derivative = derivative * (x - nodes_1d[j]) + value;
        value *= x - nodes_1d[j];
      }
    values[i] = value;
    derivatives[i] = derivative;
  }
}

template <int dim>
typename TensorBasis<dim>::Table
TensorBasis<dim>::tabulate(const std::vector<Point<dim>> &points) const
{
  const auto n_points = static_cast<Eigen::Index>(points.size());
  const unsigned int n = nodes_1d.size();
  std::array<Eigen::ArrayXXd, dim> values;
  std::array<Eigen::ArrayXXd, dim> slopes;
  for (int d = 0; d < dim; ++d)
  {
    values[d].resize(n_points, n);
    slopes[d].resize(n_points, n);
    for (Eigen::Index q = 0; q < n_points; ++q)
    {
      Line<0> value;
      Line<0> slope;
      evaluate_line<0>(points[q][d], value, slope);
      for (unsigned int i = 0; i < n; ++i)
      {
        values[d](q, i) = value[i];
        slopes[d](q, i) = slope[i];
      }
    }
  }

  const auto products = [&](const int derived) {
    const auto factor = [&](const int d) -> const Eigen::ArrayXXd & {
      return d == derived ? slopes[d] : values[d];
    };
    Eigen::MatrixXd result(n_points, size());
    for (unsigned int i = 0; i < size(); ++i)
      if constexpr (dim == 2)
        result.col(i) = factor(0).col(i % n) * factor(1).col(i / n);
      else
        result.col(i) = factor(0).col(i % n) * factor(1).col(i / n % n) * factor(2).col(i / n / n);
    return result;
  };
  Table table;
  table.values = products(-1);
  for (int d = 0; d < dim; ++d)
    table.derivatives[d] = products(d);
  return table;
}

template <int dim>
template <int n>
void TensorBasis<dim>::evaluate_with(const Point<dim> &point, const double *nodal_values,
                                     const unsigned int n_components, double *values,
                                     Tensor<1, dim> *gradients) const
{
  const unsigned int n_nodes = n > 0 ? n : nodes_1d.size();
  std::array<Line<n>, dim> lines;
  std::array<Line<n>, dim> slopes;
  for (int d = 0; d < dim; ++d)
    evaluate_line<n>(point[d], lines[d], slopes[d]);

  for (unsigned int c = 0; c < n_components; ++c, nodal_values += size())
  {
    values[c] = contract<dim>(n_nodes, nodal_values, lines[0], lines[1], lines[dim - 1]);
    for (int d = 0; d < dim && gradients != nullptr; ++d)
      gradients[c][d] =
          contract<dim>(n_nodes, nodal_values, (d == 0 ? slopes : lines)[0],
                        (d == 1 ? slopes : lines)[1], (d == 2 ? slopes : lines)[dim - 1]);
  }
}

template <int dim>
void TensorBasis<dim>::evaluate(const Point<dim> &point, const double *nodal_values,
                                const unsigned int n_components, double *values,
                                Tensor<1, dim> *gradients) const
{
  if (degree() == 1)
    evaluate_with<2>(point, nodal_values, n_components, values, gradients);
  else if (degree() == 2)
    evaluate_with<3>(point, nodal_values, n_components, values, gradients);
  else
    evaluate_with<0>(point, nodal_values, n_components, values, gradients);
}

template class TensorBasis<2>;
template class TensorBasis<3>;
} // namespace silt
