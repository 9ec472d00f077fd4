#include <silt/flow/solver/krylov_solver.h>
#include <silt/flow/solver/scalar_form.h>
#include <silt/flow/solver/velocity_preconditioner.h>

namespace silt
{
namespace
{
/// Streamline diffusion is replaced by a diagonal tensor that is no smaller.
template <int dim>
ScalarForm<dim> smoothing_form(const Linearisation<dim> &linearisation, const unsigned int cell)
{
  ScalarForm<dim> form = symmetric_form(linearisation, cell);
  for (int i = 0; i < dim; ++i)
    for (int j = 0; j < dim; ++j)
      if (i != j)
        form.diffusion[i][i] += std::abs(std::exchange(form.diffusion[i][j], 0.));
  return form;
}

/// Zero on the band.
template <int dim>
Eigen::ArrayXd bulk_inverse(const ScalarVector &diagonal, const SchwarzSmoother<dim> &band)
{
  Eigen::ArrayXd inverse(diagonal.locally_owned_size());
  for (unsigned int i = 0; i < inverse.size(); ++i)
    inverse[i] =
        diagonal.local_element(i) > 0 && !band.contains(i) ? 1 / diagonal.local_element(i) : 0;
  return inverse;
}
} // namespace

template <int dim>
VelocityPreconditioner<dim>::VelocityPreconditioner(const LinearSystem<dim> &system,
                                                    const FlowVector &diagonal)
    : system(system), band(system), band_batches(system.uncut.batches_with(band.touched_cells())),
      bulk(system.step.spaces.velocity, system.step.quadrature.uncut_cells,
           [&](const unsigned int cell) { return smoothing_form(system.linearisation, cell); }),
      smoother(bulk_inverse(diagonal.block(0), band),
               Chebyshev<dim>::smoothing_degree(system.step.settings.degree)),
      correction(system.step.vector()), product(correction)
{
  const auto &all = system.step.rigid.bodies();
  const auto is_free = [](const auto &body) { return body.freedom.trace() > 0; };
  if (Utilities::MPI::logical_or(std::any_of(all.begin(), all.end(), is_free),
                                 system.step.spaces.mesh.communicator()))
    bodies.emplace(system, band.touched_cells());
  if (StreamwiseSmoother<dim>::suits(system))
  {
    streamwise.emplace(system);
    if (!is_streamwise_stable(diagonal))
      streamwise.reset();
  }
  // The factors leave little for a second cycle to do.
  if (needs_coarse_level())
    coarse.emplace(system, system.linearisation.reaction > 0 || streamwise
                               ? AssembledMatrix::Inverse::one_cycle
                               : AssembledMatrix::Inverse::two_cycles);
}

template <int dim>
bool VelocityPreconditioner<dim>::needs_coarse_level() const
{
  const CellSet<dim> &cells = *system.step.spaces.cells;
  double finest = std::numeric_limits<double>::max();
  for (unsigned int c = 0; c < cells.n_owned(); ++c)
    finest = std::min(finest, cells[c].shortest_edge());
  // Nodes crowd toward the faces of a cell.
  const double spacing = 2 * Utilities::MPI::min(finest, cells.communicator) /
                         std::pow(system.step.settings.degree, 2);
  return system.linearisation.viscosity > 3.1 * system.linearisation.reaction * spacing * spacing;
}

template <int dim>
void VelocityPreconditioner<dim>::relax_bodies(const FlowVector &residual) const
{
  const RigidUnknowns<dim> &rigid = system.step.rigid;
  correction = 0;
  // Filters have relaxed their own bodies.
  const auto without_filtered = [&](typename RigidUnknowns<dim>::Modes modes) {
    for (unsigned int body = 0; body < modes.size() && system.step.filters != nullptr; ++body)
      if (system.step.surfaces.filters->bodies[body].is_filtered())
        modes[body].setZero();
    return modes;
  };
  rigid.add_lift(correction, without_filtered(
                                 bodies->solve(without_filtered(rigid.test_with_lifts(residual)))));
  system.step.constraints.apply(correction);
}

template <int dim>
void VelocityPreconditioner<dim>::relax_bulk(const FlowVector &residual) const
{
  const ScalarSpace<dim> &space = system.step.spaces.velocity;
  correction.block(rigid_block<dim>) = 0;
  smoother.solve(velocity_blocks<dim>(correction), velocity_blocks<dim>(residual),
                 velocity_blocks<dim>(std::as_const(product)), [&] {
                   for (int d = 0; d < dim; ++d)
                     product.block(d) = 0;
                   space.update_ghost_values(velocity_blocks<dim>(std::as_const(correction)));
                   bulk.add(velocity_blocks<dim>(product),
                            velocity_blocks<dim>(std::as_const(correction)));
                   for (int d = 0; d < dim; ++d)
                     space.zero_out_ghost_values(correction.block(d));
                   space.compress(velocity_blocks<dim>(product));
                   system.step.constraints.apply(product);
                 });
}

template <int dim>
void VelocityPreconditioner<dim>::accept(FlowVector &x, FlowVector &residual, const Terms terms,
                                         const std::vector<bool> &batches) const
{
  system.apply_scalar(product, correction, terms, batches);
  for (unsigned int b = 0; b < x.n_blocks(); ++b)
  {
    owned_entries(x.block(b)) += owned_entries(correction.block(b));
    owned_entries(residual.block(b)) -= owned_entries(product.block(b));
  }
}

template <int dim>
void VelocityPreconditioner<dim>::add_pressure_force(FlowVector &residual,
                                                     const FlowVector &x) const
{
  if (streamwise)
  {
    // With the part of SUPG.
    correction = 0;
    correction.block(pressure_block<dim>) = x.block(pressure_block<dim>);
    system.apply(product, correction);
  }
  else
    system.apply_pressure_gradient(product, x);
  for (unsigned int b = 0; b < x.n_blocks(); ++b)
    owned_entries(residual.block(b)) += owned_entries(product.block(b));
}

template <int dim>
void VelocityPreconditioner<dim>::apply_streamwise(FlowVector &x, FlowVector &residual) const
{
  correction = 0;
  streamwise->apply(correction, residual);
  system.step.constraints.apply(correction);
  x += correction;
  system.apply(product, correction);
  residual -= product;
  if (coarse)
    coarse->add_correction(x, residual);
  system.step.constraints.apply(x);
}

/// Incomplete factors can amplify what they should damp. A rough residual shows that.
template <int dim>
bool VelocityPreconditioner<dim>::is_streamwise_stable(const FlowVector &diagonal) const
{
  FlowVector rough = system.step.vector();
  for (int d = 0; d < dim; ++d)
    for (unsigned int i = 0; i < rough.block(d).locally_owned_size(); ++i)
      rough.block(d).local_element(i) =
          std::sqrt(diagonal.block(d).local_element(i)) * std::sin(1e3 * std::sqrt(i + 0.5 * d));
  system.step.constraints.apply(rough);
  correction = 0;
  streamwise->apply(correction, rough);
  system.step.constraints.apply(correction);
  system.apply(product, correction);
  product.block(pressure_block<dim>) = 0;
  const ResidualNorm norm(diagonal);
  return norm(product) < 30 * norm(rough);
}

template <int dim>
void VelocityPreconditioner<dim>::apply(FlowVector &x, FlowVector &residual) const
{
  x = 0;
  const bool moves_bodies = bodies && !system.step.rigid.are_held();
  if (system.step.filters != nullptr)
  {
    system.step.filters->relax(x, residual, [&](const auto &loads) {
      return moves_bodies ? bodies->solve(loads) : decltype(bodies->solve(loads))();
    });
    system.apply_multipliers(product, x);
    residual -= product;
  }
  if (moves_bodies && (system.step.filters == nullptr || !system.step.surfaces.filters->are_alone))
  {
    relax_bodies(residual);
    accept(x, residual, Terms::all_but_penalties, band_batches);
  }

  if (streamwise)
    return apply_streamwise(x, residual);
  if (coarse)
  {
    relax_bulk(residual);
    accept(x, residual, Terms::uncut);
    correction = 0;
    coarse->add_correction(correction, residual);
    system.step.constraints.apply(correction);
    accept(x, residual, Terms::all);
  }

  relax_bulk(residual);
  accept(x, residual, Terms::uncut, band_batches);
  band.apply(correction, residual);
  x += correction;
}

template class VelocityPreconditioner<2>;
template class VelocityPreconditioner<3>;
} // namespace silt
