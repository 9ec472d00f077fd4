#include <silt/base/text.h>
#include <silt/mesh/boundary_faces.h>
#include <silt/simulation/boundary_table.h>

#include <fmt/format.h>

namespace silt
{
template <int dim>
std::string boundary_table(const Mesh<dim> &mesh, const Deck &deck)
{
  std::map<unsigned int, std::string> conditions;
  for (const Section &boundary : deck.root().subsection("Boundaries").named_subsections())
  {
    std::vector<unsigned int> ids;
    boundary.add("Ids", ids, "");
    for (const Deck::Key &key : deck.keys())
      if (key.name == "Boundaries/" + boundary.name() + "/Type")
        for (const unsigned int id : ids)
          conditions[id] =
              fmt::format("{}, by Boundaries/{}", canonical(key.text), boundary.name());
  }

  std::size_t width = 4;
  for (const types::boundary_id id : mesh.boundary_ids())
    width = std::max(width, mesh.coarse_mesh().names_of(id).size());
  std::string table = fmt::format("Boundary  {:{}}  {:>12}  Condition\n", "Name", width,
                                  dim == 2 ? "Length" : "Area");
  for (const types::boundary_id id : mesh.boundary_ids())
  {
    double area = 0;
    for_each_boundary_point(mesh, {id}, 4,
                            [&](auto, const auto &, const auto &normal) { area += normal.norm(); });
    const std::string name = mesh.coarse_mesh().names_of(id);
    table += fmt::format("{:8}  {:{}}  {:12.6g}  {}\n", id, name.empty() ? "-" : name, width,
                         Utilities::MPI::sum(area, mesh.communicator()),
                         conditions.count(id) > 0 ? conditions[id] : "wall, by default");
  }
  return mesh.boundary_ids().empty() ? "The mesh is periodic all round\n" : table;
}

template std::string boundary_table(const Mesh<2> &, const Deck &);
template std::string boundary_table(const Mesh<3> &, const Deck &);
} // namespace silt
