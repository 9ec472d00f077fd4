#include <silt/flow/solver/body_solver.h>
#include <silt/flow/solver/scalar_form.h>

#include <Eigen/SparseCholesky>

#include <map>

namespace silt
{
namespace
{
/// One rank's share of the matrix of the lifts, in blocks for pairs of bodies. The ghost penalties
/// are left out.
template <int dim>
class LiftMatrix
{
public:
  static constexpr int n_modes = n_rigid_modes<dim>;
  using Block = Eigen::Matrix<double, n_modes, n_modes, Eigen::DontAlign>;

  LiftMatrix(const LinearSystem<dim> &system, const std::vector<bool> &uncut_cells)
      : space(system.step.spaces.velocity), rigid(system.step.rigid),
        is_fixed(space.n_held(), false)
  {
    for (const auto &node : system.step.spaces.boundary_nodes.fixed)
      is_fixed[node.index] = true;

    CellBlocks<dim> block_of(*system.step.spaces.cells, space.basis.degree());
    for (unsigned int c = 0; c < uncut_cells.size(); ++c)
      if (uncut_cells[c] && system.step.quadrature.region.is(c, FluidRegion<dim>::State::uncut))
        add_cell(block_of(c, symmetric_form(system.linearisation, c)));
    for (const DenseBlock &block : system.dense.cut_cells)
      add_cell(block);

    const SurfaceTerms<dim> &terms = system.step.surfaces;
    for (const auto &coupling : terms.couplings)
    {
      if (coupling.velocity.size() == 0)
        continue;
      add(coupling.body, coupling.body, coupling.rigid);
      for (const auto &[body, lift] : lifts_on(coupling.cell))
        products.try_emplace({body, coupling.body}, Product::Zero()).first->second +=
            2 * lift.transpose().lazyProduct(coupling.velocity);
    }
    for (const auto &[pair, product] : products)
      for (int d = 0; d < dim; ++d)
        add(pair.first, pair.second,
            arm_combinations<dim>(d).transpose() * product * arm_combinations<dim>(d));
    for (const RigidLink<dim> &link : terms.links)
      for (const int i : {0, 1})
        for (const int j : {0, 1})
          add(link.bodies[i], link.bodies[j], link.block(i, j));
    for (unsigned int b = 0; b < terms.halo.n_owned(); ++b)
      add(b, b, terms.bodies[b].matrix);
    for (unsigned int b = 0; b < terms.halo.n_owned() && terms.filters; ++b)
      add(b, b, terms.filters->bodies[b].stiffness.template head<n_modes>().asDiagonal());
  }

  std::map<std::pair<unsigned int, unsigned int>, Block> blocks;

private:
  /// The nodal values of the functions of arm_combinations(), for the bodies whose lifts reach a
  /// cell.
  using Functions = Eigen::Matrix<double, Eigen::Dynamic, dim + 1>;
  using Lifts = std::map<unsigned int, Functions>;
  using Product = Eigen::Matrix<double, dim + 1, dim + 1, Eigen::DontAlign>;

  Lifts lifts_on(const unsigned int cell) const
  {
    Lifts lifts;
    space.for_each_term(cell, [&](const auto node, const auto index, const double weight) {
      const auto *lifted = rigid.lifted_node(index);
      if (lifted == nullptr || is_fixed[index])
        return;
      Functions &lift = lifts[lifted->body];
      if (lift.size() == 0)
        lift.setZero(space.basis.size(), dim + 1);
      for (int i = 0; i <= dim; ++i)
        lift(node, i) += weight * (i == 0 ? 1 : lifted->arm[i - 1]);
    });
    return lifts;
  }

  void add_cell(const DenseBlock &block)
  {
    const Lifts lifts = lifts_on(block.cells[0]);
    Functions image(space.basis.size(), dim + 1);
    for (const auto &[column, trial] : lifts)
    {
      for (int i = 0; i <= dim; ++i)
        image.col(i).noalias() = *block.matrix * trial.col(i);
      for (const auto &[row, test] : lifts)
        products.try_emplace({row, column}, Product::Zero()).first->second +=
            block.factor * test.transpose().lazyProduct(image);
    }
  }

  /// Adds the symmetric part, among the free motions.
  void add(const unsigned int row, const unsigned int column, Block block)
  {
    block = 0.5 * rigid.bodies()[row].freedom * block * rigid.bodies()[column].freedom;
    blocks.try_emplace({row, column}, Block::Zero()).first->second += block;
    blocks.try_emplace({column, row}, Block::Zero()).first->second += block.transpose();
  }

  const ScalarSpace<dim> &space;
  const RigidUnknowns<dim> &rigid;
  std::vector<bool> is_fixed;

  /// Of those functions, by the cells' matrices and the couplings.
  std::map<std::pair<unsigned int, unsigned int>, Product> products;
};

/// The work of factoring grows with the square of the bodies in 3D. So a rank's bodies, which come
/// in the order of a space-filling curve, are taken in clusters of at most this many.
template <int dim>
constexpr unsigned int largest_cluster = dim == 3 ? 200 : 5000;

/// The whole matrix within each cluster of the bodies that this rank owns.
template <int dim>
Eigen::SparseMatrix<double> owned_part(const LiftMatrix<dim> &matrix,
                                       const SurfaceTerms<dim> &terms)
{
  constexpr int n_modes = n_rigid_modes<dim>;
  const Halo &halo = terms.halo;
  const std::size_t n_clusters = halo.n_owned() / largest_cluster<dim> + 1;
  // The rank, the place on it, and the cluster.
  std::vector<std::array<unsigned int, 3>> homes;
  for (unsigned int b = 0; b < halo.n_owned(); ++b)
    homes.push_back({Utilities::MPI::this_mpi_process(halo.communicator()), b,
                     static_cast<unsigned int>(b * n_clusters / halo.n_owned())});
  halo.update(homes);

  using Entry = Eigen::Triplet<double>;
  std::vector<std::vector<Entry>> outgoing(Utilities::MPI::n_mpi_processes(halo.communicator()));
  for (const auto &[pair, block] : matrix.blocks)
    if (const auto &row = homes[pair.first], &column = homes[pair.second];
        row[0] == column[0] && row[2] == column[2])
      for (int i = 0; i < n_modes; ++i)
        for (int j = 0; j < n_modes; ++j)
          outgoing[row[0]].emplace_back(n_modes * row[1] + i, n_modes * column[1] + j, block(i, j));

  std::vector<Entry> entries = joined(send_to_ranks(halo.communicator(), outgoing));
  Eigen::SparseMatrix<double> result(n_modes * halo.n_owned(), n_modes * halo.n_owned());
  result.setFromTriplets(entries.begin(), entries.end());

  const Eigen::VectorXd diagonal = result.diagonal();

  // Motions that are not free get rows of their own, on the scale of the others that they mix with.
  for (unsigned int b = 0; b < halo.n_owned(); ++b)
  {
    const double scale = diagonal.segment(n_modes * b, n_modes).sum();
    const RigidMatrix<dim> held =
        (scale > 0 ? scale : 1) * (RigidMatrix<dim>::Identity() - terms.bodies[b].freedom);
    for (int i = 0; i < n_modes; ++i)
      for (int j = 0; j < n_modes; ++j)
        entries.emplace_back(n_modes * b + i, n_modes * b + j, held(i, j));
  }
  result.setFromTriplets(entries.begin(), entries.end());
  return result;
}
} // namespace

template <int dim>
struct BodySolver<dim>::Matrices
{
  decltype(LiftMatrix<dim>::blocks) local;
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> factors;
};

template <int dim>
BodySolver<dim>::BodySolver(const LinearSystem<dim> &system, const std::vector<bool> &uncut_cells)
    : rigid(system.step.rigid), matrices(std::make_unique<Matrices>())
{
  LiftMatrix<dim> local(system, uncut_cells);
  const Eigen::SparseMatrix<double> owned = owned_part(local, system.step.surfaces);
  matrices->local = std::move(local.blocks);
  if (owned.rows() > 0)
    matrices->factors.compute(owned);
}

template <int dim>
BodySolver<dim>::~BodySolver() = default;

template <int dim>
typename BodySolver<dim>::Modes BodySolver<dim>::solve(const Modes &loads) const
{
  const Halo &halo = rigid.halo();
  const auto owned = [&](Modes &modes) {
    return Eigen::Map<Eigen::VectorXd>(modes.empty() ? nullptr : modes.front().data(),
                                       n_rigid_modes<dim> * halo.n_owned());
  };
  const auto dot = [&](Modes &a, Modes &b) {
    return Utilities::MPI::sum(owned(a).dot(owned(b)), halo.communicator());
  };

  Modes residual = loads;
  for (unsigned int body = 0; body < halo.n_owned(); ++body)
    residual[body] = rigid.bodies()[body].freedom * residual[body];
  Modes solution(halo.size(), RigidVector<dim>::Zero());
  Modes guess = solution;
  Modes direction = solution;
  double first_energy = 0;
  double last_energy = 1;
  for (int iteration = 0; iteration < 50; ++iteration)
  {
    if (halo.n_owned() > 0)
      owned(guess) = matrices->factors.solve(owned(residual));
    const double energy = dot(guess, residual);
    first_energy = iteration == 0 ? energy : first_energy;
    if (!(energy > 1e-8 * first_energy))
      break;
    owned(direction) =
        owned(guess) + energy / std::exchange(last_energy, energy) * owned(direction);

    halo.update(direction);
    Modes product(halo.size(), RigidVector<dim>::Zero());
    for (const auto &[pair, block] : matrices->local)
      product[pair.first] += block * direction[pair.second];
    halo.compress(product);
    const double length = energy / dot(direction, product);
    owned(solution) += length * owned(direction);
    owned(residual) -= length * owned(product);
  }
  halo.update(solution);
  return solution;
}

template class BodySolver<2>;
template class BodySolver<3>;
} // namespace silt
