#include <silt/base/compatibility.h>
#include <silt/base/mpi.h>
#include <silt/fe/scalar_space.h>

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_tools.h>

#include <map>
#include <numeric>

namespace silt
{
namespace
{
/// Making an element costs as much as numbering a small mesh, so each is made once.
template <int dim>
const FE_Q<dim> &element_of_degree(const unsigned int degree)
{
  static std::map<unsigned int, FE_Q<dim>> elements;
  return elements.try_emplace(degree, degree).first->second;
}

template <int dim>
typename DoFHandler<dim>::active_cell_iterator
cell_of(const Mesh<dim> &mesh, const unsigned int cell, const DoFHandler<dim> &dof_handler)
{
  return {&mesh.triangulation(), mesh.cell(cell)->level(), mesh.cell(cell)->index(), &dof_handler};
}

/// deal.II numbers in the order in which cells were made. The order of the mesh's own cells has no
/// such past, so a resumed run gets the same preconditioner, and with it the same digits.
template <int dim>
void number_along_cells(const Mesh<dim> &mesh, DoFHandler<dim> &dof_handler)
{
  const IndexSet &owned = dof_handler.locally_owned_dofs();
  const types::global_dof_index first = owned.is_empty() ? 0 : owned.nth_index_in_set(0);
  types::global_dof_index next = first;
  std::vector<types::global_dof_index> renumbered(owned.n_elements(), numbers::invalid_dof_index);
  std::vector<types::global_dof_index> globals(dof_handler.get_fe().n_dofs_per_cell());
  for (unsigned int c = 0; c < mesh.cells()->n_owned(); ++c)
  {
    cell_of(mesh, c, dof_handler)->get_dof_indices(globals);
    for (const types::global_dof_index index : globals)
      if (index >= first && index - first < renumbered.size() &&
          renumbered[index - first] == numbers::invalid_dof_index)
        renumbered[index - first] = next++;
  }
  dof_handler.renumber_dofs(renumbered);
}

struct ConstraintTerm
{
  types::global_dof_index index;
  types::global_dof_index master;
  double weight;
};

void add_terms(const AffineConstraints<double> &constraints, const types::global_dof_index index,
               std::vector<ConstraintTerm> &terms)
{
  if (const auto *entries = constraints.get_constraint_entries(index))
    for (const auto &[master, weight] : *entries)
      terms.push_back({index, master, weight});
}

/// What the owners of some @p indices have @p found to constrain them. Collective.
std::vector<ConstraintTerm> ask_owners(const AffineConstraints<double> &found,
                                       const IndexSet &owned,
                                       const std::vector<types::global_dof_index> &indices,
                                       MPI_Comm communicator)
{
  std::vector<types::global_dof_index> ends =
      Utilities::MPI::all_gather(communicator, owned.n_elements());
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<std::vector<types::global_dof_index>> questions(ends.size());
  for (const types::global_dof_index index : indices)
    questions[std::upper_bound(ends.begin(), ends.end(), index) - ends.begin()].push_back(index);
  questions = send_to_ranks(communicator, questions);

  std::vector<std::vector<ConstraintTerm>> answers(ends.size());
  for (std::size_t rank = 0; rank < answers.size(); ++rank)
    for (const types::global_dof_index index : questions[rank])
      add_terms(found, index, answers[rank]);
  return joined(send_to_ranks(communicator, answers));
}

double *writable_entries(const ScalarVector &vector)
{
  return const_cast<double *>(vector.begin());
}
} // namespace

template <int dim>
ScalarSpace<dim>::ScalarSpace(const Mesh<dim> &mesh, const unsigned int degree)
    : mesh(mesh), basis(TensorBasis<dim>::of_degree(degree)), dof_handler(mesh.triangulation())
{
  dof_handler.distribute_dofs(element_of_degree<dim>(degree));
  number_along_cells(mesh, dof_handler);
  IndexSet relevant;
  DoFTools::extract_locally_relevant_dofs(dof_handler, relevant);
  const AffineConstraints<double> constraints =
      share_constraints(find_constraints(relevant), relevant);

  partitioner = std::make_shared<Utilities::MPI::Partitioner>(dof_handler.locally_owned_dofs(),
                                                              relevant, mesh.communicator());

  line_of_entry.assign(relevant.n_elements(), none);
  for (const auto &line : constraints.get_lines())
  {
    line_of_entry[partitioner->global_to_local(line.index)] = entry_of_line.size();
    entry_of_line.push_back(partitioner->global_to_local(line.index));
    for (const auto &[master, weight] : line.entries)
    {
      masters.push_back(partitioner->global_to_local(master));
      weights.push_back(weight);
    }
    line_starts.push_back(masters.size());
  }

  const std::vector<unsigned int> order =
      FETools::lexicographic_to_hierarchic_numbering<dim>(degree);
  std::vector<types::global_dof_index> globals(basis.size());
  indices.reserve(globals.size() * mesh.cells()->size());
  for (unsigned int c = 0; c < mesh.cells()->size(); ++c)
  {
    cell_of(mesh, c, dof_handler)->get_dof_indices(globals);
    for (const unsigned int i : order)
      indices.push_back(partitioner->global_to_local(globals[i]));
  }
}

template <int dim>
AffineConstraints<double> ScalarSpace<dim>::find_constraints(const IndexSet &relevant) const
{
  AffineConstraints<double> constraints =
      empty_constraints(dof_handler.locally_owned_dofs(), relevant);
  DoFTools::make_hanging_node_constraints(dof_handler, constraints);

  const auto coarse_face = [&](const auto &cell_and_face) {
    return typename DoFHandler<dim>::cell_iterator(&mesh.triangulation(), 0,
                                                   cell_and_face.first->index(), &dof_handler)
        ->face(cell_and_face.second);
  };
  for (const auto &[face, partner] : mesh.triangulation().get_periodic_face_map())
    if (const auto &[other, orientation] = partner; face.first->level() == 0 && face < other)
      constrain_periodic_faces(coarse_face(face), coarse_face(other), orientation, constraints);

  return constraints;
}

/// Only the owner of a node sees all the cells about it. Another rank may tie the node to a
/// different periodic image, so the owner's line alone counts. deal.II's
/// make_consistent_in_parallel() merges such lines in 9.6, and refuses distant masters in 9.4.
template <int dim>
AffineConstraints<double>
ScalarSpace<dim>::share_constraints(const AffineConstraints<double> &found, IndexSet &held) const
{
  const IndexSet &owned = dof_handler.locally_owned_dofs();
  IndexSet ghosts = held;
  ghosts.subtract_set(owned);
  std::vector<types::global_dof_index> unknown;
  unknown.reserve(ghosts.n_elements());
  for (const types::global_dof_index index : ghosts)
    unknown.push_back(index);

  std::vector<ConstraintTerm> terms;
  for (const auto &line : found.get_lines())
    if (owned.is_element(line.index))
      add_terms(found, line.index, terms);
  // Only a periodic face can constrain a master in its turn.
  do
  {
    for (const ConstraintTerm &term :
         ask_owners(found, owned, std::exchange(unknown, {}), mesh.communicator()))
    {
      terms.push_back(term);
      if (!held.is_element(term.master))
        unknown.push_back(term.master);
    }
    std::sort(unknown.begin(), unknown.end());
    unknown.erase(std::unique(unknown.begin(), unknown.end()), unknown.end());
    held.add_indices(unknown.begin(), unknown.end());
  } while (mesh.periodicity().any() &&
           Utilities::MPI::logical_or(!unknown.empty(), mesh.communicator()));

  AffineConstraints<double> constraints = empty_constraints(owned, held);
  for (const auto &[index, master, weight] : terms)
  {
    if (!constraints.is_constrained(index))
      constraints.add_line(index);
    constraints.add_entry(index, master, weight);
  }
  constraints.close();
  return constraints;
}

template <int dim>
template <std::size_t n>
void ScalarSpace<dim>::update_ghost_values(const std::array<const ScalarVector *, n> &vectors) const
{
  std::array<double *, n> all{};
  for (unsigned int v = 0; v < n; ++v)
  {
    Assert(fits(*vectors[v]), ExcMessage("The vector is of another space."));
    vectors[v]->update_ghost_values_start(v);
    all[v] = writable_entries(*vectors[v]);
  }
  for (const ScalarVector *vector : vectors)
    vector->update_ghost_values_finish();

  for (unsigned int line = 0; line < entry_of_line.size(); ++line)
  {
    std::array<double, n> values{};
    for (unsigned int t = line_starts[line]; t < line_starts[line + 1]; ++t)
      for (unsigned int v = 0; v < n; ++v)
        values[v] += weights[t] * all[v][masters[t]];
    for (unsigned int v = 0; v < n; ++v)
      all[v][entry_of_line[line]] = values[v];
  }
}

template <int dim>
void ScalarSpace<dim>::zero_out_ghost_values(const ScalarVector &vector) const
{
  double *all = writable_entries(vector);
  for (const unsigned int entry : entry_of_line)
    all[entry] = 0;
  vector.zero_out_ghost_values();
}

template <int dim>
template <std::size_t n>
void ScalarSpace<dim>::compress(const std::array<ScalarVector *, n> &vectors) const
{
  std::array<double *, n> all{};
  for (unsigned int v = 0; v < n; ++v)
    all[v] = vectors[v]->begin();
  for (unsigned int line = 0; line < entry_of_line.size(); ++line)
  {
    std::array<double, n> values{};
    for (unsigned int v = 0; v < n; ++v)
      values[v] = std::exchange(all[v][entry_of_line[line]], 0.);
    if (values == std::array<double, n>{})
      continue;
    for (unsigned int t = line_starts[line]; t < line_starts[line + 1]; ++t)
    {
      const double weight = weights[t];
      for (unsigned int v = 0; v < n; ++v)
        all[v][masters[t]] += weight * values[v];
    }
  }

  for (unsigned int v = 0; v < n; ++v)
    vectors[v]->compress_start(v, VectorOperation::add);
  for (ScalarVector *vector : vectors)
    vector->compress_finish(VectorOperation::add);
}

template <int dim>
void ScalarSpace<dim>::copy_to_field(const ScalarVector &vector, CellField<dim> &field,
                                     const unsigned int component) const
{
  Assert(&field.basis() == &basis && field.cells().n_owned() == mesh.cells()->n_owned(),
         ExcMessage("The field must have the cells and the degree of the space."));
  AssertIndexRange(component, field.components());
  update_ghost_values<1>({&vector});
  for (unsigned int cell = 0; cell < mesh.cells()->n_owned(); ++cell)
    gather(cell, vector, field.on_cell(cell).col(component).data());
  zero_out_ghost_values(vector);
}

template <int dim>
ScalarVector ScalarSpace<dim>::copy_from_field(const CellField<dim> &field,
                                               const unsigned int component,
                                               const std::vector<bool> &cells) const
{
  Assert(&field.basis() == &basis, ExcMessage("The field must have the degree of the space."));
  AssertIndexRange(component, field.components());
  ScalarVector sums(partitioner);
  ScalarVector counts(partitioner);
  for (unsigned int cell = 0; cell < cells.size(); ++cell)
    for (unsigned int node = 0; node < basis.size() && cells[cell]; ++node)
    {
      // A node on a periodic face stands for its one master.
      const unsigned int line = line_of_entry[entries(cell)[node]];
      if (line != none && line_starts[line + 1] - line_starts[line] != 1)
        continue;
      const unsigned int entry = line == none ? entries(cell)[node] : masters[line_starts[line]];
      sums.local_element(entry) += field.on_cell(cell)(node, component);
      counts.local_element(entry) += 1;
    }
  sums.compress(VectorOperation::add);
  counts.compress(VectorOperation::add);
  owned_entries(sums) /= owned_entries(counts).max(1.);
  return sums;
}

template class ScalarSpace<2>;
template class ScalarSpace<3>;

#define SILT_INSTANTIATE_TRANSFERS(dim, n)                                                         \
  template void ScalarSpace<dim>::update_ghost_values(const std::array<const ScalarVector *, n> &) \
      const;                                                                                       \
  template void ScalarSpace<dim>::compress(const std::array<ScalarVector *, n> &) const

SILT_INSTANTIATE_TRANSFERS(2, 1);
SILT_INSTANTIATE_TRANSFERS(2, 2);
SILT_INSTANTIATE_TRANSFERS(3, 1);
SILT_INSTANTIATE_TRANSFERS(3, 3);
} // namespace silt
