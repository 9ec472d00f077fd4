#include <silt/mesh/cell_checks.h>
#include <silt/mesh/coarse_mesh.h>
#include <silt/mesh/generators.h>
#include <silt/mesh/hex_mesh.h>

#include <fmt/format.h>

namespace silt
{
void check_boundary_ids(const Section &section, const std::vector<unsigned int> &ids,
                        const std::vector<types::boundary_id> &available)
{
  for (const unsigned int id : ids)
    if (std::find(available.begin(), available.end(), id) == available.end())
      throw section.error(
          "Ids",
          available.empty()
              ? fmt::format("the mesh has no boundary {}: it is periodic all round", id)
              : fmt::format("the mesh has no boundary {}. Its ids, periodic faces aside, are: {}",
                            id, fmt::join(available, ", ")));
}

template <int dim>
CoarseMesh<dim>::CoarseMesh(const Section &mesh, MPI_Comm communicator) : section(mesh)
{
  mesh.add("Generator", generator,
           "A function of deal.II's GridGenerator, such as subdivided_hyper_rectangle.");
  mesh.add("Arguments", arguments, "All the generator's arguments, separated by colons.");
  mesh.add("File", file, "A mesh of Gmsh (.msh), Abaqus or Cubit (.inp), or VTK (.vtk, .vtu).");
  if (generator.empty() == file.empty())
    mesh.refuse("File", "give either Generator with its Arguments, or File");
  else if (file.empty())
    mesh.require("Arguments");
  else if (!arguments.empty())
    mesh.refuse("Arguments", "belongs to Generator, and the mesh comes from File");
  else
    try
    {
      MeshFile content = read_mesh_file(file, dim, communicator);
      from_file = std::make_shared<HexMesh<dim>>(std::move(content));
      for (const std::string &warning : from_file->warnings)
        mesh.warn("File", warning);
    }
    catch (const InputError &cause)
    {
      mesh.refuse("File", file.string() + ": " + cause.what());
    }

  // Without a mesh the names are unknown, and the refusal above is the one to report.
  mesh.parse_ids_by([read = from_file, has_file = !file.empty()](const std::string &text) {
    return read       ? read->groups.parse(text)
           : has_file ? std::vector<unsigned int>()
                      : BoundaryGroups().parse(text);
  });
  curved_walls.emplace(mesh.subsection("Curved walls"));
}

template <int dim>
void CoarseMesh<dim>::make(Triangulation<dim> &triangulation) const
{
  Assert(triangulation.n_cells() == 0 && is_from_file() == (from_file != nullptr),
         ExcMessage("Call Deck::finish() first, and pass an empty triangulation."));
  if (from_file)
    try
    {
      from_file->make(triangulation);
    }
    catch (const InputError &cause)
    {
      throw section.error("File", file.string() + ": " + cause.what());
    }
  else
    generate_mesh(section, generator, arguments, triangulation);

  for (const auto &cell : triangulation.active_cell_iterators())
    if (!(cell->measure() > 0))
      throw section.error(
          key(), fmt::format("the cell at {} is flat or inverted", in_brackets(cell->center())));
  curved_walls->apply(triangulation,
                      from_file ? from_file->parents : typename CurvedWalls<dim>::Parents());
}

template <int dim>
std::string CoarseMesh<dim>::notes() const
{
  return from_file ? from_file->note : "";
}

template <int dim>
std::string CoarseMesh<dim>::names_of(const types::boundary_id id) const
{
  return from_file ? from_file->groups.names_of(id) : "";
}

template class CoarseMesh<2>;
template class CoarseMesh<3>;
} // namespace silt
