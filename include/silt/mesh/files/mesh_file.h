#pragma once

#include <silt/base/tensors.h>

#include <mpi.h>

#include <algorithm>
#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <vector>

namespace silt
{
enum class ElementKind
{
  line,
  triangle,
  quad,
  tetrahedron,
  hex,
  prism,
  pyramid
};

unsigned int dimension_of(ElementKind kind);
unsigned int n_corners(ElementKind kind);

/// Between the corners of a quad or hex in a file and deal.II's vertices, in either direction.
inline unsigned int lexicographic_corner(const unsigned int corner)
{
  return corner ^ (corner >> 1U & 1U);
}

/// The edges, quadrilateral faces and interior that have a node in an element of second order, in
/// the order of VTK and Abaqus. Each is written as the digits of its corners.
const std::vector<std::string> &vtk_middles(ElementKind kind);

/// What a mesh file holds, in the same terms for every format.
struct MeshFile
{
  /// Indices into `nodes`.
  using Nodes = std::vector<unsigned int>;

  /// The corners go round the element, or round its bottom and then its top.
  struct Element
  {
    ElementKind kind;
    Nodes corners;

    template <typename Archive>
    void serialize(Archive &archive, unsigned int /*version*/)
    {
      archive &kind &corners;
    }
  };

  /// A physical group, set or surface.
  struct Group
  {
    /// Zero if the file has none for it.
    unsigned int number = 0;
    std::string name;
    /// The corners of its faces.
    std::vector<Nodes> faces;
    /// A set of nodes holds the boundary faces whose corners are all among them.
    Nodes nodes;
    /// Whether the program that wrote the file made it unasked.
    bool is_automatic = false;

    template <typename Archive>
    void serialize(Archive &archive, unsigned int /*version*/)
    {
      archive &number &name &faces &nodes &is_automatic;
    }
  };

  explicit MeshFile(const unsigned int dimension = 0) : dimension(dimension) {}

  /// Notes an element of any dimension. Its @p element_nodes are the corners, and then those of as
  /// many of the @p middle_order as it has. Throws InputError for a node that does not exist.
  void add(ElementKind kind, const Nodes &element_nodes,
           const std::vector<std::string> &middle_order);

  template <typename Archive>
  void serialize(Archive &archive, unsigned int /*version*/)
  {
    archive &dimension &highest_dimension &may_have_loose_cells &nodes &cells &middles &groups
        &warnings;
  }

  /// That of the deck, and the highest among the file's elements.
  unsigned int dimension;
  unsigned int highest_dimension = 0;

  /// Programs that write fields to VTK files may give each cell its own nodes.
  bool may_have_loose_cells = false;

  std::vector<Point<3>> nodes;
  /// The elements of the deck's dimension.
  std::vector<Element> cells;
  /// The node in the middle of an edge, face or cell, by its corners in ascending order.
  std::map<Nodes, unsigned int> middles;
  std::vector<Group> groups;
  std::vector<std::string> warnings;
};

inline MeshFile::Nodes in_ascending_order(MeshFile::Nodes nodes)
{
  std::sort(nodes.begin(), nodes.end());
  return nodes;
}

/// Finds the format from the content. The first rank reads, and all get the mesh or an InputError
/// with the cause alone.
MeshFile read_mesh_file(const std::filesystem::path &file, unsigned int dimension,
                        MPI_Comm communicator);

/// The readers of each format.
MeshFile read_gmsh(const std::string &bytes, unsigned int dimension);
MeshFile read_abaqus(const std::string &text, unsigned int dimension);
MeshFile read_legacy_vtk(const std::string &bytes, unsigned int dimension);
MeshFile read_vtu(const std::string &bytes, unsigned int dimension);

/// Runs a library's reader so that no damage to a file of @p file_bytes can end the run.
MeshFile read_in_child_process(const std::function<MeshFile()> &read, std::size_t file_bytes);
} // namespace silt
