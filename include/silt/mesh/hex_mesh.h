#pragma once

#include <silt/mesh/boundary_groups.h>
#include <silt/mesh/cell_map.h>
#include <silt/mesh/files/mesh_file.h>

#include <deal.II/grid/tria.h>

#include <optional>

namespace silt
{
/// The quads or hexes that a mesh file stands for.
///
/// If it has triangles, tetrahedra or prisms, every element is split at the middles of its edges,
/// faces and interior, into one cell at each corner. Elements of second order keep their shape
/// exactly, split or not, since each cell's is a polynomial of degree two.
template <int dim>
struct HexMesh
{
  /// Throws InputError with the cause alone.
  explicit HexMesh(MeshFile file);

  /// Fills an empty triangulation, with its boundary ids and manifolds. Throws InputError.
  void make(Triangulation<dim> &triangulation) const;

  std::vector<Point<dim>> vertices;
  std::vector<CellData<dim>> cells;
  /// The shapes of the curved cells, by their index.
  std::map<unsigned int, CellMap<dim>> shapes;
  /// For a vertex that was put halfway between others when an element was split, those.
  std::map<unsigned int, MeshFile::Nodes> parents;
  /// The id of each boundary face, by its vertices in ascending order.
  std::map<MeshFile::Nodes, types::boundary_id> boundary_ids;

  BoundaryGroups groups;
  /// What the splitting costs; empty if there was none.
  std::string note;
  std::vector<std::string> warnings;
};
} // namespace silt
