#include <silt/fe/batch_geometry.h>

#include <deal.II/base/quadrature_lib.h>

namespace silt
{
template <int dim>
BatchGeometry<dim>::BatchGeometry(const CellSet<dim> &cells, const CellBatch &batch,
                                  const unsigned int degree)
    : lines(&LineMatrices<dim>::of(degree, degree + 1))
{
  const auto set = [&](Metric &metric, const unsigned int lane, const Tensor<2, dim> &to_unit) {
    metric.volume[lane] = 1 / determinant(to_unit);
    for (int i = 0; i < dim; ++i)
      for (int j = 0; j < dim; ++j)
      {
        metric.to_unit[i][j][lane] = to_unit[i][j];
        is_cartesian =
            is_cartesian && (i == j || std::abs(to_unit[i][j]) < 1e-12 * std::abs(to_unit[i][i]));
      }
  };
  for (unsigned int lane = 0; lane < VectorizedDouble::size(); ++lane)
    set(middle, lane, cells[batch.cells[lane]].inverse_jacobian());
  if (std::all_of(batch.cells.begin(), batch.cells.end(),
                  [&](const unsigned int c) { return cells[c].is_affine(); }))
    return;

  const QGauss<dim> gauss(degree + 1);
  bent.resize(gauss.size());
  is_cartesian = false;
  for (unsigned int lane = 0; lane < VectorizedDouble::size(); ++lane)
    for (unsigned int q = 0; q < gauss.size(); ++q)
      set(bent[q], lane, invert(cells[batch.cells[lane]].jacobian(gauss.point(q))));
}

template <int dim>
void BatchGeometry<dim>::transform(VectorizedDouble *vectors, const bool is_transposed) const
{
  const std::size_t n = lines->weights.size();
  for (unsigned int q = 0; q < n; ++q)
  {
    const auto &to_unit = at(q).to_unit;
    std::array<VectorizedDouble, dim> result{};
    for (int i = 0; i < dim; ++i)
      for (int j = 0; j < dim; ++j)
        result[i] += (is_transposed ? to_unit[j][i] : to_unit[i][j]) * vectors[j * n + q];
    for (int i = 0; i < dim; ++i)
      vectors[i * n + q] = result[i];
  }
}

template <int dim>
void BatchGeometry<dim>::gradient(const VectorizedDouble *values, VectorizedDouble *slopes) const
{
  for (int d = 0; d < dim; ++d)
    lines->derivative.apply(d, is_cartesian ? middle.to_unit[d][d] : VectorizedDouble(1.), values,
                            slopes + d * lines->weights.size());
  if (!is_cartesian)
    transform(slopes, true);
}

template <int dim>
void BatchGeometry<dim>::add_tested(VectorizedDouble *fluxes, VectorizedDouble *values) const
{
  if (!is_cartesian)
    transform(fluxes, false);
  for (int d = 0; d < dim; ++d)
    lines->tested_derivative.add(d, is_cartesian ? middle.to_unit[d][d] : VectorizedDouble(1.),
                                 fluxes + d * lines->weights.size(), values);
}

template <int dim>
void BatchGeometry<dim>::divergence(const VectorizedDouble *vectors, VectorizedDouble *result,
                                    VectorizedDouble *work) const
{
  const std::size_t n = lines->weights.size();
  std::fill_n(result, n, VectorizedDouble(0.));
  for (int d = 0; d < dim; ++d)
    if (is_cartesian)
      lines->derivative.add(d, middle.to_unit[d][d], vectors + d * n, result);
    else
      for (int e = 0; e < dim; ++e)
      {
        lines->derivative.apply(e, VectorizedDouble(1.), vectors + d * n, work);
        for (unsigned int q = 0; q < n; ++q)
          result[q] += at(q).to_unit[e][d] * work[q];
      }
}

template class BatchGeometry<2>;
template class BatchGeometry<3>;
} // namespace silt
