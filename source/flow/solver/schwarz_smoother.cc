#include <silt/flow/solver/scalar_form.h>
#include <silt/flow/solver/schwarz_smoother.h>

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
SchwarzSmoother<dim>::SchwarzSmoother(const LinearSystem<dim> &system)
    : space(system.step.spaces.velocity), constraints(system.step.constraints)
{
  number_band(system);
  const FluidRegion<dim> &region = system.step.quadrature.region;
  RowAssembler own = assemble_band(system);
  const std::map<unsigned int, std::vector<RowEntry>> additions = neighbours_terms(own, region);
  const auto row_of = [&](const unsigned int i) {
    const auto added = additions.find(i);
    return added == additions.end() ? own.row(i) : own.row(i, added->second);
  };
  // At degree two, many entries come from ghost penalties alone and couple patches too weakly to be
  // worth their memory. Higher degrees have softer modes, which feel them.
  solver.emplace(row_of, diagonal_of(own), patches(region), space.basis.degree() == 2 ? 1e-3F : 0);
}

template <int dim>
void SchwarzSmoother<dim>::number_band(const LinearSystem<dim> &system)
{
  ScalarVector n_ranks(space.partitioner);
  for (const auto &cut : system.step.quadrature.region.cut)
    space.for_each_term(cut.cell,
                        [&](auto, const auto index, auto) { n_ranks.local_element(index) = 1; });
  const std::vector<bool> is_mine(n_ranks.begin(), n_ranks.begin() + space.n_held());
  n_ranks.compress(VectorOperation::add);
  for (const auto &node : system.step.spaces.boundary_nodes.fixed)
    n_ranks.local_element(node.index) = 0;
  for (const auto &node : system.step.rigid.tied_nodes())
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
RowAssembler SchwarzSmoother<dim>::assemble_band(const LinearSystem<dim> &system)
{
  const CellSet<dim> &cells = *system.step.spaces.cells;
  CellBlocks<dim> block_of(cells, space.basis.degree());
  std::vector<DenseBlock> blocks = system.dense.scalar_blocks();
  is_touched.assign(cells.n_owned(), false);
  for (unsigned int c = 0; c < cells.n_owned() && !entry_of_row.empty(); ++c)
  {
    bool touched = false;
    space.for_each_term(c, [&](auto, const auto index, auto) { touched |= contains(index); });
    is_touched[c] = touched;
    if (touched && system.step.quadrature.region.is(c, FluidRegion<dim>::State::uncut))
      blocks.push_back(block_of(c, symmetric_form(system.linearisation, c)));
  }
  return {space, std::move(blocks), row_of_entry, static_cast<unsigned int>(entry_of_row.size())};
}

template <int dim>
Eigen::VectorXd SchwarzSmoother<dim>::diagonal_of(const RowAssembler &own) const
{
  ScalarVector sums(space.partitioner);
  for (unsigned int i = 0; i < entry_of_row.size(); ++i)
    sums.local_element(entry_of_row[i]) = own.rough_diagonal(i);
  sums.compress(VectorOperation::add);
  sums.update_ghost_values();
  Eigen::VectorXd diagonal(entry_of_row.size());
  for (unsigned int i = 0; i < entry_of_row.size(); ++i)
    diagonal[i] = sums.local_element(entry_of_row[i]);
  return diagonal;
}

template <int dim>
std::map<unsigned int, std::vector<RowEntry>>
SchwarzSmoother<dim>::neighbours_terms(RowAssembler &own, const FluidRegion<dim> &region) const
{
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

  std::map<unsigned int, std::vector<RowEntry>> additions;
  for (const std::vector<Term> &terms : send_to_ranks(cells.communicator, outgoing))
    for (const Term &term : terms)
      additions[row_of_entry[layout.global_to_local(term.row)]].push_back(
          {row_of_entry[layout.global_to_local(term.column)], term.value});
  return additions;
}

template <int dim>
std::vector<std::vector<unsigned int>>
SchwarzSmoother<dim>::patches(const FluidRegion<dim> &region) const
{
  // Cut cells come along a space-filling curve, so that a run of them is compact.
  const unsigned int largest = space.basis.size() * 100 / (dim == 2 ? 9 : 27);
  std::vector<std::vector<unsigned int>> result;
  std::vector<unsigned int> rows;
  for (const auto &cut : region.cut)
  {
    space.for_each_term(cut.cell, [&](auto, const auto index, auto) {
      if (contains(index))
        rows.push_back(row_of_entry[index]);
    });
    sort_and_merge(rows);
    if (rows.size() + space.basis.size() > largest || &cut == &region.cut.back())
      result.push_back(std::exchange(rows, {}));
  }
  return result;
}

template <int dim>
void SchwarzSmoother<dim>::apply(FlowVector &correction, const FlowVector &residual) const
{
  typename PatchSolver<dim>::Vectors vectors(entry_of_row.size(), dim);
  for (int d = 0; d < dim; ++d)
  {
    residual.block(d).update_ghost_values();
    for (unsigned int i = 0; i < entry_of_row.size(); ++i)
      vectors(i, d) = residual.block(d).local_element(entry_of_row[i]);
    residual.block(d).zero_out_ghost_values();
  }

  solver->solve(vectors);

  correction = 0;
  for (int d = 0; d < dim; ++d)
  {
    for (unsigned int i = 0; i < entry_of_row.size(); ++i)
      correction.block(d).local_element(entry_of_row[i]) = shares[i] * vectors(i, d);
    correction.block(d).compress(VectorOperation::add);
  }
  constraints.apply(correction);
}

template class SchwarzSmoother<2>;
template class SchwarzSmoother<3>;
} // namespace silt
