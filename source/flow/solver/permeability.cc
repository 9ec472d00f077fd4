#include <silt/flow/solver/permeability.h>
#include <silt/solvers/scalar_matrix.h>

namespace silt
{
template <int dim>
std::vector<double> wall_friction(const LinearSystem<dim> &system, const bool with_bodies)
{
  const auto &step = system.step;
  const CellSet<dim> &cells = *step.spaces.cells;
  const ScalarSpace<dim> &space = step.spaces.of_degree(1);
  std::vector<bool> is_unknown = touches_fluid(space, step.quadrature.region);
  const auto &fixed = step.spaces.boundary_nodes_of(1).fixed;
  if (!Utilities::MPI::logical_or(!fixed.empty() ||
                                      (with_bodies && !step.quadrature.region.cut.empty()),
                                  cells.communicator))
    return {};
  for (const auto &node : fixed)
    is_unknown[node.index] = false;

  const double viscosity = system.linearisation.viscosity;
  CellBlocks<dim> block_of(cells, 1);
  std::vector<DenseBlock> blocks;
  ScalarVector source(space.partitioner);
  for (unsigned int c = 0; c < cells.n_owned(); ++c)
  {
    ScalarForm<dim> form;
    form.add_isotropic_diffusion(viscosity);
    if (with_bodies && !step.quadrature.region.is(c, FluidRegion<dim>::State::uncut))
      form.reaction = 10 * viscosity / std::pow(cells[c].shortest_edge(), 2);
    blocks.push_back(block_of(c, form));
    const std::vector<double> load(space.basis.size(), cells[c].volume() / space.basis.size());
    space.scatter(c, load.data(), source);
  }
  space.compress(std::array{&source});

  ScalarVector permeability(space.partitioner);
  AssembledMatrix(space, std::move(blocks), is_unknown, AssembledMatrix::Inverse::two_cycles)
      .solve(permeability, source);
  const auto &[lower, upper] = step.spaces.mesh.bounding_box().get_boundary_points();
  if (viscosity * permeability.linfty_norm() > 0.01 * upper.distance_square(lower))
    return {};
  CellField<dim> field(step.spaces.cells, 1, 1);
  space.copy_to_field(permeability, field, 0);

  // The term in h² is what linear functions miss of a parabola.
  std::vector<double> friction;
  friction.reserve(cells.n_owned());
  for (unsigned int c = 0; c < cells.n_owned(); ++c)
    friction.push_back(1 / (std::max(field.on_cell(c).mean(), 0.) +
                            std::pow(cells[c].shortest_edge(), 2) / (12 * viscosity)));
  return friction;
}

template std::vector<double> wall_friction(const LinearSystem<2> &, bool);
template std::vector<double> wall_friction(const LinearSystem<3> &, bool);
} // namespace silt
