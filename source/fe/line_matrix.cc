#include <silt/fe/line_matrix.h>

#include <deal.II/base/polynomial.h>
#include <deal.II/base/quadrature_lib.h>

#include <map>

namespace silt
{
namespace
{
constexpr int longest_line = TensorBasis<2>::highest_degree + 1;

constexpr int power(const int base, const int exponent)
{
  return exponent <= 0 ? 1 : base * power(base, exponent - 1);
}

enum class Store
{
  plain,
  scaled,
  added
};

/// One pass. The earlier directions have had theirs. A size of zero stands for the one that is
/// known only at run time.
template <int dim, int rows, int columns, int direction, Store store>
inline void pass(const double *__restrict matrix, const VectorizedDouble factor,
                 const VectorizedDouble *__restrict in, VectorizedDouble *__restrict out,
                 const int given_rows = rows, const int given_columns = columns)
{
  const int n_rows = rows > 0 ? rows : given_rows;
  const int n_columns = columns > 0 ? columns : given_columns;
  const int stride = power(n_rows, direction);
  const int n_planes = power(n_columns, dim - 1 - direction);
  for (int plane = 0; plane < n_planes; ++plane, in += stride * n_columns, out += stride * n_rows)
    for (int offset = 0; offset < stride; ++offset)
    {
      std::array<VectorizedDouble, (columns > 0 ? columns : longest_line)> line;
      for (int j = 0; j < n_columns; ++j)
        line[j] =
            store == Store::plain ? in[offset + j * stride] : factor * in[offset + j * stride];
      for (int i = 0; i < n_rows; ++i)
      {
        VectorizedDouble sum = matrix[i * n_columns] * line[0];
        if (store == Store::added)
          sum += out[offset + i * stride];
        for (int j = 1; j < n_columns; ++j)
          sum += matrix[i * n_columns + j] * line[j];
        out[offset + i * stride] = sum;
      }
    }
}

template <int dim, int n, int direction, Store store>
void square_pass(const double *matrix, const VectorizedDouble &factor, const VectorizedDouble *in,
                 VectorizedDouble *out)
{
  if constexpr (direction < dim)
    pass<dim, n, n, direction, store>(matrix, factor, in, out);
}

/// The values or the first derivatives of Lagrange's polynomials through some @p nodes.
Eigen::MatrixXd lagrange_table(const std::vector<Point<1>> &nodes,
                               const std::vector<Point<1>> &points, const int derivative)
{
  const auto polynomials = Polynomials::generate_complete_Lagrange_basis(nodes);
  Eigen::MatrixXd table(points.size(), nodes.size());
  std::vector<double> both(2);
  for (unsigned int q = 0; q < points.size(); ++q)
    for (unsigned int i = 0; i < nodes.size(); ++i)
    {
      polynomials[i].value(points[q][0], both);
      table(q, i) = both[derivative];
    }
  return table;
}
} // namespace

template <int dim>
template <int rows, int columns>
typename LineMatrix<dim>::Kernels LineMatrix<dim>::kernels_for()
{
  Kernels result{};
  result.along_all = [](const LineMatrix &self, const VectorizedDouble *in, VectorizedDouble *out) {
    const double *matrix = self.entries.data();
    const VectorizedDouble one(1.);
    std::array<
        std::array<VectorizedDouble, power(rows > 0 ? std::max(rows, columns) : longest_line, dim)>,
        dim - 1>
        between;
    pass<dim, rows, columns, 0, Store::plain>(matrix, one, in, between[0].data(), self.n_rows,
                                              self.n_columns);
    if constexpr (dim == 3)
      pass<dim, rows, columns, 1, Store::plain>(matrix, one, between[0].data(), between[1].data(),
                                                self.n_rows, self.n_columns);
    pass<dim, rows, columns, dim - 1, Store::plain>(matrix, one, between.back().data(), out,
                                                    self.n_rows, self.n_columns);
  };
  if constexpr (rows == columns && rows > 0)
    result.along_one = {
        {{square_pass<dim, rows, 0, Store::scaled>, square_pass<dim, rows, 1, Store::scaled>,
          square_pass<dim, rows, 2, Store::scaled>},
         {square_pass<dim, rows, 0, Store::added>, square_pass<dim, rows, 1, Store::added>,
          square_pass<dim, rows, 2, Store::added>}}};
  return result;
}

template <int dim>
LineMatrix<dim>::LineMatrix(const Eigen::MatrixXd &matrix)
    : n_rows(static_cast<int>(matrix.rows())), n_columns(static_cast<int>(matrix.cols())),
      entries(matrix.size())
{
  Eigen::Map<Eigen::MatrixXd>(entries.data(), n_columns, n_rows) = matrix.transpose();
  const std::array<Kernels, longest_line - 1> square{
      kernels_for<2, 2>(), kernels_for<3, 3>(), kernels_for<4, 4>(), kernels_for<5, 5>(),
      kernels_for<6, 6>(), kernels_for<7, 7>(), kernels_for<8, 8>(), kernels_for<9, 9>()};
  if (n_rows == n_columns)
    kernels = square.at(n_rows - 2);
  else if (n_rows + n_columns == 5)
    kernels = n_rows == 3 ? kernels_for<3, 2>() : kernels_for<2, 3>();
  else
    kernels = kernels_for<0, 0>();
}

Eigen::MatrixXd line_values(const unsigned int degree, const std::vector<Point<1>> &points)
{
  return lagrange_table(QGaussLobatto<1>(degree + 1).get_points(), points, 0);
}

template <int dim>
const LineMatrices<dim> &LineMatrices<dim>::of(const unsigned int degree,
                                               const unsigned int n_points)
{
  static std::map<std::pair<unsigned int, unsigned int>, LineMatrices> known;
  if (const auto found = known.find({degree, n_points}); found != known.end())
    return found->second;

  using Line = LineMatrix<dim>;
  const QGauss<1> gauss(n_points);
  const Eigen::MatrixXd values = line_values(degree, gauss.get_points());
  const Eigen::MatrixXd derivative = lagrange_table(gauss.get_points(), gauss.get_points(), 1);
  const Eigen::MatrixXd slopes = derivative * values;
  const Eigen::Map<const Eigen::VectorXd> line_weights(gauss.get_weights().data(), n_points);
  return known
      .emplace(std::pair(degree, n_points),
               LineMatrices{Line(values), Line(values.transpose()), Line(derivative),
                            Line(derivative.transpose()),
                            Line(values.transpose() * line_weights.asDiagonal() * values),
                            Line(slopes.transpose() * line_weights.asDiagonal() * slopes),
                            QGauss<dim>(n_points).get_weights()})
      .first->second;
}

template class LineMatrix<2>;
template class LineMatrix<3>;
template struct LineMatrices<2>;
template struct LineMatrices<3>;
} // namespace silt
