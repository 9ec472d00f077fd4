#include <silt/flow/solver/coarse_level.h>
#include <silt/flow/solver/scalar_form.h>

namespace silt
{
namespace
{
/// Nitsche's penalty stiffens a much lower degree too much.
template <int dim>
const ScalarSpace<dim> &coarse_space(const typename LinearSystem<dim>::Step &step)
{
  const unsigned int degree = step.settings.degree;
  return step.spaces.of_degree(
      step.quadrature.has_cut_cells() ? degree - 1 : ScalarMatrix<dim>::coarser_degree(degree));
}

/// The scalar operator, with the diffusion of first-order upwinding.
template <int dim>
ScalarForm<dim> upwind_form(const LinearSystem<dim> &system, const unsigned int cell,
                            const unsigned int degree)
{
  ScalarForm<dim> form = symmetric_form(system.linearisation, cell);
  form.transport = system.linearisation.cells[cell].transport;
  const double upwinding = 0.5 * form.transport.norm() *
                           std::pow((*system.step.spaces.cells)[cell].volume(), 1. / dim) / degree;
  form.add_isotropic_diffusion(std::max(0., upwinding - system.linearisation.viscosity));
  return form;
}

/// Tied nodes hold the coarse functions as stiff springs would.
template <int dim>
std::vector<DenseBlock> blocks_with_springs(const LinearSystem<dim> &system)
{
  const ScalarSpace<dim> &fine = system.step.spaces.velocity;
  std::vector<DenseBlock> blocks = system.dense.scalar_blocks();
  for (std::size_t i = 0; i < system.dense.cut_cells.size() && system.step.surfaces.tied_nodes; ++i)
  {
    const DenseBlock &block = system.dense.cut_cells[i];
    Eigen::VectorXd springs = 2 * block.matrix->diagonal().cwiseAbs();
    for (unsigned int node = 0; node < springs.size(); ++node)
      if (const auto *lifted = system.step.rigid.lifted_node(fine.entries(block.cells[0])[node]);
          lifted == nullptr || !lifted->is_tied)
        springs[node] = 0;
    blocks.push_back(DenseBlock::on_cell(block.cells[0], springs.asDiagonal()));
  }
  return blocks;
}

template <int dim>
std::vector<bool> unknowns_of_component(const typename LinearSystem<dim>::Step &step,
                                        const ScalarSpace<dim> &space, const int component)
{
  std::vector<bool> is_unknown = touches_fluid(space, step.quadrature.region);
  const BoundaryNodes<dim> &boundary_nodes = step.spaces.boundary_nodes_of(space.basis.degree());
  for (const auto &node : boundary_nodes.fixed)
    is_unknown[node.index] = false;
  for (const auto &node : boundary_nodes.sliding)
    if (node.projector[component][component] < 0.9)
      is_unknown[node.index] = false;
  return is_unknown;
}
} // namespace

template <int dim>
CoarseLevel<dim>::CoarseLevel(const LinearSystem<dim> &system,
                              const AssembledMatrix::Inverse inverse)
    : transfer(system.step.spaces.velocity, coarse_space<dim>(system.step)),
      coarse_residual(transfer.coarse.partitioner), coarse_correction(coarse_residual)
{
  const auto &step = system.step;
  typename ScalarMatrix<dim>::Problem problem{
      [&](const unsigned int cell, const unsigned int degree) {
        return upwind_form(system, cell, degree);
      },
      transfer.coarsened(blocks_with_springs(system)),
      {}};
  for (int d = 0; d < dim; ++d)
  {
    problem.unknowns = [&](const ScalarSpace<dim> &space) {
      return unknowns_of_component(step, space, d);
    };
    matrices[d] =
        d > 0 && !step.settings.boundaries.has(BoundaryCondition<dim>::Kind::slip)
            ? matrices[0]
            : std::make_shared<ScalarMatrix<dim>>(step.spaces, transfer.coarse.basis.degree(),
                                                  step.quadrature, problem, inverse);
  }
}

template <int dim>
void CoarseLevel<dim>::add_correction(FlowVector &x, const FlowVector &residual) const
{
  for (int d = 0; d < dim; ++d)
  {
    transfer.test(coarse_residual, residual.block(d));
    matrices[d]->solve(coarse_correction, coarse_residual);

    transfer.add_embedded(x.block(d), coarse_correction);
  }
}

template class CoarseLevel<2>;
template class CoarseLevel<3>;
} // namespace silt
