#include <silt/flow/boundary_terms.h>
#include <silt/flow/linear_system.h>

namespace silt
{
namespace
{
/// Runs @p add_terms, which read the parts @p from of @p x and write the parts @p to of @p result.
template <int dim, typename Terms>
void sum_terms(const typename LinearSystem<dim>::Step &step, FlowVector &result,
               const typename TaylorHood<dim>::Parts to, const FlowVector &x,
               const typename TaylorHood<dim>::Parts from, const Terms &add_terms)
{
  result = 0;
  const bool reads_velocity = from != TaylorHood<dim>::Parts::pressure;
  if (reads_velocity)
    step.rigid.tie(x);
  step.spaces.update_ghost_values(x, from);
  add_terms();
  step.spaces.zero_out_ghost_values(x, from);
  if (reads_velocity)
    step.rigid.untie(x);
  step.spaces.compress(result, to);
  step.rigid.fold(result);
}

/// Without walls and a time derivative only the filters hold a uniform flow, and the velocity's own
/// block is singular.
template <int dim>
double screening_of(const typename LinearSystem<dim>::Step &step, const double reaction)
{
  return step.filters != nullptr && reaction == 0 && !step.rigid.are_iterated()
             ? step.filters->screening(step.quadrature.weights.sum())
             : 0;
}
} // namespace

template <int dim>
FlowVector LinearSystem<dim>::Step::vector() const
{
  FlowVector result(dim + 2);
  for (int d = 0; d < dim; ++d)
    result.block(d).reinit(spaces.velocity.partitioner);
  result.block(pressure_block<dim>).reinit(spaces.pressure.partitioner);
  result.block(rigid_block<dim>).reinit(rigid.layout());
  result.collect_sizes();
  return result;
}

template <int dim>
LinearSystem<dim>::LinearSystem(const Step &step, const Ingredients &ingredients,
                                const double reaction, const PointValues &transport,
                                const PointValues &gradient)
    : step(step), linearisation(step.settings, step.quadrature, reaction, transport,
                                ingredients.resistance, screening_of<dim>(step, reaction)),
      uncut(step.spaces, step.quadrature, linearisation, transport, gradient,
            ingredients.resistance),
      dense(step.spaces), right_hand_side(step.vector())
{
  AssertDimension(ingredients.source.rows(), step.quadrature.weights.size());
  AssertDimension(ingredients.surface_matrices.size(), step.quadrature.region.cut.size());
  const auto &cut_cells = step.quadrature.region.cut;
  CutCellMatrices<dim> matrices(step.spaces.velocity.basis, &step.spaces.pressure.basis);
  for (std::size_t i = 0; i < cut_cells.size(); ++i)
    add_cut_cell(matrices, cut_cells[i], ingredients.surface_matrices[i], ingredients, transport,
                 gradient);
  dense.velocity_penalties = step.surfaces.velocity_penalties;
  dense.pressure_penalties = step.surfaces.pressure_penalties;
  add_boundary_matrices(step.spaces, step.settings, dense);
  add_backflow_matrices(step.spaces, step.settings, step.quadrature, transport, dense);

  uncut.add_source(right_hand_side, ingredients.source);
  add_boundary_sources(step.spaces, step.settings, step.time, right_hand_side);
  step.rigid.for_each_owned([&](const auto entry, const auto body, const auto mode) {
    right_hand_side.block(rigid_block<dim>).local_element(entry) =
        step.surfaces.bodies[body].load[mode];
  });
  step.spaces.compress(right_hand_side, Parts::all);
  step.rigid.fold(right_hand_side);

  if (step.settings.boundaries.is_closed())
  {
    // The continuity equations add up to zero, so their right-hand sides must.
    ScalarVector &flux = right_hand_side.block(pressure_block<dim>);
    const std::vector<bool> &is_unknown = step.constraints.pressure_unknowns();
    std::array<double, 2> sums{std::accumulate(flux.begin(), flux.end(), 0.),
                               1. * std::count(is_unknown.begin(), is_unknown.end(), true)};
    sum_over_ranks(step.spaces.mesh.communicator(), sums.data(), sums.size());
    flux.add(-sums[0] / sums[1]);
  }
}

template <int dim>
void LinearSystem<dim>::add_cut_cell(CutCellMatrices<dim> &matrices,
                                     const typename FluidRegion<dim>::CutCell &cut,
                                     const Eigen::MatrixXd &surface_matrix,
                                     const Ingredients &ingredients, const PointValues &transport,
                                     const PointValues &gradient)
{
  const TaylorHood<dim> &spaces = step.spaces;
  const auto rows = [&](const PointValues &values) {
    return step.quadrature.rows(values, cut.cell);
  };
  matrices.reinit((*spaces.cells)[cut.cell], cut);
  matrices.add_mass(linearisation.reaction);
  if (ingredients.resistance.size() > 0)
    matrices.add_mass(rows(ingredients.resistance).col(0));
  matrices.add_diffusion(linearisation.viscosity);
  matrices.add_convection(rows(transport));
  dense.cut_cells.push_back(DenseBlock::on_cell(cut.cell, matrices.take() + surface_matrix));
  dense.pressure_gradient.push_back({cut.cell, matrices.gradient()});

  const Eigen::MatrixXd load = matrices.load(rows(ingredients.source));
  for (int d = 0; d < dim; ++d)
    spaces.velocity.scatter(cut.cell, load.col(d).data(), right_hand_side.block(d));

  if (gradient.size() == 0)
    return;
  const unsigned int n = spaces.velocity.basis.size();
  Eigen::MatrixXd newton(dim * n, dim * n);
  for (int i = 0; i < dim; ++i)
    for (int j = 0; j < dim; ++j)
    {
      matrices.add_mass(rows(gradient).col(i * dim + j));
      newton.block(i * n, j * n, n, n) = matrices.take();
    }
  dense.newton.push_back({cut.cell, std::move(newton)});
}

template <int dim>
FlowVector LinearSystem<dim>::tested(const PointValues &force) const
{
  FlowVector result = step.vector();
  uncut.add_source(result, force);
  const ScalarSpace<dim> &space = step.spaces.velocity;
  for (const auto &cut : step.quadrature.region.cut)
  {
    const Eigen::MatrixXd load = space.basis.values_at(cut.unit_points).transpose() *
                                 (cut.weights.asDiagonal() * step.quadrature.rows(force, cut.cell));
    for (int d = 0; d < dim; ++d)
      space.scatter(cut.cell, load.col(d).data(), result.block(d));
  }
  step.spaces.compress(result, Parts::all);
  step.rigid.fold(result);
  return result;
}

template <int dim>
void LinearSystem<dim>::add_frame_term(const PointValues &gradient)
{
  for (int d = 0; d < dim; ++d)
    frame_columns.push_back(tested(gradient(Eigen::all, Eigen::seqN(d, dim, dim))));
}

template <int dim>
void LinearSystem<dim>::apply_all(FlowVector &result, const FlowVector &x,
                                  const bool with_newton_terms) const
{
  Assert(&result != &x, ExcMessage("The operator does not work in place."));
  sum_terms<dim>(step, result, Parts::all, x, Parts::all, [&] {
    uncut.add_all(result, x, with_newton_terms);
    dense.add_all(result, x, with_newton_terms);
    step.rigid.add_velocity_terms(result, x);
    step.rigid.add_pressure_force(result, x);
    step.rigid.add_displaced_flux(result, x);
    if (step.filters != nullptr)
    {
      step.filters->add_forces(result, x);
      step.filters->add_means(result, x);
    }
  });
}

template <int dim>
FlowVector LinearSystem<dim>::residual(const FlowVector &x) const
{
  FlowVector result = step.vector();
  apply_all(result, x, false);
  result.sadd(-1, right_hand_side);
  return result;
}

template <int dim>
void LinearSystem<dim>::apply(FlowVector &result, const FlowVector &x) const
{
  apply_all(result, x, true);
  if (!frame_columns.empty())
  {
    const Tensor<1, dim> frame = step.rigid.frame_velocity(x);
    for (int d = 0; d < dim; ++d)
      for (unsigned int b = 0; b < result.n_blocks(); ++b)
        owned_entries(result.block(b)) -= frame[d] * owned_entries(frame_columns[d].block(b));
  }
  step.constraints.apply(result);
}

template <int dim>
void LinearSystem<dim>::apply_scalar(FlowVector &result, const FlowVector &x,
                                     const ScalarTerms terms,
                                     const std::vector<bool> &batches) const
{
  sum_terms<dim>(step, result, Parts::motion, x, Parts::motion, [&] {
    uncut.add_scalar(result, x, batches);
    if (terms >= ScalarTerms::all_but_penalties)
    {
      dense.add_scalar(result, x, terms == ScalarTerms::all);
      step.rigid.add_velocity_terms(result, x);
    }
  });
  step.constraints.apply(result);
}

template <int dim>
void LinearSystem<dim>::apply_pressure_gradient(FlowVector &result, const FlowVector &x) const
{
  sum_terms<dim>(step, result, Parts::motion, x, Parts::pressure, [&] {
    uncut.add_pressure_gradient(result, x);
    dense.add_pressure_gradient(result, x);
    step.rigid.add_pressure_force(result, x);
  });
  step.constraints.apply(result);
}

template <int dim>
void LinearSystem<dim>::apply_multipliers(FlowVector &result, const FlowVector &x) const
{
  sum_terms<dim>(step, result, Parts::motion, x, Parts::motion,
                 [&] { step.filters->add_forces(result, x); });
  step.constraints.apply(result);
}

template class LinearSystem<2>;
template class LinearSystem<3>;
} // namespace silt
