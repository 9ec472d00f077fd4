#include <silt/flow/uncut_operator.h>

#include <deal.II/matrix_free/fe_evaluation.h>

namespace silt
{
namespace
{
const EvaluationFlags::EvaluationFlags values_and_gradients =
    EvaluationFlags::values | EvaluationFlags::gradients;

template <int dim>
Lanes dot(const Tensor<1, dim, Lanes> &a, const Tensor<1, dim, Lanes> &b)
{
  Lanes sum = a[0] * b[0];
  for (int d = 1; d < dim; ++d)
    sum += a[d] * b[d];
  return sum;
}

/// An FEEvaluation that reads and writes through a ScalarSpace: the velocity's with dim
/// components, or the pressure's with one.
template <int dim, int n_components>
class Evaluation : public FEEvaluation<dim, -1, 0, n_components, double, Lanes>
{
public:
  static constexpr bool is_pressure = n_components == 1;

  explicit Evaluation(const TaylorHood<dim> &spaces)
      : FEEvaluation<dim, -1, 0, n_components, double, Lanes>(spaces.matrix_free,
                                                              is_pressure ? 1 : 0),
        spaces(spaces), space(is_pressure ? spaces.pressure : spaces.velocity)
  {}

  void read(const FlowVector &x)
  {
    for_each_entry(x, [](double &nodal, const double entry) { nodal = entry; });
  }

  void add_to(FlowVector &result)
  {
    for_each_entry(result, [](const double nodal, double &entry) { entry += nodal; });
  }

private:
  template <typename Vector, typename Operation>
  void for_each_entry(Vector &vector, const Operation &operation)
  {
    std::array<decltype(vector.block(0).begin()), n_components> blocks{};
    for (int c = 0; c < n_components; ++c)
      blocks[c] = vector.block(is_pressure ? pressure_block<dim> : c).begin();
    const unsigned int n = space.basis.size();
    Lanes *nodal = this->begin_dof_values();
    const auto &cells = spaces.batch_cells[this->get_current_cell_index()];
    for (unsigned int lane = 0; lane < Lanes::size(); ++lane)
    {
      const unsigned int *entries = space.entries(cells[lane]);
      for (unsigned int node = 0; node < n; ++node)
        for (int c = 0; c < n_components; ++c)
          operation(nodal[c * n + node][lane], blocks[c][entries[node]]);
    }
  }

  const TaylorHood<dim> &spaces;
  const ScalarSpace<dim> &space;
};
} // namespace

template <int dim>
UncutOperator<dim>::UncutOperator(const TaylorHood<dim> &spaces,
                                  const FluidQuadrature<dim> &quadrature,
                                  const Linearisation<dim> &linearisation,
                                  const Samples &transport_at_points,
                                  const Samples &gradient_at_points)
    : spaces(spaces), quadrature(quadrature), reaction(linearisation.reaction),
      viscosity(linearisation.viscosity), n_points(spaces.matrix_free.get_n_q_points())
{
  for (unsigned int index = 0; index < spaces.batch_cells.size(); ++index)
  {
    Batch batch{index, 0., 0., 0., false};
    for (unsigned int lane = 0; lane < spaces.matrix_free.n_active_entries_per_cell_batch(index);
         ++lane)
      if (const unsigned int cell = spaces.batch_cells[index][lane];
          quadrature.region.is(cell, FluidRegion<dim>::State::uncut))
      {
        batch.mask[lane] = 1;
        batch.supg[lane] = linearisation.cells[cell].supg;
        batch.grad_div[lane] = linearisation.cells[cell].grad_div;
        batch.is_stabilised |= batch.supg[lane] > 0;
      }
    if (!(batch.mask == Lanes(0.)))
      batches.push_back(batch);
  }

  transport.resize(batches.size() * n_points);
  gradient.resize(gradient_at_points.size() > 0 ? dim * transport.size() : 0);
  for (std::size_t b = 0; b < batches.size(); ++b)
  {
    load(transport_at_points, batches[b], &transport[b * n_points]);
    if (!gradient.empty())
      load(gradient_at_points, batches[b], &gradient[b * n_points * dim]);
  }
}

template <int dim>
void UncutOperator<dim>::load(const Samples &samples, const Batch &batch,
                              Tensor<1, dim, Lanes> *vectors) const
{
  const unsigned int n_vectors = n_points * samples.cols() / dim;
  for (unsigned int lane = 0; lane < Lanes::size(); ++lane)
    if (batch.mask[lane] != 0)
    {
      const double *values = &samples(quadrature.starts[spaces.batch_cells[batch.index][lane]], 0);
      for (unsigned int i = 0; i < n_vectors; ++i)
        for (int d = 0; d < dim; ++d)
          vectors[i][d][lane] = *values++;
    }
}

template <int dim>
void UncutOperator<dim>::add_all(FlowVector &result, const FlowVector &x,
                                 const bool with_gradient) const
{
  Evaluation<dim, dim> u(spaces);
  Evaluation<dim, 1> p(spaces);
  for (std::size_t b = 0; b < batches.size(); ++b)
  {
    const Batch &batch = batches[b];
    u.reinit(batch.index);
    u.read(x);
    u.evaluate(batch.is_stabilised ? values_and_gradients | EvaluationFlags::hessians
                                   : values_and_gradients);
    p.reinit(batch.index);
    p.read(x);
    p.evaluate(EvaluationFlags::gradients);

    for (unsigned int q = 0; q < n_points; ++q)
    {
      const Tensor<1, dim, Lanes> &w = transport[b * n_points + q];
      const Tensor<1, dim, Lanes> value = u.get_value(q);
      const auto slope = u.get_gradient(q);
      Tensor<1, dim, Lanes> force = p.get_gradient(q);
      Lanes divergence = 0.;
      for (int d = 0; d < dim; ++d)
      {
        force[d] += reaction * value[d] + dot(slope[d], w);
        if (with_gradient && !gradient.empty())
          force[d] += dot(gradient[(b * n_points + q) * dim + d], value);
        divergence += slope[d][d];
      }

      Tensor<1, dim, Lanes> upwind;
      if (batch.is_stabilised)
        upwind = batch.supg * (force - viscosity * u.get_laplacian(q));
      Tensor<1, dim, Tensor<1, dim, Lanes>> flux;
      for (int d = 0; d < dim; ++d)
      {
        for (int e = 0; e < dim; ++e)
          flux[d][e] = viscosity * batch.mask * slope[d][e] + upwind[d] * w[e];
        flux[d][d] += batch.grad_div * divergence;
      }

      u.submit_value(batch.mask * force, q);
      u.submit_gradient(flux, q);
      p.submit_gradient(batch.mask * value, q);
    }
    u.integrate(values_and_gradients);
    u.add_to(result);
    p.integrate(EvaluationFlags::gradients);
    p.add_to(result);
  }
}

template <int dim>
void UncutOperator<dim>::add_scalar(FlowVector &result, const FlowVector &x,
                                    const bool with_convection, const std::vector<bool> &only) const
{
  Evaluation<dim, dim> u(spaces);
  const double skew = with_convection ? 1 : 0;
  for (std::size_t b = 0; b < batches.size(); ++b)
  {
    if (!only.empty() && !only[b])
      continue;
    const Batch &batch = batches[b];
    u.reinit(batch.index);
    u.read(x);
    u.evaluate(values_and_gradients);
    for (unsigned int q = 0; q < n_points; ++q)
    {
      const Tensor<1, dim, Lanes> &w = transport[b * n_points + q];
      auto force = u.get_value(q);
      auto flux = u.get_gradient(q);
      for (int d = 0; d < dim; ++d)
      {
        const Lanes convection = dot(flux[d], w);
        const Lanes upwind = batch.supg * (skew * reaction * force[d] + convection);
        force[d] = reaction * batch.mask * force[d] + skew * convection;
        for (int e = 0; e < dim; ++e)
          flux[d][e] = viscosity * batch.mask * flux[d][e] + upwind * w[e];
      }
      u.submit_value(force, q);
      u.submit_gradient(flux, q);
    }
    u.integrate(values_and_gradients);
    u.add_to(result);
  }
}

template <int dim>
void UncutOperator<dim>::add_pressure_gradient(FlowVector &result, const FlowVector &x) const
{
  Evaluation<dim, dim> u(spaces);
  Evaluation<dim, 1> p(spaces);
  for (const Batch &batch : batches)
  {
    u.reinit(batch.index);
    p.reinit(batch.index);
    p.read(x);
    p.evaluate(EvaluationFlags::gradients);
    for (unsigned int q = 0; q < n_points; ++q)
      u.submit_value(batch.mask * p.get_gradient(q), q);
    u.integrate(EvaluationFlags::values);
    u.add_to(result);
  }
}

template <int dim>
void UncutOperator<dim>::add_source(FlowVector &result, const Samples &source) const
{
  Evaluation<dim, dim> u(spaces);
  AlignedVector<Tensor<1, dim, Lanes>> forces(n_points);
  for (std::size_t b = 0; b < batches.size(); ++b)
  {
    u.reinit(batches[b].index);
    load(source, batches[b], forces.data());
    for (unsigned int q = 0; q < n_points; ++q)
    {
      u.submit_value(batches[b].mask * forces[q], q);
      u.submit_gradient(outer_product(batches[b].supg * forces[q], transport[b * n_points + q]), q);
    }
    u.integrate(values_and_gradients);
    u.add_to(result);
  }
}

template <int dim>
std::vector<bool> UncutOperator<dim>::batches_with(const std::vector<bool> &cells) const
{
  std::vector<bool> marked;
  for (const Batch &batch : batches)
  {
    const auto &own = spaces.batch_cells[batch.index];
    marked.push_back(
        std::any_of(own.begin(), own.end(), [&](const unsigned int cell) { return cells[cell]; }));
  }
  return marked;
}

template class UncutOperator<2>;
template class UncutOperator<3>;
} // namespace silt
