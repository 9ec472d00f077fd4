#include <silt/flow/first_guess.h>

namespace silt
{
namespace
{
/// The owned nodes of the cells with fluid, each once, and their entries in a vector.
template <int dim>
std::pair<CellPoints<dim>, std::vector<unsigned int>> owned_nodes(const ScalarSpace<dim> &space,
                                                                  const FluidRegion<dim> &region)
{
  const CellSet<dim> &cells = *space.mesh.cells();
  CellPoints<dim> nodes;
  std::vector<unsigned int> entries;
  std::vector<bool> is_listed(space.partitioner->locally_owned_size(), false);
  for (unsigned int c = 0; c < cells.size(); nodes.close_cell(), ++c)
    for (unsigned int node = 0;
         node < space.basis.size() && !region.is(c, FluidRegion<dim>::State::covered); ++node)
      if (const unsigned int index = space.index(c, node);
          space.is_owned(index) && !is_listed[index])
      {
        is_listed[index] = true;
        entries.push_back(index);
        nodes.points.push_back(cells[c](space.basis.nodes()[node]));
      }
  return {nodes, entries};
}
} // namespace

template <int dim>
FlowVector first_guess(const typename LinearSystem<dim>::Step &step, const History<dim> &history,
                       const CellField<dim> &old_pressure, const AleMap<dim> &map,
                       const StepWeights &weights)
{
  FlowVector guess = step.vector();
  if (weights.extrapolation[0] == 0)
    return guess;

  const auto [nodes, entries] = owned_nodes(step.spaces.velocity, step.quadrature.region);
  const typename History<dim>::Trace old = history.trace(nodes, map, weights);
  const PointValues velocity = weights.extrapolate(old.first, old.second);
  for (unsigned int i = 0; i < entries.size(); ++i)
    for (int d = 0; d < dim; ++d)
      guess.block(d).local_element(entries[i]) = velocity(i, d);

  const auto [pressure_nodes, pressure_entries] =
      owned_nodes(step.spaces.pressure, step.quadrature.region);
  const PointValues pressure = old_pressure.sample(origins(pressure_nodes, map)[0]);
  for (unsigned int i = 0; i < pressure_entries.size(); ++i)
    guess.block(pressure_block<dim>).local_element(pressure_entries[i]) = pressure(i, 0);

  step.rigid.for_each_owned([&](const auto entry, const auto body, const auto mode) {
    guess.block(rigid_block<dim>).local_element(entry) = step.surfaces.bodies[body].velocity[mode];
  });
  for (unsigned int body = 0; body < step.surfaces.halo.n_owned() && step.filters != nullptr;
       ++body)
    step.rigid.multipliers(guess, body) = step.surfaces.filters->bodies[body].guess;
  return guess;
}

template FlowVector first_guess(const LinearSystem<2>::Step &, const History<2> &,
                                const CellField<2> &, const AleMap<2> &, const StepWeights &);
template FlowVector first_guess(const LinearSystem<3>::Step &, const History<3> &,
                                const CellField<3> &, const AleMap<3> &, const StepWeights &);
} // namespace silt
