#include <silt/mesh/tensor_basis.h>

#include <deal.II/base/quadrature_lib.h>

namespace silt
{
namespace
{
/// The sum of nodal values times one factor for each direction.
template <int dim, typename Line>
[[gnu::always_inline]] inline auto contract(const unsigned int n, const double *nodal_values,
                                            const Line &x, const Line &y, const Line &z)
{
  using Number = typename Line::value_type;
  Number sum = 0.;
  for (unsigned int k = 0; k < (dim == 3 ? n : 1); ++k)
  {
    Number plane = 0.;
    for (unsigned int j = 0; j < n; ++j)
    {
      Number line = 0.;
      for (unsigned int i = 0; i < n; ++i)
        line += x[i] * *nodal_values++;
      plane += y[j] * line;
    }
    sum += dim == 3 ? z[k] * plane : plane;
  }
  return sum;
}

/// The functions of a cell from those of its directions, of which one may be @p derived.
template <int dim>
Eigen::MatrixXd line_products(const std::array<std::array<Eigen::ArrayXXd, 2>, dim> &lines,
                              const int derived, const std::size_t n_points)
{
  const Eigen::Index n = lines[0][0].cols();
  Eigen::MatrixXd result(n_points, dim == 2 ? n * n : n * n * n);
  double *__restrict column = result.data();
  const auto line = [&](const int d, const Eigen::Index i) {
    return lines[d][d == derived ? 1 : 0].col(i).data();
  };
  for (Eigen::Index k = 0; k < (dim == 2 ? 1 : n); ++k)
    for (Eigen::Index j = 0; j < n; ++j)
      for (Eigen::Index i = 0; i < n; ++i, column += n_points)
      {
        const double *x = line(0, i);
        const double *y = line(1, j);
        const double *z = line(dim - 1, k);
        for (std::size_t q = 0; q < n_points; ++q)
          column[q] = x[q] * y[q] * (dim == 2 ? 1 : z[q]);
      }
  return result;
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
template <int n, typename Number>
[[gnu::always_inline]] inline void TensorBasis<dim>::evaluate_line(const Number &x, Number *values,
                                                                   Number *derivatives) const
{
  const unsigned int n_nodes = n > 0 ? n : nodes_1d.size();
  for (unsigned int i = 0; i < n_nodes; ++i)
  {
    Number value = normalisation[i];
    Number derivative = 0.;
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

/// The rows are padded to whole VectorizedDouble.
template <int dim>
std::array<std::array<Eigen::ArrayXXd, 2>, dim>
TensorBasis<dim>::tabulate_lines(const std::vector<Point<dim>> &points) const
{
  const auto n_rows =
      static_cast<Eigen::Index>((points.size() + VectorizedDouble::size() - 1) /
                                VectorizedDouble::size() * VectorizedDouble::size());
  std::array<std::array<Eigen::ArrayXXd, 2>, dim> lines;
  for (int d = 0; d < dim; ++d)
  {
    for (Eigen::ArrayXXd &line : lines[d])
      line.resize(n_rows, degree() + 1);
    for (Eigen::Index first = 0; first < n_rows; first += VectorizedDouble::size())
    {
      VectorizedDouble x;
      for (unsigned int lane = 0; lane < VectorizedDouble::size(); ++lane)
        x[lane] = points[std::min<std::size_t>(first + lane, points.size() - 1)][d];
      std::array<std::array<VectorizedDouble, highest_degree + 1>, 2> found;
      evaluate_line<0>(x, found[0].data(), found[1].data());
      for (const int order : {0, 1})
        for (unsigned int i = 0; i <= degree(); ++i)
          found[order][i].store(&lines[d][order](first, i));
    }
  }
  return lines;
}

template <int dim>
Eigen::MatrixXd TensorBasis<dim>::values_at(const std::vector<Point<dim>> &points) const
{
  return line_products<dim>(tabulate_lines(points), -1, points.size());
}

template <int dim>
typename TensorBasis<dim>::Table
TensorBasis<dim>::tabulate(const std::vector<Point<dim>> &points,
                           const std::optional<Tensor<1, dim>> &scales) const
{
  auto lines = tabulate_lines(points);
  Table table;
  table.values = line_products<dim>(lines, -1, points.size());
  for (int d = 0; d < dim; ++d)
  {
    if (scales)
      lines[d][1] *= (*scales)[d];
    table.derivatives[d] = line_products<dim>(lines, d, points.size());
  }
  return table;
}

template <int dim>
template <int n>
void TensorBasis<dim>::evaluate_lanes(const std::array<VectorizedDouble, dim> &points,
                                      const double *nodal_values, const unsigned int n_components,
                                      VectorizedDouble *values) const
{
  std::array<std::array<VectorizedDouble, (n > 0 ? n : highest_degree + 1)>, dim + 1> lines;
  for (int d = 0; d < dim; ++d)
    evaluate_line<n>(points[d], lines[d].data(), lines[dim].data());
  for (unsigned int c = 0; c < n_components; ++c, nodal_values += size())
    values[c] = contract<dim>(n > 0 ? n : nodes_1d.size(), nodal_values, lines[0], lines[1],
                              lines[dim - 1]);
}

template <int dim>
void TensorBasis<dim>::evaluate(const std::array<VectorizedDouble, dim> &points,
                                const double *nodal_values, const unsigned int n_components,
                                VectorizedDouble *values) const
{
  if (degree() == 2)
    evaluate_lanes<3>(points, nodal_values, n_components, values);
  else
    evaluate_lanes<0>(points, nodal_values, n_components, values);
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
    evaluate_line<n>(point[d], lines[d].data(), slopes[d].data());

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
