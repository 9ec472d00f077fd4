#include <silt/flow/scalar_space.h>

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_tools.h>
#include <deal.II/grid/grid_tools.h>

namespace silt
{
template <int dim>
ScalarSpace<dim>::ScalarSpace(const Mesh<dim> &mesh, const unsigned int degree)
    : mesh(mesh), basis(TensorBasis<dim>::of_degree(degree)), element(degree),
      dof_handler(mesh.triangulation()),
      element_numbering(FETools::lexicographic_to_hierarchic_numbering<dim>(degree))
{
  dof_handler.distribute_dofs(element);
  DoFTools::extract_locally_relevant_dofs(dof_handler, relevant);
  constraints.reinit(relevant);
  DoFTools::make_hanging_node_constraints(dof_handler, constraints);

  for (const auto &[first, second] : mesh.triangulation().get_periodic_face_map())
    if (const auto &[cell, face] = first; cell->level() == 0)
    {
      const auto &[other_cell, other_face] = second.first;
      if (std::pair(cell->index(), face) < std::pair(other_cell->index(), other_face))
      {
        using DoFCell = typename DoFHandler<dim>::cell_iterator;
        const auto *triangulation = &mesh.triangulation();
        DoFTools::make_periodicity_constraints(
            DoFCell(triangulation, 0, cell->index(), &dof_handler)->face(face),
            DoFCell(triangulation, 0, other_cell->index(), &dof_handler)->face(other_face),
            constraints, ComponentMask(), second.second[0], second.second[1], second.second[2]);
      }
    }

  // Ghost penalties read ghost cells, whose constraints may come from cells that this rank lacks.
  constraints.make_consistent_in_parallel(dof_handler.locally_owned_dofs(), relevant,
                                          mesh.communicator());
  constraints.close();
}

template <int dim>
void ScalarSpace<dim>::global_indices(const unsigned int cell,
                                      std::vector<types::global_dof_index> &result) const
{
  const typename DoFHandler<dim>::active_cell_iterator dof_cell(
      &mesh.triangulation(), mesh.cell(cell)->level(), mesh.cell(cell)->index(), &dof_handler);
  result.resize(basis.size());
  dof_cell->get_dof_indices(result);
}

template <int dim>
void ScalarSpace<dim>::index_cells(const std::shared_ptr<const Utilities::MPI::Partitioner> &layout)
{
  partitioner = layout;
  const auto local = [&](const types::global_dof_index global) {
    return layout->in_local_range(global) || layout->is_ghost_entry(global)
               ? layout->global_to_local(global)
               : none;
  };

  const unsigned int n = basis.size();
  std::vector<types::global_dof_index> globals;
  indices.reserve(std::size_t{n} * mesh.cells()->size());
  term_starts.assign(1, 0);
  for (unsigned int cell = 0; cell < mesh.cells()->size(); ++cell)
  {
    global_indices(cell, globals);
    for (const unsigned int i : element_numbering)
      indices.push_back(constraints.is_constrained(globals[i]) ? none : local(globals[i]));

    const bool is_plain = std::count(indices.end() - n, indices.end(), none) == 0;
    for (unsigned int node = 0; node < n && !is_plain; ++node)
      if (const auto *masters = constraints.get_constraint_entries(globals[element_numbering[node]]))
        for (const auto &[master, weight] : *masters)
          terms.push_back({node, local(master), weight});
      else
        terms.push_back({node, index(cell, node), 1});
    term_starts.push_back(terms.size());
  }
}

template <int dim>
void ScalarSpace<dim>::copy_to_field(const ScalarVector &vector, CellField<dim> &field,
                                     const unsigned int component) const
{
  vector.update_ghost_values();
  for (unsigned int cell = 0; cell < mesh.cells()->n_owned(); ++cell)
    gather(cell, vector, field.on_cell(cell).col(component).data());
  vector.zero_out_ghost_values();
}

template <int dim>
ScalarVector ScalarSpace<dim>::as_complete_vector(const CellField<dim> &field,
                                                  const unsigned int component) const
{
  ScalarVector vector(dof_handler.locally_owned_dofs(), relevant, mesh.communicator());
  std::vector<types::global_dof_index> globals;
  for (unsigned int cell = 0; cell < mesh.cells()->n_owned(); ++cell)
  {
    global_indices(cell, globals);
    for (unsigned int node = 0; node < basis.size(); ++node)
      if (const auto global = globals[element_numbering[node]]; vector.in_local_range(global))
        vector(global) = field.on_cell(cell)(node, component);
  }
  vector.update_ghost_values();
  return vector;
}

template class ScalarSpace<2>;
template class ScalarSpace<3>;
} // namespace silt
