#include <silt/flow/constraints.h>

namespace silt
{
template <int dim>
std::vector<bool> touches_fluid(const ScalarSpace<dim> &space, const FluidRegion<dim> &region)
{
  ScalarVector marks(space.partitioner);
  for (unsigned int c = 0; c < space.mesh.cells()->n_owned(); ++c)
    if (!region.is(c, FluidRegion<dim>::State::covered))
      space.for_each_term(c, [&](auto, const auto index, auto) { marks.local_element(index) = 1; });
  marks.compress(VectorOperation::add);
  std::vector<bool> touches(marks.begin(), marks.end());
  return touches;
}

namespace
{
std::vector<unsigned int> false_entries(const std::vector<bool> &flags)
{
  std::vector<unsigned int> entries;
  for (unsigned int i = 0; i < flags.size(); ++i)
    if (!flags[i])
      entries.push_back(i);
  return entries;
}
} // namespace

template <int dim>
Constraints<dim>::Constraints(const TaylorHood<dim> &spaces, const FluidRegion<dim> &region,
                              const RigidUnknowns<dim> &rigid)
    : spaces(spaces), rigid(rigid), has_pressure(touches_fluid(spaces.pressure, region)),
      idle_pressures(false_entries(has_pressure))
{
  std::vector<bool> has_velocity = touches_fluid(spaces.velocity, region);
  for (const auto &node : spaces.boundary_nodes.fixed)
    has_velocity[node.index] = false;
  for (const auto &node : rigid.tied_nodes())
    has_velocity[node.index] = false;
  idle_velocities = false_entries(has_velocity);
}

template <int dim>
void Constraints<dim>::apply_to_fluid(FlowVector &vector) const
{
  for (int d = 0; d < dim; ++d)
    for (const unsigned int index : idle_velocities)
      vector.block(d).local_element(index) = 0;
  for (const unsigned int index : idle_pressures)
    vector.block(pressure_block<dim>).local_element(index) = 0;

  for (const auto &[index, projector] : spaces.boundary_nodes.sliding)
  {
    Tensor<1, dim> value;
    for (int d = 0; d < dim; ++d)
      value[d] = vector.block(d).local_element(index);
    for (int d = 0; d < dim; ++d)
      vector.block(d).local_element(index) = projector[d] * value;
  }
}

template <int dim>
void Constraints<dim>::apply(FlowVector &vector) const
{
  apply_to_fluid(vector);
  if (rigid.are_iterated())
    vector.block(rigid_block<dim>) = 0;
  else
    rigid.project(vector);
}

template <int dim>
void Constraints<dim>::impose(FlowVector &x, const double time) const
{
  apply_to_fluid(x);
  rigid.project(x);
  for (const auto &node : spaces.boundary_nodes.fixed)
  {
    const Tensor<1, dim> value = node.condition->value(node.position, time);
    for (int d = 0; d < dim; ++d)
      x.block(d).local_element(node.index) = value[d];
  }
  rigid.for_each_body(
      x, [](auto own, const auto &body) { own += body.velocity - body.freedom * body.velocity; });
}

template <int dim>
types::global_dof_index Constraints<dim>::count_unknowns() const
{
  types::global_dof_index count =
      dim * (spaces.velocity.partitioner->locally_owned_size() - idle_velocities.size()) +
      has_pressure.size() - idle_pressures.size();
  for (unsigned int body = 0; body < rigid.halo().n_owned(); ++body)
    count += std::lround(rigid.bodies()[body].freedom.trace());
  return Utilities::MPI::sum(count, spaces.mesh.communicator());
}

template std::vector<bool> touches_fluid(const ScalarSpace<2> &, const FluidRegion<2> &);
template std::vector<bool> touches_fluid(const ScalarSpace<3> &, const FluidRegion<3> &);
template class Constraints<2>;
template class Constraints<3>;
} // namespace silt
