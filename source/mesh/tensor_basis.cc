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
void TensorBasis<dim>::evaluate_line(const double x, Line &values, Line &derivatives) const
{
  for (unsigned int i = 0; i < nodes_1d.size(); ++i)
  {
    double value = normalisation[i];
    double derivative = 0;
    for (unsigned int j = 0; j < nodes_1d.size(); ++j)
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
      Line value;
      Line slope;
      evaluate_line(points[q][d], value, slope);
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
void TensorBasis<dim>::evaluate_unrolled(const Point<dim> &point, const double *nodal_values,
                                         const unsigned int n_components, double *values) const
{
  constexpr int n_functions = dim == 2 ? n * n : n * n * n;
  std::array<std::array<double, n>, dim> lines;
#pragma GCC unroll 3
  for (int d = 0; d < dim; ++d)
#pragma GCC unroll 4
    for (int i = 0; i < n; ++i)
    {
      lines[d][i] = normalisation[i];
#pragma GCC unroll 4
      for (int j = 0; j < n; ++j)
        if (j != i)
          lines[d][i] *= point[d] - nodes_1d[j];
    }

  // The last direction first, so that the long sums run over neighbouring numbers.
  using Layer = Eigen::Matrix<double, n_functions / n, 1>;
  Layer weights;
#pragma GCC unroll 16
  for (int i = 0; i < n_functions / n; ++i)
    weights[i] = dim == 2 ? lines[0][i % n] : lines[0][i % n] * lines[1][i / n];
  for (unsigned int c = 0; c < n_components; ++c)
  {
    const Eigen::Map<const Eigen::Matrix<double, n_functions / n, n>> layers(
        nodal_values + std::size_t{c} * n_functions);
    values[c] = weights.dot(
        layers.lazyProduct(Eigen::Map<const Eigen::Matrix<double, n, 1>>(lines[dim - 1].data())));
  }
}

template <int dim>
void TensorBasis<dim>::evaluate(const Point<dim> &point, const double *nodal_values,
                                const unsigned int n_components, double *values) const
{
  if (degree() == 1)
    evaluate_unrolled<2>(point, nodal_values, n_components, values);
  else if (degree() == 2)
    evaluate_unrolled<3>(point, nodal_values, n_components, values);
  else
    evaluate(point, nodal_values, n_components, values, nullptr);
}

template <int dim>
void TensorBasis<dim>::evaluate(const Point<dim> &point, const double *nodal_values,
                                const unsigned int n_components, double *values,
                                Tensor<1, dim> *gradients) const
{
  std::array<Line, 3> lines{};
  std::array<Line, 3> slopes{};
  for (int d = 0; d < dim; ++d)
    evaluate_line(point[d], lines[d], slopes[d]);

  const unsigned int n = nodes_1d.size();
  for (unsigned int c = 0; c < n_components; ++c, nodal_values += size())
  {
    values[c] = contract<dim>(n, nodal_values, lines[0], lines[1], lines[2]);
    for (int d = 0; d < dim && gradients != nullptr; ++d)
      gradients[c][d] = contract<dim>(n, nodal_values, (d == 0 ? slopes : lines)[0],
                                      (d == 1 ? slopes : lines)[1], (d == 2 ? slopes : lines)[2]);
  }
}

template class TensorBasis<2>;
template class TensorBasis<3>;
} // namespace silt
