#include <silt/base/text.h>
#include <silt/mesh/files/vtk_grid.h>

#include <fmt/format.h>

#include <cstring>

namespace silt
{
namespace
{
ElementKind vtk_kind(const double type, const std::size_t n_nodes)
{
  using Kind = ElementKind;
  struct Type
  {
    Kind kind;
    std::vector<double> numbers;
    std::vector<std::size_t> sizes;
  };
  // Lagrange's cells, from 68 on, are the others under a new number as long as their order is low.
  static const std::vector<Type> types{{Kind::line, {3, 4, 21, 68}, {2, 3}},
                                       {Kind::triangle, {5, 7, 69}, {3}},
                                       {Kind::triangle, {22, 34, 69}, {6, 7}},
                                       {Kind::quad, {7, 8, 9, 70}, {4}},
                                       {Kind::quad, {23, 28, 70}, {8, 9}},
                                       {Kind::tetrahedron, {10, 24, 71}, {4, 10}},
                                       {Kind::hex, {11, 12, 72}, {8}},
                                       {Kind::hex, {25, 29}, {20, 27}},
                                       {Kind::prism, {13, 26, 32, 73}, {6, 15, 18}},
                                       {Kind::pyramid, {14, 27}, {5, 13}}};
  for (const auto &[kind, numbers, sizes] : types)
    if (std::count(numbers.begin(), numbers.end(), type) > 0 &&
        std::count(sizes.begin(), sizes.end(), n_nodes) > 0)
      return kind;
  throw InputError(
      fmt::format("it has a cell of VTK's type {} with {} nodes. Silt reads triangles, "
                  "quads, tetrahedra, prisms and hexes, linear or quadratic",
                  type, n_nodes));
}

/// The array that holds the boundary ids, under the names that programs give it.
const std::pair<const std::string, std::vector<double>> *
id_array(const std::map<std::string, std::vector<double>> &arrays)
{
  for (const char *name : {"boundaryid", "boundary_id", "boundary", "cellentityids",
                           "gmsh:physical", "materialid", "medit:ref"})
    for (const auto &array : arrays)
      if (canonical(array.first) == name)
        return &array;
  return arrays.size() == 1 && canonical(arrays.begin()->first) != "manifoldid" ? &*arrays.begin()
                                                                                : nullptr;
}
} // namespace

VtkType::VtkType(const std::string &name)
{
  static const std::map<std::string, std::string> legacy{{"char", "int8"},
                                                         {"signed_char", "int8"},
                                                         {"unsigned_char", "uint8"},
                                                         {"short", "int16"},
                                                         {"unsigned_short", "uint16"},
                                                         {"int", "int32"},
                                                         {"unsigned_int", "uint32"},
                                                         {"vtkidtype", "int32"},
                                                         {"long", "int64"},
                                                         {"unsigned_long", "uint64"},
                                                         {"float", "float32"},
                                                         {"double", "float64"}};
  std::string plain = canonical(name);
  plain = legacy.count(plain) > 0 ? legacy.at(plain)
                                  : plain.substr(plain.rfind("vtktype", 0) == 0 ? 7 : 0);
  for (const std::string stem : {"int", "uint", "float"})
    for (size = stem == "float" ? 4 : 1; size <= 8; size *= 2)
      if (plain == stem + std::to_string(8 * size))
      {
        is_real = stem == "float";
        is_signed = stem != "uint";
        return;
      }
  throw InputError(fmt::format("it has an array of the unknown type \"{:.50}\"", name));
}

std::vector<double> VtkType::decode(const std::string_view bytes, const bool is_big_endian) const
{
  std::vector<double> values(bytes.size() / size);
  for (std::size_t i = 0; i < values.size(); ++i)
  {
    std::uint64_t bits = 0;
    for (std::size_t b = 0; b < size; ++b)
      bits = bits << 8U |
             static_cast<unsigned char>(bytes[i * size + (is_big_endian ? b : size - 1 - b)]);
    const std::uint64_t sign = std::uint64_t{1} << (8 * size - 1);
    if (float single = 0; is_real && size == sizeof single)
    {
      const auto low = static_cast<std::uint32_t>(bits);
      std::memcpy(&single, &low, sizeof single);
      values[i] = single;
    }
    else if (is_real)
      std::memcpy(&values[i], &bits, sizeof bits);
    else if (is_signed)
      values[i] = static_cast<double>(static_cast<std::int64_t>((bits ^ sign) - sign));
    else
      values[i] = static_cast<double>(bits);
  }
  return values;
}

void VtkGrid::add_to(MeshFile &mesh) const
{
  mesh.may_have_loose_cells = true;
  const auto *ids = id_array(cell_arrays);
  if (offsets.size() != types.size() || (ids != nullptr && ids->second.size() != types.size()))
    throw InputError("its lists of the cells differ in length");
  const std::size_t first_node = mesh.nodes.size();
  for (std::size_t i = 0; i + 2 < points.size(); i += 3)
    mesh.nodes.emplace_back(points[i], points[i + 1], points[i + 2]);

  std::map<double, std::vector<MeshFile::Nodes>> faces;
  for (std::size_t c = 0; c < types.size(); ++c)
  {
    const double start = c == 0 ? 0 : offsets[c - 1];
    if (!(start <= offsets[c] && offsets[c] <= connectivity.size()))
      throw InputError("its list of the cells' nodes is damaged or cut short");
    if (types[c] == 1 || types[c] == 2) // vertices
      continue;
    MeshFile::Nodes nodes;
    for (auto i = static_cast<std::size_t>(start); i < offsets[c]; ++i)
      nodes.push_back(connectivity[i] >= 0 && connectivity[i] < 1e9
                          ? first_node + static_cast<unsigned int>(connectivity[i])
                          : mesh.nodes.size());
    const ElementKind kind = vtk_kind(types[c], nodes.size());
    if (types[c] == 8 || types[c] == 11) // pixels and voxels
      for (std::size_t corner = 2; corner < nodes.size(); corner += 4)
        std::swap(nodes[corner], nodes[corner + 1]);
    mesh.add(kind, nodes, vtk_middles(kind));
    if (ids != nullptr && dimension_of(kind) + 1 == mesh.dimension &&
        std::abs(ids->second[c]) < 1e9)
      faces[ids->second[c]].emplace_back(nodes.begin(), nodes.begin() + n_corners(kind));
  }

  // Gmsh writes -1 for no group, and otherwise a tag with the sign of its orientation.
  if (faces.count(-1) > 0 && ids->first == "CellEntityIds" && faces.size() > 1)
    mesh.warnings.emplace_back("faces with the id -1 count as in no group. If they belong to group "
                               "1, give that another number or save the mesh as .msh");
  for (const auto &[id, members] : faces)
    if (id != 0 && id != -1)
      mesh.groups.push_back({static_cast<unsigned int>(std::abs(id)), "", members, {}, false});
}

InputError not_an_unstructured_grid(const std::string &kind)
{
  return InputError{fmt::format("it holds VTK's {:.50}, and Silt needs an unstructured grid. "
                                "ParaView's filter Append Datasets makes one",
                                kind)};
}
} // namespace silt
