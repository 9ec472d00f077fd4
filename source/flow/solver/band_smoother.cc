#include <silt/flow/solver/band_smoother.h>
#include <silt/flow/solver/scalar_form.h>

#include <map>
#include <set>

namespace silt
{
namespace
{
constexpr unsigned int none = numbers::invalid_unsigned_int;

void sort_and_merge(std::vector<unsigned int> &values)
{
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
}
} // namespace

template <int dim>
BandSmoother<dim>::BandSmoother(const LinearSystem<dim> &system)
    : space(system.step.spaces.velocity), restriction(system.step.restriction)
{
  number_band(system);
  const FluidRegion<dim> &region = system.step.quadrature.region;
  SparseRows matrix = assemble_band(system);
  if (Utilities::MPI::n_mpi_processes(space.mesh.communicator()) > 1)
    matrix = with_neighbours_terms(matrix, region);

  scaling.assign(matrix.n_rows(), 0);
  for (unsigned int i = 0; i < matrix.n_rows(); ++i)
    for (const auto &[column, value] : matrix.row(i))
      if (column == i && value != 0)
        scaling[i] = 1 / std::sqrt(std::abs(value));
  starts = matrix.starts;
  entries.reserve(matrix.entries.size());
  for (unsigned int i = 0; i < matrix.n_rows(); ++i)
    for (const auto &[column, value] : matrix.row(i))
      entries.emplace_back(column, scaling[i] * value * scaling[column]);

  make_patches(region, matrix);
  right_hand_side.assign(matrix.n_rows(), NodeValue::Zero());
}

template <int dim>
void BandSmoother<dim>::number_band(const LinearSystem<dim> &system)
{
  ScalarVector n_ranks(space.partitioner);
  for (const auto &cut : system.step.quadrature.region.cut)
    space.for_each_term(cut.cell,
                        [&](auto, const auto index, auto) { n_ranks.local_element(index) = 1; });
  const std::vector<bool> is_mine(n_ranks.begin(), n_ranks.begin() + space.n_held());
  n_ranks.compress(VectorOperation::add);
  for (const auto &node : system.step.spaces.boundary_nodes->fixed)
    n_ranks.local_element(node.index) = 0;
  n_ranks.update_ghost_values();

  row_of_entry.assign(space.n_held(), none);
  for (unsigned int index = 0; index < space.n_held(); ++index)
    if (n_ranks.local_element(index) > 0)
    {
      row_of_entry[index] = entry_of_row.size();
      entry_of_row.push_back(index);
      shares.push_back(is_mine[index] ? 1 / n_ranks.local_element(index) : 0);
    }
}

template <int dim>
SparseRows BandSmoother<dim>::assemble_band(const LinearSystem<dim> &system)
{
  const CellSet<dim> &cells = *system.step.spaces.cells;
  const CellIntegrals<dim> &integrals = CellIntegrals<dim>::of_degree(space.basis.degree());
  std::vector<DenseBlock> blocks = system.dense.scalar;
  is_touched.assign(cells.n_owned(), false);
  for (unsigned int c = 0; c < cells.n_owned() && !entry_of_row.empty(); ++c)
  {
    bool touched = false;
    space.for_each_term(c, [&](auto, const auto index, auto) { touched |= contains(index); });
    is_touched[c] = touched;
    if (touched && system.step.quadrature.region.is(c, FluidRegion<dim>::State::uncut))
      blocks.push_back(DenseBlock::on_cell(
          c, integrals.matrix(cells[c], symmetric_form(system.linearisation, c))));
  }
  return assemble(space, blocks, row_of_entry, entry_of_row.size());
}

template <int dim>
SparseRows BandSmoother<dim>::with_neighbours_terms(const SparseRows &own,
                                                    const FluidRegion<dim> &region) const
{
  // Each neighbour gets this rank's terms among the nodes of its cut cells.
  const CellSet<dim> &cells = *space.mesh.cells();
  std::map<unsigned int, std::set<unsigned int>> wanted;
  for (unsigned int c = cells.n_owned(); c < cells.size(); ++c)
    if (region.is(c, FluidRegion<dim>::State::cut))
      space.for_each_term(c, [&](auto, const auto index, auto) {
        if (contains(index))
          wanted[space.mesh.cell(c)->subdomain_id()].insert(row_of_entry[index]);
      });

  struct Term
  {
    types::global_dof_index row;
    types::global_dof_index column;
    double value;
  };
  const Utilities::MPI::Partitioner &layout = *space.partitioner;
  std::vector<std::vector<Term>> outgoing(layout.n_mpi_processes());
  for (const auto &[rank, rows] : wanted)
    for (const unsigned int i : rows)
      for (const auto &[column, value] : own.row(i))
        if (rows.count(column) > 0)
          outgoing[rank].push_back({layout.local_to_global(entry_of_row[i]),
                                    layout.local_to_global(entry_of_row[column]), value});

  std::map<unsigned int, std::map<unsigned int, double>> additions;
  for (const std::vector<Term> &terms : send_to_ranks(cells.communicator, outgoing))
    for (const Term &term : terms)
      additions[row_of_entry[layout.global_to_local(term.row)]]
               [row_of_entry[layout.global_to_local(term.column)]] += term.value;

  SparseRows sum;
  for (unsigned int i = 0; i < own.n_rows(); sum.close_row(), ++i)
    if (const auto added = additions.find(i); added == additions.end())
      sum.entries.insert(sum.entries.end(), own.row(i).begin(), own.row(i).end());
    else
    {
      for (const auto &[column, value] : own.row(i))
        added->second[column] += value;
      for (const auto &[column, value] : added->second)
        sum.entries.push_back({column, value});
    }
  return sum;
}

template <int dim>
void BandSmoother<dim>::make_patches(const FluidRegion<dim> &region, const SparseRows &matrix)
{
  // Cut cells come along a space-filling curve, so that a run of them is compact.
  const unsigned int largest = getenv("PATCH") ? atoi(getenv("PATCH")) : 120;
  std::vector<unsigned int> rows;
  for (const auto &cut : region.cut)
  {
    space.for_each_term(cut.cell, [&](auto, const auto index, auto) {
      if (contains(index))
        rows.push_back(row_of_entry[index]);
    });
    sort_and_merge(rows);
    if (rows.size() + space.basis.size() > largest || &cut == &region.cut.back())
      add_patch(std::exchange(rows, {}), matrix);
  }
}

template <int dim>
void BandSmoother<dim>::add_patch(std::vector<unsigned int> rows, const SparseRows &matrix)
{
  const auto n = static_cast<Eigen::Index>(rows.size());
  static std::vector<int> position;
  position.resize(matrix.n_rows(), -1);
  for (int i = 0; i < n; ++i)
    position[rows[i]] = i;
  Eigen::MatrixXf local = Eigen::MatrixXf::Zero(n, n);
  for (int i = 0; i < n; ++i)
    for (std::size_t e = starts[rows[i]]; e < starts[rows[i] + 1]; ++e)
      if (const int j = position[entries[e].first]; j >= 0)
        local(j, i) = entries[e].second;
  for (const unsigned int row : rows)
    position[row] = -1;

  local = (local + local.transpose()).eval() / 2;
  Eigen::LLT<Eigen::MatrixXf> factors;
  for (float shift = 1e-6F; shift < 1e3F; shift *= 10)
    if (factors.compute(local + shift * Eigen::MatrixXf::Identity(n, n)).info() == Eigen::Success)
      break;
  patches.push_back({std::move(rows), factors.solve(Eigen::MatrixXf::Identity(n, n))});
}

template <int dim>
void BandSmoother<dim>::relax(const Patch &patch) const
{
  static Eigen::Matrix<float, Eigen::Dynamic, dim> defect;
  static Eigen::Matrix<float, Eigen::Dynamic, dim> change;
  defect.resize(patch.rows.size(), dim);
  change.resize(patch.rows.size(), dim);
  for (unsigned int i = 0; i < patch.rows.size(); ++i)
  {
    // Two sums, so that one need not wait for the other.
    NodeValue even = right_hand_side[patch.rows[i]];
    NodeValue odd = NodeValue::Zero();
    std::size_t e = starts[patch.rows[i]];
    for (const std::size_t end = starts[patch.rows[i] + 1]; e + 1 < end; e += 2)
    {
      even -= entries[e].second * solution[entries[e].first];
      odd -= entries[e + 1].second * solution[entries[e + 1].first];
    }
    if (e < starts[patch.rows[i] + 1])
      even -= entries[e].second * solution[entries[e].first];
    defect.row(i) = (even + odd).template head<dim>();
  }
  for (int d = 0; d < dim; ++d)
    change.col(d).noalias() = patch.inverse * defect.col(d);
  for (unsigned int i = 0; i < patch.rows.size(); ++i)
    solution[patch.rows[i]].template head<dim>() += change.row(i);
}

template <int dim>
void BandSmoother<dim>::apply(FlowVector &correction, const FlowVector &residual) const
{
  residual.update_ghost_values();
  double size = 0;
  for (unsigned int i = 0; i < entry_of_row.size(); ++i)
    for (int d = 0; d < dim; ++d)
      size =
          std::max(size, std::abs(scaling[i] * residual.block(d).local_element(entry_of_row[i])));
  for (unsigned int i = 0; i < entry_of_row.size(); ++i)
    for (int d = 0; d < dim; ++d)
      right_hand_side[i][d] =
          size > 0 ? scaling[i] / size * residual.block(d).local_element(entry_of_row[i]) : 0;
  residual.zero_out_ghost_values();

  solution.assign(entry_of_row.size(), NodeValue::Zero());
  for (const Patch &patch : patches)
    relax(patch);
  for (std::size_t p = patches.size(); p > 1; --p)
    relax(patches[p - 2]);

  correction = 0;
  for (unsigned int i = 0; i < entry_of_row.size(); ++i)
    for (int d = 0; d < dim; ++d)
      correction.block(d).local_element(entry_of_row[i]) =
          size * scaling[i] * shares[i] * solution[i][d];
  correction.compress(VectorOperation::add);
  restriction.apply(correction);
}

template class BandSmoother<2>;
template class BandSmoother<3>;
} // namespace silt
