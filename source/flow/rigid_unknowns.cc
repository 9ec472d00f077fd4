#include <silt/flow/rigid_unknowns.h>

namespace silt
{
namespace
{
/// Numbers the entries by owner. A body's local entries then follow from its place in the list.
std::shared_ptr<Utilities::MPI::Partitioner> make_layout(const Halo &halo,
                                                         const unsigned int n_modes)
{
  MPI_Comm communicator = halo.communicator();
  const std::vector<unsigned int> counts = Utilities::MPI::all_gather(communicator, halo.n_owned());
  const unsigned int total = std::accumulate(counts.begin(), counts.end(), 0U);
  std::vector<unsigned int> numbers(halo.n_owned());
  std::iota(numbers.begin(), numbers.end(),
            std::accumulate(counts.begin(),
                            counts.begin() + Utilities::MPI::this_mpi_process(communicator), 0U));
  halo.update(numbers);

  IndexSet owned(n_modes * total);
  IndexSet copied(n_modes * total);
  for (unsigned int b = 0; b < numbers.size(); ++b)
    (b < halo.n_owned() ? owned : copied)
        .add_range(n_modes * numbers[b], n_modes * (numbers[b] + 1));
  // deal.II 9.4 divides by zero when it looks for the owners of ghosts in an empty set.
  return total == 0 ? std::make_shared<Utilities::MPI::Partitioner>(owned, communicator)
                    : std::make_shared<Utilities::MPI::Partitioner>(owned, copied, communicator);
}
} // namespace

template <int dim>
RigidUnknowns<dim>::RigidUnknowns(const TaylorHood<dim> &spaces, const FluidRegion<dim> &region,
                                  const SurfaceTerms<dim> &terms)
    : spaces(spaces), terms(terms), stride(n_modes + (terms.filters ? n_moments<dim> : 0)),
      partitioner(make_layout(terms.halo, stride)),
      position(spaces.velocity.n_held(), ScalarSpace<dim>::none)
{
  const ScalarSpace<dim> &space = spaces.velocity;
  if (terms.tied_nodes)
  {
    std::vector<bool> is_given(space.n_held());
    for (const auto &node : spaces.boundary_nodes.fixed)
      is_given[node.index] = true;
    for (const auto &[cell, node, body, arm] : *terms.tied_nodes)
      if (const unsigned int index = space.index(cell, node);
          index != space.none && !is_given[index] && position[index] == space.none)
      {
        position[index] = lifted_nodes.size();
        lifted_nodes.push_back({index, body, arm, true});
        if (space.is_owned(index))
          tied.push_back(lifted_nodes.back());
      }
  }

  // A node in cut cells of two bodies goes with the one whose centre is nearer.
  for (unsigned int c = 0; c < region.cells.size(); ++c)
    for (unsigned int node = 0;
         node < space.basis.size() && region.is(c, FluidRegion<dim>::State::cut); ++node)
      if (const unsigned int index = space.index(c, node); index != space.none)
      {
        const LiftedNode lifted{index, region.cells[c].body,
                                (*spaces.cells)[c](space.basis.nodes()[node]) -
                                    region.cells[c].centre};
        if (position[index] == space.none)
        {
          position[index] = lifted_nodes.size();
          lifted_nodes.push_back(lifted);
        }
        else if (!lifted_nodes[position[index]].is_tied &&
                 lifted.arm.norm_square() < lifted_nodes[position[index]].arm.norm_square())
          lifted_nodes[position[index]] = lifted;
      }
}

template <int dim>
Eigen::Map<RigidVector<dim>> RigidUnknowns<dim>::entries(FlowVector &vector,
                                                         const unsigned int body) const
{
  return Eigen::Map<RigidVector<dim>>(vector.block(rigid_block<dim>).begin() + stride * body);
}

template <int dim>
RigidVector<dim> RigidUnknowns<dim>::entries(const FlowVector &vector,
                                             const unsigned int body) const
{
  return RigidVector<dim>(vector.block(rigid_block<dim>).begin() + stride * body);
}

template <int dim>
Eigen::Map<Moments<dim>> RigidUnknowns<dim>::multipliers(FlowVector &vector,
                                                         const unsigned int body) const
{
  return Eigen::Map<Moments<dim>>(vector.block(rigid_block<dim>).begin() + stride * body + n_modes);
}

template <int dim>
Moments<dim> RigidUnknowns<dim>::multipliers(const FlowVector &vector,
                                             const unsigned int body) const
{
  return Moments<dim>(vector.block(rigid_block<dim>).begin() + stride * body + n_modes);
}

template <int dim>
void RigidUnknowns<dim>::project(FlowVector &vector) const
{
  for_each_body(vector, [&](auto own, const auto &body) {
    own = (is_holding ? 0. : 1.) * (body.freedom * own).eval();
  });
  for (unsigned int body = 0;
       body < terms.halo.n_owned() && terms.filters && !terms.filters->holds_strain; ++body)
    multipliers(vector, body).template tail<n_moments<dim> - n_modes>().setZero();
}

template <int dim>
Tensor<1, dim> RigidUnknowns<dim>::frame_velocity(const FlowVector &x) const
{
  Tensor<1, dim> sum;
  for (unsigned int body = 0; body < terms.halo.n_owned(); ++body)
    sum += terms.bodies[body].frame_weight * linear_part<dim>(entries(x, body));
  sum_over_ranks(terms.halo.communicator(), &sum[0], dim);
  return sum;
}

template <int dim>
void RigidUnknowns<dim>::add_velocity_terms(FlowVector &result, const FlowVector &x) const
{
  // Each body's motion and load, as coefficients of the functions of arm_combinations().
  using Coefficients = Eigen::Matrix<double, dim + 1, dim, Eigen::DontAlign>;
  std::vector<Coefficients> motions(terms.bodies.size());
  std::vector<Coefficients> loads(motions.size(), Coefficients::Zero());
  for (int d = 0; d < dim; ++d)
  {
    const auto combinations = arm_combinations<dim>(d);
    for (unsigned int body = 0; body < motions.size(); ++body)
      motions[body].col(d) = combinations * entries(x, body);
  }
  for (const auto &coupling : terms.couplings)
  {
    if (coupling.velocity.size() == 0)
      continue;
    const unsigned int *own = spaces.velocity.entries(coupling.cell);
    for (int d = 0; d < dim; ++d)
    {
      const double *values = x.block(d).begin();
      double *sums = result.block(d).begin();
      const Eigen::Matrix<double, 1, dim + 1> motion = motions[coupling.body].col(d);
      Eigen::Matrix<double, 1, dim + 1> load = loads[coupling.body].col(d);
      for (Eigen::Index node = 0; node < coupling.velocity.rows(); ++node)
      {
        load += values[own[node]] * coupling.velocity.row(node);
        sums[own[node]] += coupling.velocity.row(node).dot(motion);
      }
      loads[coupling.body].col(d) = load;
    }
    entries(result, coupling.body) +=
        RigidMatrix<dim>::Map(coupling.rigid.data()) * entries(x, coupling.body);
  }
  for (int d = 0; d < dim; ++d)
  {
    const auto combinations = arm_combinations<dim>(d);
    for (unsigned int body = 0; body < motions.size(); ++body)
      entries(result, body) += combinations.transpose() * loads[body].col(d);
  }
  for (const RigidLink<dim> &link : terms.links)
    for (const int i : {0, 1})
      for (const int j : {0, 1})
        entries(result, link.bodies[i]).noalias() += link.block(i, j) * entries(x, link.bodies[j]);
  for (unsigned int body = 0; body < terms.halo.n_owned(); ++body)
    entries(result, body).noalias() += terms.bodies[body].matrix * entries(x, body);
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
  for (const RigidLink<dim> &link : terms.links)
    for (const int i : {0, 1})
      entries(result, link.bodies[i]) += link.block(i, i).diagonal();
  for_each_body(result,
                [](auto own, const auto &body) { own += body.matrix.diagonal().cwiseAbs(); });
}

template <int dim>
void RigidUnknowns<dim>::tie(const FlowVector &x) const
{
  if (!terms.tied_nodes)
    return;
  x.block(rigid_block<dim>).update_ghost_values();
  for (const LiftedNode &node : tied)
  {
    const Tensor<1, dim> velocity = rigid_velocity<dim>(entries(x, node.body), node.arm);
    for (int d = 0; d < dim; ++d)
      const_cast<FlowVector &>(x).block(d).local_element(node.index) = velocity[d];
  }
  x.block(rigid_block<dim>).zero_out_ghost_values();
}

template <int dim>
void RigidUnknowns<dim>::untie(const FlowVector &x) const
{
  for (const LiftedNode &node : tied)
    for (int d = 0; d < dim; ++d)
      const_cast<FlowVector &>(x).block(d).local_element(node.index) = 0;
}

template <int dim>
void RigidUnknowns<dim>::fold(FlowVector &result, const bool is_diagonal) const
{
  if (!terms.tied_nodes)
    return;
  for (const LiftedNode &node : tied)
    for (int d = 0; d < dim; ++d)
    {
      const RigidVector<dim> weights = rigid_load<dim>(Point<dim>::unit_vector(d), node.arm);
      entries(result, node.body) += result.block(d).local_element(node.index) *
                                    (is_diagonal ? RigidVector<dim>(weights.cwiseAbs2()) : weights);
    }
  if (!is_diagonal)
    untie(result);
  result.block(rigid_block<dim>).compress(VectorOperation::add);
}

template <int dim>
void RigidUnknowns<dim>::add_lift(FlowVector &result, const Modes &modes) const
{
  AssertDimension(modes.size(), terms.bodies.size());
  for (const LiftedNode &node : lifted_nodes)
  {
    const Tensor<1, dim> velocity = rigid_velocity<dim>(modes[node.body], node.arm);
    for (int d = 0; d < dim && spaces.velocity.is_owned(node.index); ++d)
      result.block(d).local_element(node.index) += velocity[d];
  }
  for_each_owned([&](const auto entry, const auto body, const auto mode) {
    result.block(rigid_block<dim>).local_element(entry) += modes[body][mode];
  });
}

template <int dim>
typename RigidUnknowns<dim>::Modes
RigidUnknowns<dim>::test_with_lifts(const FlowVector &residual) const
{
  Modes products(terms.bodies.size(), RigidVector<dim>::Zero());
  for (const LiftedNode &node : lifted_nodes)
  {
    Tensor<1, dim> force;
    for (int d = 0; d < dim && spaces.velocity.is_owned(node.index); ++d)
      force[d] = residual.block(d).local_element(node.index);
    products[node.body] += rigid_load(force, node.arm);
  }
  for_each_owned([&](const auto entry, const auto body, const auto mode) {
    products[body][mode] += residual.block(rigid_block<dim>).local_element(entry);
  });
  terms.halo.share(products);
  return products;
}

template <int dim>
typename RigidUnknowns<dim>::Modes RigidUnknowns<dim>::extract(const FlowVector &x) const
{
  Modes modes;
  for (unsigned int body = 0; body < terms.halo.n_owned(); ++body)
    modes.push_back(entries(x, body));
  terms.halo.update(modes);
  return modes;
}

template <int dim>
Tensor<2, dim> RigidUnknowns<dim>::traction_moments(const FlowVector &x) const
{
  spaces.update_ghost_values(x, TaylorHood<dim>::Parts::all);
  Tensor<2, dim> sum;
  Eigen::VectorXd velocity(spaces.velocity.basis.size());
  Eigen::VectorXd pressure(spaces.pressure.basis.size());
  for (const auto &coupling : terms.couplings)
    for (int d = 0; d < dim && coupling.velocity.size() > 0; ++d)
    {
      spaces.velocity.gather(coupling.cell, x.block(d), velocity.data());
      spaces.pressure.gather(coupling.cell, x.block(pressure_block<dim>), pressure.data());
      const Eigen::Matrix<double, dim + 1, 1> motion =
          arm_combinations<dim>(d) * entries(x, coupling.body);
      for (int j = 0; j < dim; ++j)
        sum[d][j] += coupling.pressure_moments.col(d + dim * j).dot(pressure) -
                     coupling.velocity.col(1 + j).dot(velocity) -
                     coupling.arm_penalty.col(1 + j).dot(motion);
    }
  spaces.zero_out_ghost_values(x, TaylorHood<dim>::Parts::all);
  return sum;
}

template class RigidUnknowns<2>;
template class RigidUnknowns<3>;
} // namespace silt
