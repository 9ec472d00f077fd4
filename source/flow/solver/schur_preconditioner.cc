#include <silt/flow/boundary_terms.h>
#include <silt/flow/solver/cell_integrals.h>
#include <silt/flow/solver/schur_preconditioner.h>

namespace silt
{
namespace
{

/// The blocks of a form on the fluid part of each cell. Its diffusion must be isotropic.
template <int dim, typename FormOfCell>
std::vector<DenseBlock> blocks_of(const LinearSystem<dim> &system, const FormOfCell &form_of)
{
  const CellSet<dim> &cells = *system.step.spaces.cells;
  const FluidRegion<dim> &region = system.step.quadrature.region;
  const TensorBasis<dim> &basis = system.step.spaces.pressure.basis;
  CellBlocks<dim> block_of(cells, basis.degree());

  std::vector<DenseBlock> blocks;
  for (unsigned int c = 0; c < cells.n_owned(); ++c)
    if (region.is(c, FluidRegion<dim>::State::uncut))
      blocks.push_back(block_of(c, form_of(c)));
  for (const auto &cut : region.cut)
  {
    const ScalarForm<dim> form = form_of(cut.cell);
    const auto table = cells[cut.cell].tabulate(basis, cut.unit_points);
    Eigen::MatrixXd trial = form.reaction * table.values;
    for (int d = 0; d < dim; ++d)
      trial += form.transport[d] * table.derivatives[d];
    Eigen::MatrixXd matrix = table.values.transpose() * (cut.weights.asDiagonal() * trial);
    for (int d = 0; d < dim && form.diffusion[d][d] != 0; ++d)
      matrix += form.diffusion[d][d] * table.derivatives[d].transpose() *
                (cut.weights.asDiagonal() * table.derivatives[d]);
    blocks.push_back(DenseBlock::on_cell(cut.cell, std::move(matrix)));
  }
  return blocks;
}

template <int dim>
std::vector<DenseBlock> laplace_blocks(const LinearSystem<dim> &system)
{
  const TaylorHood<dim> &spaces = system.step.spaces;
  const Linearisation<dim> &coefficients = system.linearisation;
  const auto &[lower, upper] = spaces.mesh.bounding_box().get_boundary_points();

  ScalarForm<dim> form;
  form.add_isotropic_diffusion(1);
  // A trace of mass, far below the lowest eigenvalue, fixes the level in a closed domain.
  form.reaction = 1e-4 / upper.distance_square(lower);
  std::vector<DenseBlock> blocks = blocks_of(system, [&](unsigned int /*cell*/) { return form; });

  for (DenseBlock penalty : system.dense.pressure_penalties)
  {
    const double h = (*spaces.cells)[penalty.cells[0]].shortest_edge();
    penalty.factor *= coefficients.reaction + coefficients.viscosity / (h * h);
    blocks.push_back(penalty);
  }

  // An open boundary holds the pressure, as firmly as one cell's resolution can.
  for_each_boundary_face<dim>(
      spaces, system.step.settings.boundaries, [&](const BoundaryFace<dim> &face) {
        if (!face.condition.is_open())
          return;
        const Eigen::MatrixXd values = spaces.pressure.basis.tabulate(face.unit_points).values;
        const Eigen::VectorXd areas = face.normals.rowwise().norm();
        const double depth = (*spaces.cells)[face.cell].volume() / areas.sum();
        const double degree = spaces.velocity.basis.degree();
        blocks.push_back(
            DenseBlock::on_cell(face.cell, degree * (degree + 1) / depth * values.transpose() *
                                               areas.asDiagonal() * values));
      });
  return blocks;
}
} // namespace

template <int dim>
SchurPreconditioner<dim>::SchurPreconditioner(const LinearSystem<dim> &system)
    : reaction(system.linearisation.reaction), work(system.step.spaces.pressure.partitioner),
      correction(work)
{
  using Inverse = AssembledMatrix::Inverse;
  const Linearisation<dim> &coefficients = system.linearisation;
  const ScalarSpace<dim> &space = system.step.spaces.pressure;
  const std::vector<bool> &is_unknown = system.step.restriction.pressure_unknowns();
  const auto viscosity = [&](const unsigned int cell) {
    return coefficients.viscosity + coefficients.cells[cell].grad_div;
  };

  std::vector<DenseBlock> blocks = blocks_of(system, [&](const unsigned int cell) {
    return ScalarForm<dim>{1 / viscosity(cell), {}, {}};
  });
  blocks.insert(blocks.end(), system.dense.pressure_penalties.begin(),
                system.dense.pressure_penalties.end());
  mass.emplace(space, blocks, is_unknown, Inverse::incomplete_factors);

  const bool has_transport = std::any_of(coefficients.cells.begin(), coefficients.cells.end(),
                                         [](const auto &cell) { return cell.speed > 0; });
  if (reaction == 0 && Utilities::MPI::logical_or(has_transport, space.mesh.communicator()))
  {
    // In the form −(p w, ∇q), which holds the Robin condition that an inflow needs.
    blocks = blocks_of(system, [&](const unsigned int cell) {
      return ScalarForm<dim>{0, -coefficients.cells[cell].transport / viscosity(cell), {}};
    });
    for (DenseBlock &block : blocks)
      block.matrix = std::make_shared<Eigen::MatrixXd>(block.matrix->transpose());
    convection.emplace(space, blocks, is_unknown, Inverse::none);
  }
  if (reaction > 0 || convection)
    laplacian.emplace(space, laplace_blocks(system), is_unknown,
                      reaction > 0 ? Inverse::one_cycle : Inverse::two_cycles);
}

template <int dim>
void SchurPreconditioner<dim>::apply(ScalarVector &result, const ScalarVector &residual) const
{
  mass->solve(result, residual);
  if (!laplacian)
    return;
  work = 0;
  if (convection)
    convection->multiply(work, result);
  work.add(reaction, residual);
  laplacian->solve(correction, work);
  result += correction;
}

template class SchurPreconditioner<2>;
template class SchurPreconditioner<3>;
} // namespace silt
