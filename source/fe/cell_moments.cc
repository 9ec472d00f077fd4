#include <silt/fe/cell_moments.h>
#include <silt/mesh/tensor_basis.h>

#include <deal.II/base/quadrature_lib.h>

namespace silt
{
namespace
{
constexpr std::size_t moment_lanes = VectorizedDouble::size();
constexpr unsigned int most_nodes = 2 * TensorBasis<2>::highest_degree + 3;

/// Sums over the batches of points, for all nodes of the first direction at once.
template <int dim, unsigned int known_n>
void sum_moments(const unsigned int n_nodes, const AlignedVector<VectorizedDouble> &weights,
                 const std::array<AlignedVector<VectorizedDouble>, dim> &lines, double *moments)
{
  const unsigned int n = known_n > 0 ? known_n : n_nodes;
  for (unsigned int k = 0; k < (dim == 3 ? n : 1); ++k)
    for (unsigned int j = 0; j < n; ++j)
    {
      std::array<VectorizedDouble, (known_n > 0 ? known_n : most_nodes)> sums{};
      for (std::size_t batch = 0; batch < weights.size(); ++batch)
      {
        VectorizedDouble factor = weights[batch] * lines[1][batch * n + j];
        if constexpr (dim == 3)
          factor *= lines[2][batch * n + k];
#pragma GCC unroll 5
        for (unsigned int i = 0; i < n; ++i)
          sums[i] += factor * lines[0][batch * n + i];
      }
      for (unsigned int i = 0; i < n; ++i, ++moments)
      {
        std::array<double, moment_lanes> parts;
        sums[i].store(parts.data());
        *moments = Eigen::Map<Eigen::Array<double, moment_lanes, 1>>(parts.data()).sum();
      }
    }
}
} // namespace

template <int dim>
CellMoments<dim>::CellMoments(const unsigned int degree)
    : all_nodes(QGauss<dim>(degree + 1).get_points()), barycentric(degree + 1, 1)
{
  AssertIndexRange(degree, most_nodes);
  for (unsigned int i = 0; i <= degree; ++i)
    for (unsigned int j = 0; j <= degree; ++j)
      if (j != i)
        barycentric[i] /= all_nodes[i][0] - all_nodes[j][0];
}

template <int dim>
void CellMoments<dim>::reinit(const std::vector<Point<dim>> &unit_points)
{
  n_points = unit_points.size();
  is_on_nodes = unit_points == all_nodes;
  if (is_on_nodes)
    return;
  const unsigned int n = n_nodes_1d();
  weighted.resize_fast((n_points + moment_lanes - 1) / moment_lanes);
  for (int d = 0; d < dim; ++d)
  {
    lines[d].resize_fast(weighted.size() * n);
    for (std::size_t batch = 0; batch < weighted.size(); ++batch)
    {
      VectorizedDouble x;
      for (std::size_t lane = 0; lane < moment_lanes; ++lane)
        x[lane] = unit_points[std::min(batch * moment_lanes + lane, n_points - 1)][d];
      // The factors of the nodes before each, and then of those after it.
      VectorizedDouble *values = &lines[d][batch * n];
      VectorizedDouble product = 1.;
      for (unsigned int i = 0; i < n; product *= x - all_nodes[i++][0])
        values[i] = barycentric[i] * product;
      product = 1.;
      for (unsigned int i = n; i-- > 0; product *= x - all_nodes[i][0])
        values[i] *= product;
    }
  }
}

template <int dim>
Eigen::VectorXd CellMoments<dim>::operator()(const Eigen::Ref<const Eigen::VectorXd> &weights) const
{
  AssertDimension(weights.size(), n_points);
  if (is_on_nodes)
    return weights;
  if (n_points > 0)
  {
    weighted.back() = 0.;
    std::copy_n(weights.data(), n_points, &weighted[0][0]);
  }
  Eigen::VectorXd moments(all_nodes.size());
  const unsigned int n = n_nodes_1d();
  (n == 5   ? sum_moments<dim, 5>
   : n == 3 ? sum_moments<dim, 3>
            : sum_moments<dim, 0>)(n, weighted, lines, moments.data());
  return moments;
}

template class CellMoments<2>;
template class CellMoments<3>;
} // namespace silt
