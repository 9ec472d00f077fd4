#include <silt/base/error.h>
#include <silt/base/files.h>
#include <silt/base/text.h>
#include <silt/base/text_file.h>
#include <silt/mesh/files/mesh_file.h>

#include <fmt/format.h>

#ifdef SILT_WITH_GMSH
#include <gmsh.h>

#include <cstring>
#include <set>
#include <sstream>
#include <unordered_map>
#endif

namespace silt
{
#ifdef SILT_WITH_GMSH
namespace
{
struct GmshType
{
  ElementKind kind;
  unsigned int n_nodes;
};

GmshType gmsh_type(const int number)
{
  using Kind = ElementKind;
  static const std::map<int, GmshType> types{
      {1, {Kind::line, 2}},        {2, {Kind::triangle, 3}},      {3, {Kind::quad, 4}},
      {4, {Kind::tetrahedron, 4}}, {5, {Kind::hex, 8}},           {6, {Kind::prism, 6}},
      {7, {Kind::pyramid, 5}},     {8, {Kind::line, 3}},          {9, {Kind::triangle, 6}},
      {10, {Kind::quad, 9}},       {11, {Kind::tetrahedron, 10}}, {12, {Kind::hex, 27}},
      {13, {Kind::prism, 18}},     {14, {Kind::pyramid, 14}},     {16, {Kind::quad, 8}},
      {17, {Kind::hex, 20}},       {18, {Kind::prism, 15}},       {19, {Kind::pyramid, 13}}};
  if (types.count(number) == 0)
    throw InputError("it has elements of an order above two. In Gmsh, set Mesh.ElementOrder = 2");
  return types.at(number);
}

/// As vtk_middles(), in Gmsh's order.
std::vector<std::string> gmsh_middles(const ElementKind kind)
{
  if (kind == ElementKind::tetrahedron)
    return split("01 12 20 03 23 13", " ");
  if (kind == ElementKind::hex)
    return split("01 03 04 12 15 23 26 37 45 47 56 67 0123 0145 0347 1256 2367 4567 01234567", " ");
  if (kind == ElementKind::prism)
    return split("01 02 03 12 14 25 34 35 45 0134 0235 1245", " ");
  return vtk_middles(kind);
}

/// A folder of this process's own, for as long as the object lives.
struct ScratchFolder
{
  ScratchFolder()
  {
    std::error_code ignored;
    std::string name = (std::filesystem::temp_directory_path(ignored) / "silt-XXXXXX").string();
    if (mkdtemp(name.data()) == nullptr)
      throw write_error(name);
    path = name;
  }
  ScratchFolder(const ScratchFolder &) = delete;
  ScratchFolder &operator=(const ScratchFolder &) = delete;
  ~ScratchFolder()
  {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }

  std::filesystem::path path;
};

/// Before format 4 each element has its own physical tag. Gmsh would give it to the whole entity,
/// and files from other programs have one entity for all, so the two tags change places.
void open_in_gmsh(const std::filesystem::path &file, const bool has_tags_on_elements)
{
  try
  {
    gmsh::initialize(0, nullptr, false);
    gmsh::option::setNumber("General.Terminal", 0);
    gmsh::option::setNumber("General.NumThreads", 1);
    gmsh::option::setNumber("Mesh.SwitchElementTags", has_tags_on_elements ? 1 : 0);
    gmsh::open(file.string());
  }
  catch (...)
  {
    std::string cause;
    gmsh::logger::getLastError(cause);
    throw InputError(fmt::format("it is damaged or cut short{}",
                                 cause.empty() || cause.find(file.string()) != std::string::npos
                                     ? ""
                                     : ". Gmsh says: " + cause));
  }
}

/// Returns the index of each node by its tag.
std::unordered_map<std::size_t, unsigned int> take_nodes(MeshFile &mesh)
{
  std::vector<std::size_t> tags;
  std::vector<double> coordinates;
  std::vector<double> parameters;
  gmsh::model::mesh::getNodes(tags, coordinates, parameters, -1, -1, false, false);
  std::map<std::size_t, Point<3>> points;
  for (std::size_t i = 0; i < tags.size(); ++i)
    points[tags[i]] = {coordinates[3 * i], coordinates[3 * i + 1], coordinates[3 * i + 2]};
  std::unordered_map<std::size_t, unsigned int> indices;
  for (const auto &[tag, point] : points)
  {
    indices[tag] = mesh.nodes.size();
    mesh.nodes.push_back(point);
  }
  return indices;
}

MeshFile take_model(const unsigned int dimension, const bool has_tags_on_elements)
{
  MeshFile mesh(dimension);
  const std::unordered_map<std::size_t, unsigned int> indices = take_nodes(mesh);

  std::multimap<std::size_t, std::pair<ElementKind, MeshFile::Nodes>> elements;
  std::map<std::pair<int, int>, MeshFile::Group> groups;
  gmsh::vectorpair entities;
  gmsh::model::getEntities(entities);
  for (const auto &[entity_dimension, entity] : entities)
  {
    std::vector<int> physicals{entity};
    if (!has_tags_on_elements)
      gmsh::model::getPhysicalGroupsForEntity(entity_dimension, entity, physicals);
    // The sign of a tag is that of an orientation.
    std::vector<MeshFile::Group *> own_groups;
    for (const int physical : physicals)
      if (physical != 0)
        own_groups.push_back(&groups[{entity_dimension, std::abs(physical)}]);

    std::vector<int> types;
    std::vector<std::vector<std::size_t>> tags;
    std::vector<std::vector<std::size_t>> nodes;
    gmsh::model::mesh::getElements(types, tags, nodes, entity_dimension, entity);
    for (std::size_t t = 0; t < types.size() && entity_dimension > 0; ++t)
      for (std::size_t e = 0; e < tags[t].size(); ++e)
      {
        const auto [kind, n_nodes] = gmsh_type(types[t]);
        MeshFile::Nodes own;
        for (unsigned int i = 0; i < n_nodes; ++i)
          own.push_back(indices.at(nodes[t].at(e * n_nodes + i)));
        for (MeshFile::Group *group : own_groups)
          if (dimension_of(kind) + 1 == dimension)
            group->faces.emplace_back(own.begin(), own.begin() + n_corners(kind));
        elements.emplace(tags[t][e], std::pair(kind, own));
      }
  }

  std::map<ElementKind, std::vector<std::string>> orders;
  for (const auto &[tag, element] : elements)
  {
    const auto &[kind, nodes] = element;
    if (orders.count(kind) == 0)
      orders[kind] = gmsh_middles(kind);
    mesh.add(kind, nodes, orders[kind]);
  }
  for (auto &[key, group] : groups)
  {
    group.number = key.second;
    gmsh::model::getPhysicalName(key.first, key.second, group.name);
    group.name = as_plain_text(group.name);
    mesh.groups.push_back(group);
  }
  return mesh;
}
} // namespace

MeshFile read_gmsh(const std::string &bytes, const unsigned int dimension)
{
  double version = 1;
  int is_binary = 0;
  const std::string title = "$MeshFormat";
  const std::string start = as_plain_text(bytes.substr(0, 4000));
  if (const std::size_t at = start.find(title); at != std::string::npos)
    std::istringstream(start.substr(at + title.size())) >> version >> is_binary;

  // Gmsh would run a file that begins otherwise as a script, and also a file of options that lies
  // beside it. So it gets a copy that begins right, in an empty folder.
  const std::string content = is_binary != 0 ? bytes : as_plain_text(bytes);
  const std::size_t first = content.find(version < 2 ? "$NOD" : title);
  if (first == std::string::npos ||
      content.find(version < 2 ? "$ENDELM" : "$EndElements") == std::string::npos)
    throw InputError("it is cut short, or has no elements");
  const ScratchFolder folder;
  const std::filesystem::path copy = folder.path / "mesh.msh";
  write_file(copy, [&](std::ostream &out) { out << std::string_view(content).substr(first); });

  return read_in_child_process(
      [&] {
        open_in_gmsh(copy, version < 3);
        return take_model(dimension, version < 3);
      },
      bytes.size());
}
#else
MeshFile read_gmsh(const std::string & /*bytes*/, const unsigned int /*dimension*/)
{
  throw InputError("this Silt was built without Gmsh's library, which reads it. Install that "
                   "(libgmsh-dev in Debian) and build again, or save the mesh as .vtk or .inp");
}
#endif
} // namespace silt
