#include <silt/flow/uncut_operator.h>

namespace silt
{
/// The fields are numbered as the blocks of a FlowVector. A loop works on a copy of this, because a
/// store of VectorizedDouble may alias anything, and the original would be read again after each.
template <int dim>
struct UncutOperator<dim>::Arrays
{
  VectorizedDouble *values(const int field) const { return first + n * (dim + 1) * field; }
  VectorizedDouble *slopes(const int field, const int direction = 0) const
  {
    return values(field) + n * (1 + direction);
  }
  VectorizedDouble *laplacian(const int component) const { return values(dim + 1) + n * component; }

  VectorizedDouble *first;
  std::size_t n;
};

template <int dim>
class UncutOperator<dim>::Work : public Arrays
{
public:
  using Arrays::laplacian;
  using Arrays::n;
  using Arrays::slopes;
  using Arrays::values;

  explicit Work(const TaylorHood<dim> &spaces)
      : Arrays{nullptr, spaces.velocity.basis.size()}, spaces(spaces),
        velocity(LineMatrices<dim>::of(spaces.velocity.basis.degree(),
                                       spaces.velocity.basis.degree() + 1)),
        pressure(LineMatrices<dim>::of(spaces.pressure.basis.degree(),
                                       spaces.velocity.basis.degree() + 1)),
        storage(new VectorizedDouble[n * ((dim + 1) * (dim + 1) + 2 * dim)])
  {
    this->first = storage.get();
  }

  void read_velocity(const Batch &batch, const FlowVector &x) const
  {
    batch.gather(spaces.velocity, velocity_blocks<dim>(x), nodal());
    for (int d = 0; d < dim; ++d)
    {
      velocity.to_points.apply(nodal() + d * n, values(d));
      batch.geometry.gradient(values(d), slopes(d));
    }
  }

  void read_pressure(const Batch &batch, const FlowVector &x) const
  {
    batch.gather(spaces.pressure, std::array{&x.block(pressure_block<dim>)}, nodal());
    pressure.to_points.apply(nodal(), values(dim));
    batch.geometry.gradient(values(dim), slopes(dim));
  }

  void find_laplacians(const Batch &batch) const
  {
    for (int d = 0; d < dim; ++d)
      batch.geometry.divergence(slopes(d), laplacian(d), nodal());
  }

  void add_velocity(const Batch &batch, FlowVector &result, const bool with_slopes = true) const
  {
    for (int d = 0; d < dim; ++d)
    {
      if (with_slopes)
        batch.geometry.add_tested(slopes(d), values(d));
      velocity.to_nodes.apply(values(d), nodal() + d * n);
    }
    batch.scatter(spaces.velocity, nodal(), velocity_blocks<dim>(result));
  }

  void add_pressure(const Batch &batch, FlowVector &result) const
  {
    std::fill_n(values(dim), n, VectorizedDouble(0.));
    batch.geometry.add_tested(slopes(dim), values(dim));
    pressure.to_nodes.apply(values(dim), nodal());
    batch.scatter(spaces.pressure, nodal(), std::array{&result.block(pressure_block<dim>)});
  }

private:
  VectorizedDouble *nodal() const { return laplacian(dim); }

  const TaylorHood<dim> &spaces;
  const LineMatrices<dim> &velocity;
  const LineMatrices<dim> &pressure;
  // NOLINTNEXTLINE(modernize-avoid-c-arrays): a vector would be filled with zeros
  const std::unique_ptr<VectorizedDouble[]> storage;
};

template <int dim>
UncutOperator<dim>::UncutOperator(const TaylorHood<dim> &spaces,
                                  const FluidQuadrature<dim> &quadrature,
                                  const Linearisation<dim> &linearisation,
                                  const PointValues &transport_at_points,
                                  const PointValues &gradient_at_points,
                                  const PointValues &resistance_at_points)
    : spaces(spaces), quadrature(quadrature), reaction(linearisation.reaction),
      viscosity(linearisation.viscosity), n_points(spaces.velocity.basis.size())
{
  for (const CellBatch &cells : CellBatch::of(quadrature.uncut_cells))
  {
    Batch &batch = batches.emplace_back(
        Batch{cells, {*spaces.cells, cells, spaces.velocity.basis.degree()}, 0., 0., 0., false});
    for (unsigned int lane = 0; lane < VectorizedDouble::size(); ++lane)
    {
      const auto &cell = linearisation.cells[cells.cells[lane]];
      batch.mean_reaction[lane] = reaction + cell.resistance;
      batch.supg[lane] = cell.supg;
      batch.grad_div[lane] = cell.grad_div;
      batch.is_stabilised |= cell.supg > 0;
    }
  }
  transport = load(transport_at_points);
  gradient = load(gradient_at_points);
  resistance = load(resistance_at_points);
}

template <int dim>
void UncutOperator<dim>::load(const PointValues &samples, const Batch &batch,
                              VectorizedDouble *values) const
{
  for (unsigned int lane = 0; lane < VectorizedDouble::size(); ++lane)
  {
    const double *own = &samples(quadrature.starts[batch.cells[lane]], 0);
    for (unsigned int i = 0, n = n_points * samples.cols(); i < n; ++i)
      values[i][lane] = own[i];
  }
}

template <int dim>
std::vector<VectorizedDouble> UncutOperator<dim>::load(const PointValues &samples) const
{
  const std::size_t each = samples.size() > 0 ? n_points * samples.cols() : 0;
  std::vector<VectorizedDouble> values(batches.size() * each);
  for (std::size_t b = 0; b < batches.size() && each > 0; ++b)
    load(samples, batches[b], &values[b * each]);
  return values;
}

template <int dim>
void UncutOperator<dim>::apply_at_points(const std::size_t b, const bool with_gradient,
                                         const Arrays work) const
{
  const Batch &batch = batches[b];
  const VectorizedDouble *const own_transport = &transport[b * n_points * dim];
  const VectorizedDouble *const next_transport = transport_after(b);
  const double nu = viscosity;
  for (unsigned int q = 0; q < n_points; ++q)
  {
    const std::size_t point = b * n_points + q;
    const VectorizedDouble weight = batch.geometry.weight(q);
    const VectorizedDouble coefficient =
        resistance.empty() ? VectorizedDouble(reaction) : reaction + resistance[point];
    std::array<VectorizedDouble, dim> w;
    std::array<VectorizedDouble, dim> velocity;
    VectorizedDouble divergence = 0.;
    for (int d = 0; d < dim; ++d)
    {
      w[d] = own_transport[q * dim + d];
      __builtin_prefetch(next_transport + q * dim + d);
      velocity[d] = work.values(d)[q];
      divergence += work.slopes(d, d)[q];
    }
    for (int d = 0; d < dim; ++d)
    {
      VectorizedDouble force = work.slopes(dim, d)[q] + coefficient * velocity[d];
      for (int e = 0; e < dim; ++e)
        force += w[e] * work.slopes(d, e)[q];
      for (int e = 0; e < dim && with_gradient; ++e)
        force += gradient[(point * dim + d) * dim + e] * velocity[e];
      const VectorizedDouble upwind =
          batch.is_stabilised ? weight * batch.supg * (force - nu * work.laplacian(d)[q])
                              : VectorizedDouble(0.);
      for (int e = 0; e < dim; ++e)
        work.slopes(d, e)[q] = nu * weight * work.slopes(d, e)[q] + upwind * w[e];
      work.slopes(d, d)[q] += weight * batch.grad_div * divergence;
      work.values(d)[q] = weight * force;
      work.slopes(dim, d)[q] = weight * velocity[d];
    }
  }
}

template <int dim>
void UncutOperator<dim>::look_ahead(const std::size_t b, const FlowVector &result,
                                    const FlowVector &x) const
{
  const Batch &next = batches[std::min(b + 1, batches.size() - 1)];
  for (const FlowVector *vector : {&x, &result})
    next.prefetch(spaces.velocity, velocity_blocks<dim>(*vector));
}

template <int dim>
void UncutOperator<dim>::add_all(FlowVector &result, const FlowVector &x,
                                 const bool with_gradient) const
{
  const Work work(spaces);
  for (std::size_t b = 0; b < batches.size(); ++b)
  {
    work.read_velocity(batches[b], x);
    look_ahead(b, result, x);
    work.read_pressure(batches[b], x);
    if (batches[b].is_stabilised)
      work.find_laplacians(batches[b]);
    apply_at_points(b, with_gradient && !gradient.empty(), work);
    work.add_velocity(batches[b], result);
    work.add_pressure(batches[b], result);
  }
}

template <int dim>
void UncutOperator<dim>::add_scalar(FlowVector &result, const FlowVector &x,
                                    const std::vector<bool> &only) const
{
  const Work work(spaces);
  for (std::size_t b = 0; b < batches.size(); ++b)
  {
    if (!only.empty() && !only[b])
      continue;
    const Batch &batch = batches[b];
    work.read_velocity(batch, x);
    look_ahead(b, result, x);
    const Arrays at = work;
    const VectorizedDouble *own = &transport[b * n_points * dim];
    const VectorizedDouble *next = transport_after(b);
    const VectorizedDouble own_reaction = batch.mean_reaction;
    const VectorizedDouble supg = batch.supg;
    for (unsigned int q = 0; q < at.n; ++q, own += dim, next += dim)
    {
      const VectorizedDouble weight = batch.geometry.weight(q);
      const VectorizedDouble diffusion = viscosity * weight;
      std::array<VectorizedDouble, dim> w;
      for (int d = 0; d < dim; ++d)
      {
        w[d] = own[d];
        __builtin_prefetch(next + d);
      }
      for (int d = 0; d < dim; ++d)
      {
        std::array<VectorizedDouble, dim> slopes;
        VectorizedDouble force = own_reaction * at.values(d)[q];
        for (int e = 0; e < dim; ++e)
          force += w[e] * (slopes[e] = at.slopes(d, e)[q]);
        at.values(d)[q] = force *= weight;
        for (int e = 0; e < dim; ++e)
          at.slopes(d, e)[q] = diffusion * slopes[e] + supg * force * w[e];
      }
    }
    work.add_velocity(batch, result);
  }
}

template <int dim>
void UncutOperator<dim>::add_pressure_gradient(FlowVector &result, const FlowVector &x) const
{
  const Work work(spaces);
  for (const Batch &batch : batches)
  {
    work.read_pressure(batch, x);
    for (unsigned int q = 0; q < n_points; ++q)
      for (int d = 0; d < dim; ++d)
        work.values(d)[q] = batch.geometry.weight(q) * work.slopes(dim, d)[q];
    work.add_velocity(batch, result, false);
  }
}

template <int dim>
void UncutOperator<dim>::add_source(FlowVector &result, const PointValues &source) const
{
  const Work work(spaces);
  std::vector<VectorizedDouble> forces(n_points * dim);
  for (std::size_t b = 0; b < batches.size(); ++b)
  {
    load(source, batches[b], forces.data());
    for (unsigned int q = 0; q < n_points; ++q)
      for (int d = 0; d < dim; ++d)
      {
        const VectorizedDouble force = work.values(d)[q] =
            batches[b].geometry.weight(q) * forces[q * dim + d];
        for (int e = 0; e < dim; ++e)
          work.slopes(d, e)[q] = batches[b].supg * force * transport[(b * n_points + q) * dim + e];
      }
    work.add_velocity(batches[b], result, batches[b].is_stabilised);
  }
}

template <int dim>
std::pair<PointValues, PointValues>
UncutOperator<dim>::coefficients_of(const unsigned int cell) const
{
  const std::vector<unsigned int> &cells = quadrature.uncut_cells;
  const std::size_t place = std::lower_bound(cells.begin(), cells.end(), cell) - cells.begin();
  const std::size_t b = place / VectorizedDouble::size();
  const std::size_t lane = place % VectorizedDouble::size();
  Assert(batches[b].cells[lane] == cell, ExcInternalError());
  const auto unload = [&](const std::vector<VectorizedDouble> &all, const int width) {
    PointValues samples(all.empty() ? 0 : n_points, width);
    for (Eigen::Index i = 0; i < samples.size(); ++i)
      samples.data()[i] = all[b * samples.size() + i][lane];
    return samples;
  };
  return {unload(transport, dim), unload(gradient, dim * dim)};
}

template <int dim>
std::vector<bool> UncutOperator<dim>::batches_with(const std::vector<bool> &cells) const
{
  std::vector<bool> marked;
  marked.reserve(batches.size());
  for (const Batch &batch : batches)
    marked.push_back(std::any_of(batch.cells.begin(), batch.cells.end(),
                                 [&](const unsigned int cell) { return cells[cell]; }));
  return marked;
}

template class UncutOperator<2>;
template class UncutOperator<3>;
} // namespace silt
