#include <silt/flow/taylor_hood.h>

namespace silt
{
template <int dim>
TaylorHood<dim>::TaylorHood(const Mesh<dim> &mesh, const unsigned int degree,
                            const Boundaries<dim> &boundaries)
    : ScalarSpaces<dim>(mesh), boundaries(boundaries), velocity(this->of_degree(degree)),
      pressure(this->of_degree(degree - 1)), boundary_nodes(boundary_nodes_of(degree))
{}

template <int dim>
const BoundaryNodes<dim> &TaylorHood<dim>::boundary_nodes_of(const unsigned int degree) const
{
  return nodes.try_emplace(degree, this->of_degree(degree), boundaries).first->second;
}

template <int dim>
void TaylorHood<dim>::update_ghost_values(const FlowVector &x, const Parts parts) const
{
  if (parts != Parts::pressure)
    velocity.update_ghost_values(velocity_blocks<dim>(x));
  if (parts != Parts::motion)
    pressure.update_ghost_values(std::array{&x.block(pressure_block<dim>)});
  if (parts != Parts::pressure)
    x.block(rigid_block<dim>).update_ghost_values();
}

template <int dim>
void TaylorHood<dim>::zero_out_ghost_values(const FlowVector &x, const Parts parts) const
{
  for (int d = 0; d < dim && parts != Parts::pressure; ++d)
    velocity.zero_out_ghost_values(x.block(d));
  if (parts != Parts::motion)
    pressure.zero_out_ghost_values(x.block(pressure_block<dim>));
  x.block(rigid_block<dim>).zero_out_ghost_values();
}

template <int dim>
void TaylorHood<dim>::compress(FlowVector &x, const Parts parts) const
{
  if (parts != Parts::pressure)
    velocity.compress(velocity_blocks<dim>(x));
  if (parts != Parts::motion)
    pressure.compress(std::array{&x.block(pressure_block<dim>)});
  if (parts != Parts::pressure)
    x.block(rigid_block<dim>).compress(VectorOperation::add);
}

template class TaylorHood<2>;
template class TaylorHood<3>;
} // namespace silt
