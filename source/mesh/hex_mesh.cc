#include <silt/base/limits.h>
#include <silt/geometry/box_tree.h>
#include <silt/mesh/cell_checks.h>
#include <silt/mesh/element_shape.h>
#include <silt/mesh/hex_mesh.h>
#include <silt/mesh/polynomial_manifold.h>

#include <deal.II/grid/grid_tools.h>

#include <fmt/format.h>

#include <bitset>
#include <set>

namespace silt
{
namespace
{
using Nodes = MeshFile::Nodes;

/// The entity of an element at each vertex of a cell that is made from it.
template <int dim>
using CellEntities = std::array<Entity, 1U << dim>;

template <int dim>
std::vector<CellEntities<dim>> cells_in(const ElementKind kind, const bool is_split)
{
  std::vector<CellEntities<dim>> cells(is_split ? n_corners(kind) : 1);
  for (unsigned int corner = 0; corner < cells.size(); ++corner)
  {
    std::vector<Entity> edges;
    for (unsigned int other = 0; other < n_corners(kind); ++other)
      if (const Entity ends = 1U << corner | 1U << other;
          other != corner && entity_around(kind, ends) == ends)
        edges.push_back(ends);
    for (unsigned int v = 0; v < 1U << dim; ++v)
    {
      unsigned int corners = 1U << corner;
      for (int d = 0; d < dim; ++d)
        corners |= (v >> d & 1U) * edges[d];
      cells[corner][v] = is_split ? entity_around(kind, corners) : 1U << lexicographic_corner(v);
    }
  }
  return cells;
}

/// Those of an element that lie between it and its neighbours.
template <int dim>
std::vector<Entity> faces_of(const ElementKind kind)
{
  const std::vector<Entity> &all = entities_of(kind);
  std::vector<Entity> faces;
  std::copy_if(all.begin(), all.end() - 1, std::back_inserter(faces),
               [](const Entity entity) { return std::bitset<8>(entity).count() >= dim; });
  return faces;
}

template <int dim>
std::string place_of(const MeshFile &file, const Nodes &nodes)
{
  Point<3> sum;
  for (const unsigned int node : nodes)
    sum += file.nodes[node];
  return in_brackets(resized<dim>(sum / static_cast<double>(nodes.size())));
}

/// Joins the nodes that coincide, if no two cells share one.
void join_loose_cells(MeshFile &file, const double noise)
{
  std::vector<bool> is_used(file.nodes.size());
  for (const MeshFile::Element &cell : file.cells)
    for (const unsigned int node : cell.corners)
      if (is_used[node])
        return;
      else
        is_used[node] = true;

  Nodes same(file.nodes.size());
  std::vector<BoundingBox<3>> boxes;
  for (const Point<3> &node : file.nodes)
    boxes.push_back(box_around(node, noise));
  const BoxTree<3> tree(boxes);
  for (unsigned int node = 0; node < same.size(); ++node)
  {
    const auto near = tree.meeting(boxes[node]);
    const unsigned int first = *std::min_element(near.begin(), near.end());
    same[node] = first < node ? same[first] : node;
  }
  const auto rename = [&](Nodes &nodes) {
    for (unsigned int &node : nodes)
      node = same[node];
  };
  for (MeshFile::Element &cell : file.cells)
    rename(cell.corners);
  for (MeshFile::Group &group : file.groups)
  {
    rename(group.nodes);
    std::for_each(group.faces.begin(), group.faces.end(), rename);
  }
  for (const auto &[corners, middle] : std::exchange(file.middles, {}))
  {
    Nodes renamed = corners;
    rename(renamed);
    file.middles[in_ascending_order(renamed)] = middle;
  }
}

/// Drops the copies that some formats have of a cell in several groups, and refuses cells that no
/// splitting makes quads or hexes of.
template <int dim>
void sift_cells(MeshFile &file)
{
  std::set<Nodes> seen;
  for (const MeshFile::Element &cell : std::exchange(file.cells, {}))
  {
    const Nodes nodes = in_ascending_order(cell.corners);
    if (cell.kind == ElementKind::pyramid)
      throw InputError(fmt::format("it has a pyramid at {}, which cannot be split into hexes. Mesh "
                                   "it with hexes, prisms or tetrahedra alone",
                                   place_of<dim>(file, nodes)));
    if (std::adjacent_find(nodes.begin(), nodes.end()) != nodes.end())
      throw InputError(fmt::format("the cell at {} is collapsed: it has one node twice",
                                   place_of<dim>(file, nodes)));
    if (seen.insert(nodes).second)
      file.cells.push_back(cell);
  }
}

/// The faces that belong to one element alone, each with the id zero.
template <int dim>
std::map<Nodes, unsigned int> outer_faces(const MeshFile &file)
{
  std::vector<Nodes> all;
  for (const MeshFile::Element &cell : file.cells)
    for (const Entity face : faces_of<dim>(cell.kind))
      all.push_back(nodes_of(cell, face));
  std::sort(all.begin(), all.end());

  std::map<Nodes, unsigned int> outer;
  for (auto face = all.begin(), end = face; face != all.end(); face = end)
  {
    end = std::find_if(face, all.end(), [&](const Nodes &other) { return other != *face; });
    if (end - face > 2)
      throw InputError(fmt::format("its cells overlap: {} of them share the face at {}", end - face,
                                   place_of<dim>(file, *face)));
    if (end - face == 1)
      outer.emplace_hint(outer.end(), *face, 0);
  }
  return outer;
}

/// The nodes of degree two of a cell within an element.
template <int dim>
CellMap<dim> shape_of(const CellEntities<dim> &cell, const ElementShape &element)
{
  std::vector<Point<dim>> nodes;
  for (const Point<dim> &unit : TensorBasis<dim>::of_degree(2).nodes())
  {
    ElementShape::Weights weights{};
    for (unsigned int v = 0; v < cell.size(); ++v)
    {
      const ElementShape::Weights own = ElementShape::middle_of(cell[v]);
      for (unsigned int corner = 0; corner < weights.size(); ++corner)
        weights[corner] += GeometryInfo<dim>::d_linear_shape_function(unit, v) * own[corner];
    }
    nodes.emplace_back(resized<dim>(element(weights)));
  }
  return {nodes, 2};
}

/// Gives a line or face the @p manifold if that bends it, so that plane walls stay plane.
template <int dim, typename Iterator>
bool bend(const Iterator &object, const Manifold<dim> &manifold, const types::manifold_id id)
{
  std::vector<Point<dim>> corners;
  for (const unsigned int v : object->vertex_indices())
    corners.push_back(object->vertex(v));
  const std::vector<double> weights(corners.size(), 1. / corners.size());
  if (manifold.get_new_point(make_array_view(corners), make_array_view(weights))
          .distance(object->center()) > 1e-9 * object->diameter())
    object->set_manifold_id(id);
  return object->manifold_id() != numbers::flat_manifold_id;
}
} // namespace

template <int dim>
HexMesh<dim>::HexMesh(MeshFile file) : warnings(file.warnings)
{
  // Files in single precision are right to this.
  std::vector<Point<3>> used;
  for (const MeshFile::Element &cell : file.cells)
    for (const unsigned int node : cell.corners)
      used.push_back(file.nodes[node]);
  const auto [lower, upper] = BoundingBox<3>(used).get_boundary_points();
  const double noise = 2e-7 * upper.distance(lower);

  if (file.may_have_loose_cells)
    join_loose_cells(file, noise);
  sift_cells<dim>(file);
  std::map<Nodes, unsigned int> outer = outer_faces<dim>(file);
  groups = BoundaryGroups(file.groups, outer, warnings);

  const bool is_split = std::any_of(file.cells.begin(), file.cells.end(), [](const auto &cell) {
    return cell.corners.size() != 1U << dim;
  });
  for (const Point<3> &node : file.nodes)
    vertices.emplace_back(resized<dim>(node));
  std::map<Nodes, unsigned int> new_vertices;
  std::map<ElementKind, std::vector<CellEntities<dim>>> patterns;
  for (const MeshFile::Element &element : file.cells)
  {
    std::optional<ElementShape> shape;
    if (!file.middles.empty())
      shape.emplace(file, element, noise);
    const auto vertex_at = [&](const Entity entity) {
      const Nodes nodes = nodes_of(element, entity);
      if (nodes.size() == 1)
        return nodes[0];
      const auto [found, is_new] = new_vertices.emplace(nodes, vertices.size());
      if (is_new)
      {
        Point<dim> sum;
        for (const unsigned int node : nodes)
          sum += vertices[node];
        vertices.emplace_back(shape ? resized<dim>((*shape)(ElementShape::middle_of(entity)))
                                    : sum / static_cast<double>(nodes.size()));
        parents[found->second] = nodes;
      }
      return found->second;
    };

    if (patterns.count(element.kind) == 0)
      patterns[element.kind] = cells_in<dim>(element.kind, is_split);
    for (const CellEntities<dim> &entities : patterns[element.kind])
    {
      if (shape && shape->is_curved())
        shapes.emplace(cells.size(), shape_of<dim>(entities, *shape));
      CellData<dim> &cell = cells.emplace_back();
      std::transform(entities.begin(), entities.end(), cell.vertices.begin(), vertex_at);

      for (unsigned int f = 0; f < 2 * dim; ++f)
      {
        Entity whole = 0;
        Nodes face;
        for (unsigned int v = 0; v < entities.size(); ++v)
          if ((v >> f / 2 & 1U) == f % 2)
          {
            whole |= entities[v];
            face.push_back(cell.vertices[v]);
          }
        if (const auto found = outer.find(nodes_of(element, whole)); found != outer.end())
          boundary_ids[in_ascending_order(face)] = found->second;
      }
    }
  }

  if (cells.size() > limits::coarse_cells)
    throw InputError(
        fmt::format("it makes {} cells, and the limit is {}", cells.size(), limits::coarse_cells));
  if (is_split)
    note = fmt::format(
        "The mesh has {}, so its {} elements were split into {} {}. Those are skewed, and "
        "cost several times the cells and iterations of a mesh made of {}\n",
        dim == 2 ? "triangles" : "tetrahedra or prisms", file.cells.size(), cells.size(),
        dim == 2 ? "quads" : "hexes", dim == 2 ? "quads" : "hexes");
}

template <int dim>
void HexMesh<dim>::make(Triangulation<dim> &triangulation) const
{
  // These steps are those of GridIn, so that each cell keeps the orientation that checkpoints have.
  std::vector<CellData<dim>> ordered = cells;
  GridTools::invert_cells_with_negative_measure(vertices, ordered);
  check_sides(vertices, ordered);
  try
  {
    GridTools::consistently_order_cells(ordered);
    triangulation.create_triangulation(vertices, ordered, {});
  }
  catch (const ExceptionBase &)
  {
    throw InputError("its cells are tangled, or do not meet face to face");
  }

  for (const auto &face : triangulation.active_face_iterators())
    if (face->at_boundary())
    {
      Nodes nodes;
      for (const unsigned int v : face->vertex_indices())
        nodes.push_back(face->vertex_index(v));
      face->set_boundary_id(boundary_ids.at(in_ascending_order(nodes)));
    }

  constexpr types::manifold_id first_id = 100'000;
  for (const auto &[index, shape] : shapes)
  {
    const typename Triangulation<dim>::cell_iterator cell(&triangulation, 0, index);
    const types::manifold_id id = first_id + index;
    const PolynomialManifold<dim> manifold(shape);
    triangulation.set_manifold(id, manifold);
    cell->set_manifold_id(id);
    for (const auto &face : cell->face_iterators())
    {
      bend(face, manifold, id);
      if constexpr (dim == 3)
        for (const unsigned int line : face->line_indices())
          if (bend(face->line(line), manifold, id))
            face->set_manifold_id(id);
    }
  }
}

template struct HexMesh<2>;
template struct HexMesh<3>;
} // namespace silt
