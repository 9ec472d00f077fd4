#include <silt/fe/scalar_operator.h>

namespace silt
{
template <int dim>
ScalarOperator<dim>::ScalarOperator(
    const ScalarSpace<dim> &space, const std::vector<unsigned int> &cells,
    const std::function<ScalarForm<dim>(unsigned int cell)> &form_of)
    : space(space), lines(LineMatrices<dim>::of(space.basis.degree(), space.basis.degree() + 1))
{
  for (const CellBatch &members : CellBatch::of(cells))
  {
    Batch &batch = batches.emplace_back(Batch{members, 0., {}, {}, {}, true});
    for (unsigned int lane = 0; lane < members.n_cells; ++lane)
    {
      const CellMap<dim> &map = (*space.mesh.cells())[members.cells[lane]];
      const ScalarForm<dim> form = form_of(members.cells[lane]);
      const Tensor<2, dim> &to_unit = map.inverse_jacobian();
      const Tensor<2, dim> diffusion =
          map.volume() * (to_unit * form.diffusion * transpose(to_unit));
      batch.reaction[lane] = map.volume() * form.reaction;
      batch.is_separable &= form.transport.norm_square() + form.drift.norm_square() == 0;
      for (int i = 0; i < dim; ++i)
      {
        batch.transport[i][lane] = map.volume() * (to_unit[i] * form.transport);
        batch.drift[i][lane] = map.volume() * (to_unit[i] * form.drift);
        for (int j = 0; j < dim; ++j)
        {
          batch.diffusion[i][j][lane] = diffusion[i][j];
          batch.is_separable &= i == j || std::abs(diffusion[i][j]) <= 1e-10 * diffusion[i][i];
        }
      }
    }
  }
}

/// The matrix is a sum of Kronecker products of the mass and stiffness matrices of one direction.
template <int dim>
void ScalarOperator<dim>::apply_separable(const Batch &batch, VectorizedDouble *nodal,
                                          VectorizedDouble *work) const
{
  const std::size_t n = space.basis.size();
  const VectorizedDouble one(1.);
  VectorizedDouble *sum = work;
  VectorizedDouble *massed = work + n;
  lines.mass.apply(0, one, nodal, massed);
  for (std::size_t i = 0; i < n; ++i)
    sum[i] = batch.reaction * massed[i];
  lines.stiffness.add(0, batch.diffusion[0][0], nodal, sum);
  if constexpr (dim == 3)
  {
    lines.mass.apply(1, one, sum, work + 2 * n);
    lines.stiffness.add(1, batch.diffusion[1][1], massed, work + 2 * n);
    lines.mass.apply(1, one, massed, work + 3 * n);
    sum = work + 2 * n;
    massed = work + 3 * n;
  }
  lines.mass.apply(dim - 1, one, sum, nodal);
  lines.stiffness.add(dim - 1, batch.diffusion[dim - 1][dim - 1], massed, nodal);
}

template <int dim>
void ScalarOperator<dim>::apply_at_points(const Batch &batch, VectorizedDouble *nodal,
                                          VectorizedDouble *work) const
{
  const std::size_t n = space.basis.size();
  VectorizedDouble *slopes = work + n;
  lines.to_points.apply(nodal, work);
  for (int d = 0; d < dim; ++d)
    lines.derivative.apply(d, VectorizedDouble(1.), work, slopes + d * n);
  for (std::size_t q = 0; q < n; ++q)
  {
    const VectorizedDouble value = lines.weights[q] * work[q];
    std::array<VectorizedDouble, dim> slope;
    for (int d = 0; d < dim; ++d)
      slope[d] = lines.weights[q] * slopes[d * n + q];
    VectorizedDouble force = batch.reaction * value;
    for (int d = 0; d < dim; ++d)
    {
      force += batch.transport[d] * slope[d];
      VectorizedDouble flux = batch.drift[d] * value;
      for (int e = 0; e < dim; ++e)
        flux += batch.diffusion[d][e] * slope[e];
      slopes[d * n + q] = flux;
    }
    work[q] = force;
  }
  for (int d = 0; d < dim; ++d)
    lines.tested_derivative.add(d, VectorizedDouble(1.), slopes + d * n, work);
  lines.to_nodes.apply(work, nodal);
}

template <int dim>
template <std::size_t n>
void ScalarOperator<dim>::add(const std::array<ScalarVector *, n> &results,
                              const std::array<const ScalarVector *, n> &x) const
{
  const std::size_t n_nodes = space.basis.size();
  std::vector<VectorizedDouble> nodal((n + dim + 1) * n_nodes);
  for (const Batch &batch : batches)
  {
    batch.gather(space, x, nodal.data());
    if (&batch != &batches.back())
    {
      (&batch + 1)->prefetch(space, x);
      (&batch + 1)->prefetch(space, results);
    }
    for (std::size_t v = 0; v < n; ++v)
      if (batch.is_separable)
        apply_separable(batch, &nodal[v * n_nodes], &nodal[n * n_nodes]);
      else
        apply_at_points(batch, &nodal[v * n_nodes], &nodal[n * n_nodes]);
    batch.scatter(space, nodal.data(), results);
  }
}

template class ScalarOperator<2>;
template class ScalarOperator<3>;

#define SILT_INSTANTIATE_PRODUCTS(dim, n)                                                          \
  template void ScalarOperator<dim>::add(const std::array<ScalarVector *, n> &,                    \
                                         const std::array<const ScalarVector *, n> &) const
SILT_INSTANTIATE_PRODUCTS(2, 1);
SILT_INSTANTIATE_PRODUCTS(2, 2);
SILT_INSTANTIATE_PRODUCTS(3, 1);
SILT_INSTANTIATE_PRODUCTS(3, 3);
} // namespace silt
