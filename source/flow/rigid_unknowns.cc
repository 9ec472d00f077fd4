#include <silt/flow/rigid_unknowns.h>

namespace silt
{
template <int dim>
RigidUnknowns<dim>::RigidUnknowns(const TaylorHood<dim> &spaces, const FluidRegion<dim> &region,
                                  const SurfaceTerms<dim> &terms)
    : spaces(spaces), terms(terms)
{
  MPI_Comm communicator = spaces.mesh.communicator();
  const std::size_t rank = Utilities::MPI::this_mpi_process(communicator);
  const std::size_t n_ranks = Utilities::MPI::n_mpi_processes(communicator);
  const std::size_t n_bodies = terms.bodies.size();
  IndexSet owned(n_modes * n_bodies);
  IndexSet touched(n_modes * n_bodies);
  owned.add_range(n_modes * (n_bodies * rank / n_ranks),
                  n_modes * (n_bodies * (rank + 1) / n_ranks));
  for (const auto &coupling : terms.couplings)
    touched.add_range(n_modes * coupling.body, n_modes * (coupling.body + 1));
  // deal.II 9.4 divides by zero when it looks for the owners of ghosts in an empty set.
  partitioner = n_bodies == 0
                    ? std::make_shared<Utilities::MPI::Partitioner>(owned, communicator)
                    : std::make_shared<Utilities::MPI::Partitioner>(owned, touched, communicator);

  // A node in cut cells of two bodies goes with the one whose centre is nearer.
  const ScalarSpace<dim> &space = spaces.velocity;
  std::vector<unsigned int> position(space.partitioner->locally_owned_size(), space.none);
  for (unsigned int c = 0; c < region.cells.size(); ++c)
    for (unsigned int node = 0;
         node < space.basis.size() && region.is(c, FluidRegion<dim>::State::cut); ++node)
      if (const unsigned int index = space.index(c, node); space.is_owned(index))
      {
        const LiftedNode lifted{index, region.cells[c].body,
                                (*spaces.cells)[c](space.basis.nodes()[node]) -
                                    region.cells[c].centre};
        if (position[index] == space.none)
        {
          position[index] = lifted_nodes.size();
          lifted_nodes.push_back(lifted);
        }
        else if (lifted.arm.norm_square() < lifted_nodes[position[index]].arm.norm_square())
          lifted_nodes[position[index]] = lifted;
      }
}

template <int dim>
Eigen::Map<RigidVector<dim>> RigidUnknowns<dim>::entries(FlowVector &vector,
                                                         const unsigned int body) const
{
  return Eigen::Map<RigidVector<dim>>(vector.block(rigid_block<dim>).begin() +
                                      partitioner->global_to_local(n_modes * body));
}

template <int dim>
RigidVector<dim> RigidUnknowns<dim>::entries(const FlowVector &vector,
                                             const unsigned int body) const
{
  return RigidVector<dim>(vector.block(rigid_block<dim>).begin() +
                          partitioner->global_to_local(n_modes * body));
}

template <int dim>
void RigidUnknowns<dim>::add_velocity_terms(FlowVector &result, const FlowVector &x) const
{
  Eigen::VectorXd nodal;
  for (const auto &coupling : terms.couplings)
  {
    const RigidVector<dim> motion = entries(x, coupling.body);
    gather_velocity(spaces.velocity, coupling.cell, x, nodal);
    entries(result, coupling.body).noalias() += coupling.velocity.transpose() * nodal;
    entries(result, coupling.body).noalias() += coupling.rigid * motion;
    nodal.noalias() = coupling.velocity * motion;
    scatter_velocity(spaces.velocity, coupling.cell, nodal, result);
  }
  for_each_owned([&](const auto entry, const auto body, const auto mode) {
    result.block(rigid_block<dim>).local_element(entry) +=
        terms.bodies[body].diagonal[mode] * x.block(rigid_block<dim>).local_element(entry);
  });
}

template <int dim>
void RigidUnknowns<dim>::add_pressure_force(FlowVector &result, const FlowVector &x) const
{
  Eigen::VectorXd nodal(spaces.pressure.basis.size());
  for (const auto &coupling : terms.couplings)
  {
    spaces.pressure.gather(coupling.cell, x.block(pressure_block<dim>), nodal.data());
    entries(result, coupling.body).noalias() += coupling.pressure.transpose() * nodal;
  }
}

template <int dim>
void RigidUnknowns<dim>::add_displaced_flux(FlowVector &result, const FlowVector &x) const
{
  Eigen::VectorXd nodal;
  for (const auto &coupling : terms.couplings)
  {
    nodal.noalias() = coupling.pressure * entries(x, coupling.body);
    spaces.pressure.scatter(coupling.cell, nodal.data(), result.block(pressure_block<dim>));
  }
}

template <int dim>
void RigidUnknowns<dim>::add_diagonal(FlowVector &result) const
{
  for (const auto &coupling : terms.couplings)
    entries(result, coupling.body) += coupling.rigid.diagonal();
  for_each_owned([&](const auto entry, const auto body, const auto mode) {
    result.block(rigid_block<dim>).local_element(entry) += terms.bodies[body].diagonal[mode];
  });
}

template <int dim>
void RigidUnknowns<dim>::add_lift(FlowVector &result, const Modes &modes) const
{
  for (const LiftedNode &node : lifted_nodes)
  {
    const Tensor<1, dim> velocity = rigid_velocity<dim>(modes.col(node.body), node.arm);
    for (int d = 0; d < dim; ++d)
      result.block(d).local_element(node.index) += velocity[d];
  }
  for_each_owned([&](const auto entry, const auto body, const auto mode) {
    result.block(rigid_block<dim>).local_element(entry) += modes(mode, body);
  });
}

template <int dim>
typename RigidUnknowns<dim>::Modes
RigidUnknowns<dim>::test_with_lifts(const FlowVector &residual) const
{
  Modes products = Modes::Zero(n_modes, terms.bodies.size());
  for (const LiftedNode &node : lifted_nodes)
  {
    Tensor<1, dim> force;
    for (int d = 0; d < dim; ++d)
      force[d] = residual.block(d).local_element(node.index);
    products.col(node.body) += rigid_load(force, node.arm);
  }
  for_each_owned([&](const auto entry, const auto body, const auto mode) {
    products(mode, body) += residual.block(rigid_block<dim>).local_element(entry);
  });
  sum_over_ranks(spaces.mesh.communicator(), products.data(), products.size());
  return products;
}

template <int dim>
typename RigidUnknowns<dim>::Modes RigidUnknowns<dim>::extract(const FlowVector &x) const
{
  Modes modes = Modes::Zero(n_modes, terms.bodies.size());
  for_each_owned([&](const auto entry, const auto body, const auto mode) {
    modes(mode, body) = x.block(rigid_block<dim>).local_element(entry);
  });
  sum_over_ranks(spaces.mesh.communicator(), modes.data(), modes.size());
  return modes;
}

template class RigidUnknowns<2>;
template class RigidUnknowns<3>;
} // namespace silt
