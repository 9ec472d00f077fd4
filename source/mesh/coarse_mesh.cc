#include <silt/base/expression.h>
#include <silt/base/limits.h>
#include <silt/base/text.h>
#include <silt/base/text_file.h>
#include <silt/mesh/coarse_mesh.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_in.h>
#include <deal.II/grid/manifold_lib.h>

#include <fmt/format.h>

#include <sstream>

namespace silt
{
namespace
{
/// Only for suggestions: any name that deal.II knows is accepted.
const std::vector<std::string> common_generators = {"subdivided_hyper_rectangle",
                                                    "hyper_rectangle",
                                                    "hyper_cube",
                                                    "subdivided_hyper_cube",
                                                    "hyper_ball",
                                                    "hyper_ball_balanced",
                                                    "hyper_shell",
                                                    "cylinder",
                                                    "subdivided_cylinder",
                                                    "cylinder_shell",
                                                    "hyper_L",
                                                    "truncated_cone",
                                                    "channel_with_cylinder"};

/// deal.II's optimised library does not check these, and reads past the end of a short list.
template <int dim>
bool has_valid_subdivisions(const std::string &arguments)
{
  const std::vector<std::string> counts = split(split(arguments, ":").front(), ",");
  return counts.size() == dim && std::all_of(counts.begin(), counts.end(), [](const auto &count) {
           return to_number(count).value_or(0) >= 1;
         });
}

/// The cells that the first argument of a generator named "subdivided…" asks for.
template <int dim>
double n_subdivisions(const std::string &generator, const std::string &arguments)
{
  double count = 1;
  for (const std::string &piece : split(split(arguments, ":").front(), ","))
    count *= to_number(piece).value_or(1);
  return generator == "subdivided_hyper_cube" ? std::pow(count, dim) : count;
}
} // namespace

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
CoarseMesh<dim>::CoarseMesh(const Section &mesh) : section(mesh)
{
  mesh.add("Generator", generator,
           "A function of deal.II's GridGenerator, such as subdivided_hyper_rectangle.");
  mesh.add("Arguments", arguments, "All the generator's arguments, separated by colons.");
  mesh.add("File", file,
           "A mesh of quads or hexes that deal.II's GridIn reads, such as an ASCII .msh of Gmsh.");
  if (generator.empty() == file.empty())
    mesh.refuse("File", "give either Generator with its Arguments, or File");
  else if (file.empty())
    mesh.require("Arguments");
  else if (!arguments.empty())
    mesh.refuse("Arguments", "belongs to Generator, and the mesh comes from File");

  for (const Section &named : mesh.subsection("Curved walls").named_subsections())
  {
    CurvedWall wall{named, {}, CurvedWall::Form::sphere, {}, {}};
    named.add("Ids", wall.ids, "The boundary ids of this wall.");
    named.require("Ids");
    named.add_choice("Manifold", wall.form,
                     dim == 2 ? std::vector<std::string>{"circle"}
                              : std::vector<std::string>{"sphere", "cylinder"},
                     "The surface that the wall follows.");
    add_vector(named, "Centre", wall.centre, "The centre, or a point on the axis.");
    if (wall.form == CurvedWall::Form::cylinder)
    {
      add_vector(named, "Axis", wall.axis, "The direction of the cylinder's axis.");
      if (wall.axis.norm() == 0)
        named.refuse("Axis", "a cylinder needs an axis that is not zero");
      else
        wall.axis /= wall.axis.norm();
    }
    curved_walls.push_back(wall);
  }
}

template <int dim>
void CoarseMesh<dim>::make(Triangulation<dim> &triangulation) const
{
  const std::string key = file.empty() ? "Generator" : "File";
  if (file.empty())
    generate(triangulation);
  else
    read(triangulation);

  if (!triangulation.all_reference_cells_are_hyper_cube())
    throw section.error(key, dim == 2
                                 ? "the mesh has triangles, and Silt needs quads. In Gmsh, set "
                                   "Mesh.RecombineAll = 1 and Mesh.SubdivisionAlgorithm = 1"
                                 : "the mesh has tetrahedra or prisms, and Silt needs hexes. "
                                   "In Gmsh, set Mesh.SubdivisionAlgorithm = 2");
  for (const auto &cell : triangulation.active_cell_iterators())
    if (!(cell->measure() > 0))
      throw section.error(file.empty() ? "Arguments" : key,
                          fmt::format("cell {} of the mesh is flat or inverted", cell->index()));

  // Generators use small manifold ids.
  types::manifold_id id = 1000;
  for (const CurvedWall &wall : curved_walls)
    curve(triangulation, wall, id++);
}

template <int dim>
void CoarseMesh<dim>::generate(Triangulation<dim> &triangulation) const
{
  const std::string nearest = nearest_name(generator, common_generators);
  const std::string name = canonical(nearest) == canonical(generator) ? nearest : generator;
  const std::string example =
      dim == 2 ? "2,6 : 0,0 : 2,6 : true" : "5,5,8 : 0,0,0 : 0.1,0.1,0.16 : true";
  const std::string hint = name != common_generators.front()
                               ? "Give all its arguments, separated by colons"
                               : "It takes the cells in each direction, two corners and whether to "
                                 "number the faces, as in " +
                                     example;
  const auto misfit = [&] {
    return section.error(
        "Arguments", fmt::format(R"("{}" does not fit {} in {}D. {})", arguments, name, dim, hint));
  };
  if (name == common_generators.front() && !has_valid_subdivisions<dim>(arguments))
    throw misfit();

  if (name.rfind("subdivided", 0) == 0)
    limits::check(section, "Arguments", n_subdivisions<dim>(name, arguments), "coarse cells",
                  limits::coarse_cells, 4000);
  try
  {
    GridGenerator::generate_from_name_and_arguments(triangulation, name, canonical(arguments));
  }
  catch (const ExceptionBase &exception)
  {
    if (plain_message(exception).find("not implemented") == std::string::npos)
      throw misfit();
    throw section.error("Generator",
                        fmt::format(R"(deal.II has no generator "{}" in {}D. Did you mean "{}"?)",
                                    generator, dim, nearest));
  }
}

template <int dim>
void CoarseMesh<dim>::read(Triangulation<dim> &triangulation) const
{
  try
  {
    std::stringstream text;
    for (const std::string &line : read_lines(file, limits::file_bytes))
      text << line << '\n';
    const std::string extension = canonical(file.extension().string());
    GridIn<dim> reader(triangulation);
    reader.read(text, GridIn<dim>::parse_format(extension.substr(extension.empty() ? 0 : 1)));
  }
  catch (const std::exception &exception)
  {
    throw section.error("File",
                        fmt::format("{} is not an ASCII mesh of first-order {}: {}", file.string(),
                                    dim == 2 ? "quads" : "hexes", plain_message(exception)));
  }
}

template <int dim>
void CoarseMesh<dim>::curve(Triangulation<dim> &triangulation, const CurvedWall &wall,
                            const types::manifold_id id) const
{
  check_boundary_ids(wall.section, wall.ids, triangulation.get_boundary_ids());
  for (const auto &face : triangulation.active_face_iterators())
    if (face->at_boundary() &&
        std::count(wall.ids.begin(), wall.ids.end(), face->boundary_id()) > 0)
    {
      const auto radius = [&](const unsigned int vertex) {
        const Tensor<1, dim> arm = face->vertex(vertex) - wall.centre;
        return (arm - (arm * wall.axis) * wall.axis).norm();
      };
      for (const unsigned int vertex : face->vertex_indices())
        if (std::abs(radius(vertex) - radius(0)) > 1e-2 * face->diameter())
          throw wall.section.error("Centre",
                                   fmt::format("the vertices of boundary {} lie at different "
                                               "distances from it, {:.6g} and {:.6g}",
                                               face->boundary_id(), radius(0), radius(vertex)));
      face->set_all_manifold_ids(id);
    }

  if constexpr (dim == 3)
    if (wall.form == CurvedWall::Form::cylinder)
      return triangulation.set_manifold(id, CylindricalManifold<dim>(wall.axis, wall.centre));
  triangulation.set_manifold(id, SphericalManifold<dim>(wall.centre));
}

template class CoarseMesh<2>;
template class CoarseMesh<3>;
} // namespace silt
