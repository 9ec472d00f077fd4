#include <silt/fe/cut_cell_matrices.h>

#include <cstring>

namespace silt
{
namespace
{
/// Sets or increases C by A B. All are stored by rows, and those of B and C are made of chunks.
template <unsigned int known_inner>
void multiply_chunks(const double *a, const VectorizedDouble *b, VectorizedDouble *c,
                     const unsigned int n_rows, const unsigned int n_inner,
                     const unsigned int n_chunks, const double factor, const bool adds)
{
  const unsigned int inner = known_inner > 0 ? known_inner : n_inner;
  std::array<VectorizedDouble,
             (known_inner > 0 ? known_inner : 2 * TensorBasis<2>::highest_degree + 1)>
      column;
  for (unsigned int chunk = 0; chunk < n_chunks; ++chunk)
  {
#pragma GCC unroll 5
    for (unsigned int k = 0; k < inner; ++k)
      column[k] = factor * b[k * n_chunks + chunk];
    for (unsigned int row = 0; row < n_rows; ++row)
    {
      VectorizedDouble sum = adds ? c[row * n_chunks + chunk] : VectorizedDouble(0.);
#pragma GCC unroll 5
      for (unsigned int k = 0; k < inner; ++k)
        sum += a[row * inner + k] * column[k];
      c[row * n_chunks + chunk] = sum;
    }
  }
}

auto multiplier_for(const unsigned int n_inner)
{
  return n_inner == 5 ? multiply_chunks<5> : n_inner == 3 ? multiply_chunks<3> : multiply_chunks<0>;
}

/// The values and the derivatives of the polynomials of one direction, with a row for each node of
/// the moments.
template <int dim>
std::array<Eigen::MatrixXd, 2> line_tables(const CellMoments<dim> &moments,
                                           const TensorBasis<dim> &basis)
{
  std::vector<Point<dim>> line(moments.n_nodes_1d());
  for (unsigned int i = 0; i < line.size(); ++i)
    line[i][0] = moments.nodes()[i][0];
  const auto table = basis.tabulate(line);
  return {table.values.leftCols(basis.degree() + 1),
          table.derivatives[0].leftCols(basis.degree() + 1)};
}
} // namespace

template <int dim>
CutCellMatrices<dim>::Contraction::Contraction(const CellMoments<dim> &moments,
                                               const TensorBasis<dim> &test,
                                               const TensorBasis<dim> &trial)
    : n_nodes(moments.n_nodes_1d()), n_test(test.degree() + 1), n_trial(trial.degree() + 1),
      n_chunks((n_test * n_trial - 1) / VectorizedDouble::size() + 1)
{
  AssertIndexRange(test.degree() + trial.degree(), n_nodes);
  const auto tests = line_tables(moments, test);
  const auto trials = line_tables(moments, trial);
  const unsigned int n_pairs = n_test * n_trial;
  for (unsigned int kind = 0; kind < 4; ++kind)
  {
    transposed[kind].resize(n_nodes * n_chunks, 0.);
    for (unsigned int pair = 0; pair < n_pairs; ++pair)
      for (unsigned int node = 0; node < n_nodes; ++node)
      {
        products[kind].push_back(tests[kind % 2](node, pair % n_test) *
                                 trials[kind / 2](node, pair / n_test));
        transposed[kind][node * n_chunks + pair / VectorizedDouble::size()]
                  [pair % VectorizedDouble::size()] = products[kind].back();
      }
    pending[kind].resize((dim == 3 ? n_nodes : 1) * n_pairs * n_chunks);
  }
  along_x.resize(Utilities::pow(n_nodes, dim - 1) * n_chunks);
  result.resize(Utilities::pow(n_pairs, dim - 1) * n_chunks);
}

template <int dim>
void CutCellMatrices<dim>::Contraction::add(const Eigen::VectorXd &moments, const double factor,
                                            const std::array<int, 2> &derived)
{
  const auto kind = [&](const int d) {
    return (derived[0] == d ? 1 : 0) + (derived[1] == d ? 2 : 0);
  };
  const auto multiply = multiplier_for(n_nodes);
  const unsigned int n_pairs = n_test * n_trial;
  multiply(moments.data(), transposed[kind(0)].data(), along_x.data(), moments.size() / n_nodes,
           n_nodes, n_chunks, factor, false);
  const bool adds = std::exchange(is_pending[kind(2)], true);
  for (unsigned int k = 0; k < (dim == 3 ? n_nodes : 1); ++k)
    multiply(products[kind(1)].data(), &along_x[k * n_nodes * n_chunks],
             &pending[kind(2)][k * n_pairs * n_chunks], n_pairs, n_nodes, n_chunks, 1, adds);
}

template <int dim>
void CutCellMatrices<dim>::Contraction::take(Eigen::Ref<Eigen::MatrixXd> matrix)
{
  const unsigned int n_pairs = n_test * n_trial;
  bool has_terms = false;
  for (unsigned int kind = 0; kind < 4; ++kind)
    if (std::exchange(is_pending[kind], false))
    {
      if (dim == 3)
        multiplier_for(n_nodes)(products[kind].data(), pending[kind].data(), result.data(), n_pairs,
                                n_nodes, n_pairs * n_chunks, 1, has_terms);
      else
        result.swap(pending[kind]);
      has_terms = true;
    }
  if (!has_terms)
    result.fill(0.);

  const double *line = &result[0][0];
  for (unsigned int trial_z = 0; trial_z < (dim == 3 ? n_trial : 1); ++trial_z)
    for (unsigned int test_z = 0; test_z < (dim == 3 ? n_test : 1); ++test_z)
      for (unsigned int trial_y = 0; trial_y < n_trial; ++trial_y)
        for (unsigned int test_y = 0; test_y < n_test; ++test_y)
        {
          double *corner =
              &matrix(n_test * (test_y + n_test * test_z), n_trial * (trial_y + n_trial * trial_z));
          for (unsigned int j = 0; j < n_trial; ++j, corner += matrix.outerStride())
            if (n_test == 3) // Spares the usual degree a loop.
              std::memcpy(corner, line + 3 * j, 3 * sizeof(double));
            else
              std::copy_n(line + n_test * j, n_test, corner);
          line += n_chunks * VectorizedDouble::size();
        }
}

template <int dim>
CutCellMatrices<dim>::CutCellMatrices(const TensorBasis<dim> &basis, const TensorBasis<dim> *lower)
    : basis(basis), lower(lower), moments(2 * basis.degree()),
      at_nodes(basis.values_at(moments.nodes())), square(moments, basis, basis)
{
  if (lower != nullptr)
    mixed.emplace(moments, basis, *lower);
}

template <int dim>
void CutCellMatrices<dim>::reinit(const CellMap<dim> &cell_map,
                                  const typename FluidRegion<dim>::CutCell &rule)
{
  volumes = &rule.weights;
  moments.reinit(rule.unit_points);
  true_moments = rule.moments.size() == at_nodes.rows() ? &rule.moments : &plain_moments;
  inverse_jacobians.clear();
  if (cell_map.is_affine())
  {
    inverse_jacobians.push_back(cell_map.inverse_jacobian());
    plain_moments = moments(rule.weights);
  }
  else
  {
    for (const Point<dim> &point : rule.unit_points)
      inverse_jacobians.push_back(invert(cell_map.jacobian(point)));
    plain_moments.resize(0);
  }
}

template <int dim>
template <typename Coefficient>
void CutCellMatrices<dim>::add_term(Contraction &sum, const std::array<int, 2> &derived,
                                    const Coefficient &of_inverse)
{
  Assert(volumes != nullptr, ExcMessage("Call reinit() first."));
  if (plain_moments.size() == 0)
  {
    Eigen::VectorXd weights = *volumes;
    for (Eigen::Index q = 0; q < weights.size(); ++q)
      weights[q] *= of_inverse(inverse_jacobians[q]);
    return sum.add(moments(weights), 1, derived);
  }
  // Round-off is all that a Cartesian cell has off the diagonal.
  Tensor<2, dim> inverse = inverse_jacobians[0];
  for (int d = 0; d < dim; ++d)
    for (int e = 0; e < dim; ++e)
      if (std::abs(inverse[d][e]) < 1e-13 * std::abs(inverse[d][d]))
        inverse[d][e] = 0;
  if (const double factor = of_inverse(inverse); factor != 0)
    sum.add(derived[1] == Contraction::underived ? plain_moments : *true_moments, factor, derived);
}

template <int dim>
void CutCellMatrices<dim>::add_mass(const double coefficient)
{
  if (coefficient != 0)
    add_term(square, {Contraction::underived, Contraction::underived},
             [&](const Tensor<2, dim> &) { return coefficient; });
}

template <int dim>
void CutCellMatrices<dim>::add_mass(const Eigen::VectorXd &coefficients)
{
  square.add(moments(volumes->cwiseProduct(coefficients)), 1,
             {Contraction::underived, Contraction::underived});
}

template <int dim>
void CutCellMatrices<dim>::add_diffusion(const double viscosity)
{
  for (int a = 0; a < dim && viscosity != 0; ++a)
    for (int b = 0; b < dim; ++b)
      add_term(square, {a, b}, [&](const Tensor<2, dim> &inverse) {
        return viscosity * (inverse[a] * inverse[b]);
      });
}

template <int dim>
void CutCellMatrices<dim>::add_convection(const Eigen::Ref<const PointValues> &transport)
{
  AssertDimension(transport.rows(), volumes->size());
  Eigen::VectorXd weights(volumes->size());
  for (int b = 0; b < dim; ++b)
  {
    for (Eigen::Index q = 0; q < weights.size(); ++q)
    {
      const Tensor<1, dim> &row = inverse_jacobians[inverse_jacobians.size() > 1 ? q : 0][b];
      double speed = 0;
      for (int d = 0; d < dim; ++d)
        speed += row[d] * transport(q, d);
      weights[q] = (*volumes)[q] * speed;
    }
    if (!weights.isZero(0))
      square.add(moments(weights), 1, {Contraction::underived, b});
  }
}

template <int dim>
void CutCellMatrices<dim>::add_drift(const Tensor<1, dim> &drift)
{
  for (int a = 0; a < dim && drift.norm_square() > 0; ++a)
    add_term(square, {a, Contraction::underived},
             [&](const Tensor<2, dim> &inverse) { return inverse[a] * drift; });
}

template <int dim>
Eigen::MatrixXd CutCellMatrices<dim>::take()
{
  Eigen::MatrixXd matrix(basis.size(), basis.size());
  square.take(matrix);
  return matrix;
}

template <int dim>
Eigen::MatrixXd CutCellMatrices<dim>::gradient()
{
  Assert(mixed, ExcMessage("It needs a lower basis."));
  Eigen::MatrixXd matrix(dim * basis.size(), lower->size());
  for (int d = 0; d < dim; ++d)
  {
    for (int b = 0; b < dim; ++b)
      add_term(*mixed, {Contraction::underived, b},
               [&](const Tensor<2, dim> &inverse) { return inverse[b][d]; });
    mixed->take(matrix.middleRows(d * basis.size(), basis.size()));
  }
  return matrix;
}

template <int dim>
Eigen::MatrixXd CutCellMatrices<dim>::load(const Eigen::Ref<const PointValues> &source) const
{
  AssertDimension(source.rows(), volumes->size());
  Eigen::MatrixXd result(basis.size(), source.cols());
  for (Eigen::Index c = 0; c < source.cols(); ++c)
    result.col(c).noalias() = at_nodes.transpose() * moments(volumes->cwiseProduct(source.col(c)));
  return result;
}

template class CutCellMatrices<2>;
template class CutCellMatrices<3>;
} // namespace silt
