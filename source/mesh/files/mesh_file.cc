#include <silt/base/child_process.h>
#include <silt/base/limits.h>
#include <silt/base/mpi.h>
#include <silt/base/text.h>
#include <silt/base/text_file.h>
#include <silt/mesh/files/mesh_file.h>

#include <deal.II/base/utilities.h>
#include <deal.II/grid/grid_in.h>
#include <deal.II/grid/tria.h>

#include <boost/serialization/map.hpp>
#include <boost/serialization/string.hpp>
#include <fmt/format.h>

#include <sstream>

namespace silt
{
namespace
{
/// For the formats that only deal.II reads, or that it wrote.
template <int dim>
MeshFile read_by_grid_in(const std::string &text, const std::string &extension)
{
  Triangulation<dim> triangulation;
  try
  {
    std::istringstream stream(text);
    GridIn<dim>(triangulation).read(stream, GridIn<dim>::parse_format(extension));
  }
  catch (const ExceptionBase &)
  {
    throw InputError(fmt::format("it is no {}D mesh of first order in the format .{}. Check "
                                 "Dimension, or save it as a Gmsh or VTK file",
                                 dim, extension));
  }
  if (!triangulation.all_reference_cells_are_hyper_cube())
    throw InputError("it has cells other than quads and hexes. Save it as a Gmsh or VTK file");

  MeshFile mesh(dim);
  for (const Point<dim> &vertex : triangulation.get_vertices())
    mesh.nodes.emplace_back(resized<3>(vertex));
  std::map<unsigned int, MeshFile::Group> groups;
  for (const auto &cell : triangulation.cell_iterators_on_level(0))
  {
    MeshFile::Nodes corners;
    for (const unsigned int v : cell->vertex_indices())
      corners.push_back(cell->vertex_index(lexicographic_corner(v)));
    mesh.add(dim == 2 ? ElementKind::quad : ElementKind::hex, corners, {});
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary() && face->boundary_id() != 0)
      {
        MeshFile::Nodes &own = groups[face->boundary_id()].faces.emplace_back();
        for (const unsigned int v : face->vertex_indices())
          own.push_back(face->vertex_index(v));
      }
  }
  for (const auto &[id, group] : groups)
    mesh.groups.emplace_back(group).number = id;
  return mesh;
}

MeshFile read_any_format(const std::string &bytes, const std::string &extension,
                         const unsigned int dimension)
{
  const auto is_one_of = [&](const std::vector<std::string> &extensions) {
    return std::count(extensions.begin(), extensions.end(), extension) > 0;
  };
  const std::string start = canonical(as_plain_text(bytes.substr(0, 4000)));
  const auto mentions = [&](const char *words) { return start.find(words) != std::string::npos; };
  const bool is_binary =
      bytes.find("\nBINARY") < 1000 || bytes.find("<AppendedData") < bytes.size();

  if (bytes.empty())
    throw InputError("it is empty");
  if (mentions("$meshformat") || start.rfind("$nod", 0) == 0)
    return read_gmsh(bytes, dimension);
  if (start.rfind("# vtk datafile", 0) == 0)
    return read_legacy_vtk(is_binary ? bytes : as_plain_text(bytes), dimension);
  if (mentions("<vtkfile") && bytes.find("<dealiiData") == std::string::npos)
    return read_vtu(is_binary ? bytes : as_plain_text(bytes), dimension);
  if (start.rfind('*', 0) == 0)
    return read_abaqus(as_plain_text(bytes), dimension);
  if (is_one_of({"ucd", "inp", "unv", "xda", "dbmesh", "tecplot", "dat", "vtu"}))
    return read_in_child_process(
        [&] {
          return (dimension == 2 ? read_by_grid_in<2> : read_by_grid_in<3>)(as_plain_text(bytes),
                                                                            extension);
        },
        bytes.size());

  if (is_one_of({"stl", "obj", "ply", "off", "step", "stp", "iges", "igs", "brep", "geo"}))
    throw InputError("it describes a surface or a geometry, and Silt needs a volume mesh: cells "
                     "that fill the container. Gmsh can make one from it");
  throw InputError("it is not a mesh that Silt reads. Those are Gmsh's .msh, the .inp of Abaqus "
                   "and Cubit, and unstructured .vtk and .vtu files");
}

void check_dimension(const MeshFile &mesh)
{
  if (mesh.highest_dimension > mesh.dimension)
    throw InputError("it is a 3D mesh, and the deck has Dimension = 2");
  if (mesh.cells.empty())
    throw InputError(fmt::format(
        "it has {}. {}Mesh the {} too. Gmsh saves only what is in a physical group, once there is "
        "one",
        mesh.highest_dimension == 2 ? "only surfaces, and Dimension = 3 needs a volume mesh"
                                    : "no cells",
        mesh.highest_dimension == 2 ? "For a plane mesh, set Dimension = 2. " : "",
        mesh.dimension == 2 ? "area" : "volume"));

  std::vector<Point<3>> used;
  for (const MeshFile::Element &cell : mesh.cells)
    for (const unsigned int node : cell.corners)
      used.push_back(mesh.nodes[node]);
  const auto [lower, upper] = BoundingBox<3>(used).get_boundary_points();
  if (mesh.dimension == 2 && upper[2] - lower[2] > 1e-5 * upper.distance(lower))
    throw InputError(fmt::format("its z is not constant, and goes from {:.6g} to {:.6g}. With "
                                 "Dimension = 2 a mesh must lie in the x-y plane",
                                 lower[2], upper[2]));
}
} // namespace

unsigned int dimension_of(const ElementKind kind)
{
  return kind == ElementKind::line ? 1 : kind <= ElementKind::quad ? 2 : 3;
}

unsigned int n_corners(const ElementKind kind)
{
  return std::array{2, 3, 4, 4, 8, 6, 5}.at(static_cast<int>(kind));
}

const std::vector<std::string> &vtk_middles(const ElementKind kind)
{
  static const std::array middles{
      split("01", " "),
      split("01 12 20", " "),
      split("01 12 23 30 0123", " "),
      split("01 12 20 03 13 23", " "),
      split("01 12 23 30 45 56 67 74 04 15 26 37 0374 1265 0154 3267 0123 4567 01234567", " "),
      split("01 12 20 34 45 53 03 14 25 0143 1254 2035", " "),
      split("01 12 23 30 04 14 24 34 0123", " ")};
  return middles.at(static_cast<int>(kind));
}

void MeshFile::add(const ElementKind kind, const Nodes &element_nodes,
                   const std::vector<std::string> &middle_order)
{
  const unsigned int n = n_corners(kind);
  Assert(element_nodes.size() >= n, ExcMessage("The reader must check the count of nodes."));
  for (const unsigned int node : element_nodes)
    if (node >= nodes.size())
      throw InputError("an element has a node that the file does not define");
  highest_dimension = std::max(highest_dimension, dimension_of(kind));
  if (dimension_of(kind) != dimension)
    return;

  cells.push_back({kind, {element_nodes.begin(), element_nodes.begin() + n}});
  for (unsigned int i = 0; i < middle_order.size() && n + i < element_nodes.size(); ++i)
  {
    Nodes ends;
    for (const char digit : middle_order[i])
      ends.push_back(element_nodes[digit - '0']);
    middles[in_ascending_order(ends)] = element_nodes[n + i];
  }
}

MeshFile read_in_child_process(const std::function<MeshFile()> &read, const std::size_t file_bytes)
{
  const std::optional<std::string> packed = in_child_process(
      [&] {
        const std::vector<char> bytes = Utilities::pack(read(), false);
        return std::string(bytes.begin(), bytes.end());
      },
      5 + 1e-5 * file_bytes, 5e8 + 200. * file_bytes);
  if (!packed)
    throw InputError("it is damaged or cut short");
  return Utilities::unpack<MeshFile>(std::vector<char>(packed->begin(), packed->end()), false);
}

MeshFile read_mesh_file(const std::filesystem::path &file, const unsigned int dimension,
                        MPI_Comm communicator)
{
  MeshFile mesh;
  on_first_rank(communicator, [&] {
    const std::string extension = canonical(file.extension().string());
    mesh = read_any_format(read_bytes(file, limits::file_bytes),
                           extension.substr(extension.empty() ? 0 : 1), dimension);
    for (const Point<3> &node : mesh.nodes)
      if (!(node.norm() < 1e50))
        throw InputError("a node has a coordinate that is not finite");
    check_dimension(mesh);
  });
  return Utilities::MPI::n_mpi_processes(communicator) == 1
             ? std::move(mesh)
             : Utilities::MPI::broadcast(communicator, mesh);
}
} // namespace silt
