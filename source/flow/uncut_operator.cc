#include <silt/flow/uncut_operator.h>

#include <deal.II/matrix_free/fe_evaluation.h>

namespace silt
{
namespace
{
template <int dim>
using VelocityEvaluation = FEEvaluation<dim, -1, 0, dim, double, Lanes>;

template <int dim>
using PressureEvaluation = FEEvaluation<dim, -1, 0, 1, double, Lanes>;

constexpr unsigned int no_cell = numbers::invalid_unsigned_int;
const EvaluationFlags::EvaluationFlags values_and_gradients =
    EvaluationFlags::values | EvaluationFlags::gradients;
} // namespace

template <int dim>
UncutOperator<dim>::UncutOperator(const TaylorHood<dim> &spaces,
                                  const FluidQuadrature<dim> &quadrature,
                                  const Linearisation<dim> &linearisation)
    : matrix_free(spaces.matrix_free), quadrature(quadrature), reaction(linearisation.reaction),
      viscosity(linearisation.viscosity), n_points(matrix_free.get_n_q_points())
{
  for (unsigned int index = 0; index < matrix_free.n_cell_batches(); ++index)
  {
    Batch batch{index, 0., 0., 0., false, {}};
    batch.cells.fill(no_cell);
    for (unsigned int lane = 0; lane < matrix_free.n_active_entries_per_cell_batch(index); ++lane)
    {
      const auto [level, position] = matrix_free.get_cell_level_and_index(index, lane);
      const unsigned int cell = spaces.mesh.number({&spaces.mesh.triangulation(), level, position});
      if (!quadrature.region.is(cell, FluidRegion<dim>::State::uncut))
        continue;
      batch.cells[lane] = cell;
      batch.mask[lane] = 1;
      batch.supg[lane] = linearisation.cells[cell].supg;
      batch.grad_div[lane] = linearisation.cells[cell].grad_div;
      batch.is_stabilised |= batch.supg[lane] > 0;
    }
    if (!(batch.mask == Lanes(0.)))
      batches.push_back(batch);
  }

  transport.resize_fast(batches.size() * n_points);
  gradient.resize_fast(linearisation.gradient.size() > 0 ? transport.size() : 0);
  for (std::size_t b = 0; b < batches.size(); ++b)
    for (unsigned int q = 0; q < n_points; ++q)
    {
      transport[b * n_points + q] = in_lanes(linearisation.transport, batches[b], q);
      for (int d = 0; d < dim && !gradient.empty(); ++d)
        gradient[b * n_points + q][d] = in_lanes(linearisation.gradient, batches[b], q, d * dim);
    }
}

template <int dim>
inline Tensor<1, dim, Lanes> UncutOperator<dim>::in_lanes(const Samples &samples,
                                                          const Batch &batch, const unsigned int q,
                                                          const int first_column) const
{
  Tensor<1, dim, Lanes> result;
  for (unsigned int lane = 0; lane < Lanes::size(); ++lane)
    for (int d = 0; d < dim && batch.cells[lane] != no_cell; ++d)
      result[d][lane] = samples(quadrature.starts[batch.cells[lane]] + q, first_column + d);
  return result;
}

template <int dim>
void UncutOperator<dim>::add_all(FlowVector &result, const FlowVector &x,
                                 const bool with_gradient) const
{
  VelocityEvaluation<dim> u(matrix_free, 0);
  PressureEvaluation<dim> p(matrix_free, 1);
  for (std::size_t b = 0; b < batches.size(); ++b)
  {
    const Batch &batch = batches[b];
    u.reinit(batch.index);
    u.read_dof_values(x);
    u.evaluate(batch.is_stabilised ? values_and_gradients | EvaluationFlags::hessians
                                   : values_and_gradients);
    p.reinit(batch.index);
    p.gather_evaluate(x.block(pressure_block<dim>), EvaluationFlags::gradients);

    for (unsigned int q = 0; q < n_points; ++q)
    {
      const Tensor<1, dim, Lanes> &w = transport[b * n_points + q];
      const Tensor<1, dim, Lanes> value = u.get_value(q);
      const Tensor<2, dim, Lanes> slope = u.get_gradient(q);
      Tensor<1, dim, Lanes> force = reaction * value + slope * w + p.get_gradient(q);
      if (with_gradient && !gradient.empty())
        force += gradient[b * n_points + q] * value;

      Tensor<2, dim, Lanes> flux = (viscosity * batch.mask) * slope;
      for (int d = 0; d < dim; ++d)
        flux[d][d] += batch.grad_div * trace(slope);
      if (batch.is_stabilised)
        flux += outer_product(batch.supg * (force - viscosity * u.get_laplacian(q)), w);

      u.submit_value(batch.mask * force, q);
      u.submit_gradient(flux, q);
      p.submit_gradient(batch.mask * value, q);
    }
    u.integrate(values_and_gradients);
    u.distribute_local_to_global(result);
    p.integrate_scatter(EvaluationFlags::gradients, result.block(pressure_block<dim>));
  }
}

template <int dim>
void UncutOperator<dim>::add_scalar(FlowVector &result, const FlowVector &x,
                                    const std::vector<bool> &only) const
{
  static const double conv = getenv("CONV") ? atof(getenv("CONV")) : 1;
  VelocityEvaluation<dim> u(matrix_free, 0);
  for (std::size_t b = 0; b < batches.size(); ++b)
  {
    if (!only.empty() && !only[b])
      continue;
    const Batch &batch = batches[b];
    u.reinit(batch.index);
    u.read_dof_values(x);
    u.evaluate(values_and_gradients);
    for (unsigned int q = 0; q < n_points; ++q)
    {
      const Tensor<1, dim, Lanes> &w = transport[b * n_points + q];
      const Tensor<2, dim, Lanes> slope = u.get_gradient(q);
      const Tensor<1, dim, Lanes> convection = slope * w;
      const Tensor<1, dim, Lanes> force =
          (reaction * batch.mask) * u.get_value(q) + conv * convection;
      u.submit_value(force, q);
      u.submit_gradient((viscosity * batch.mask) * slope +
                            outer_product(batch.supg * (conv ? force : convection), w),
                        q);
    }
    u.integrate(values_and_gradients);
    u.distribute_local_to_global(result);
  }
}

template <int dim>
void UncutOperator<dim>::add_pressure_gradient(FlowVector &result, const FlowVector &x) const
{
  VelocityEvaluation<dim> u(matrix_free, 0);
  PressureEvaluation<dim> p(matrix_free, 1);
  for (const Batch &batch : batches)
  {
    u.reinit(batch.index);
    p.reinit(batch.index);
    p.gather_evaluate(x.block(pressure_block<dim>), EvaluationFlags::gradients);
    for (unsigned int q = 0; q < n_points; ++q)
      u.submit_value(batch.mask * p.get_gradient(q), q);
    u.integrate(EvaluationFlags::values);
    u.distribute_local_to_global(result);
  }
}

template <int dim>
void UncutOperator<dim>::add_source(FlowVector &result, const Samples &source) const
{
  VelocityEvaluation<dim> u(matrix_free, 0);
  for (std::size_t b = 0; b < batches.size(); ++b)
  {
    u.reinit(batches[b].index);
    for (unsigned int q = 0; q < n_points; ++q)
    {
      const Tensor<1, dim, Lanes> force = in_lanes(source, batches[b], q);
      u.submit_value(force, q);
      u.submit_gradient(outer_product(batches[b].supg * force, transport[b * n_points + q]), q);
    }
    u.integrate(values_and_gradients);
    u.distribute_local_to_global(result);
  }
}

template <int dim>
std::vector<bool> UncutOperator<dim>::batches_with(const std::vector<bool> &cells) const
{
  std::vector<bool> marked;
  for (const Batch &batch : batches)
    marked.push_back(
        std::any_of(batch.cells.begin(), batch.cells.end(),
                    [&](const unsigned int cell) { return cell != no_cell && cells[cell]; }));
  return marked;
}

template class UncutOperator<2>;
template class UncutOperator<3>;
} // namespace silt
