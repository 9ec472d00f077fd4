#include <silt/base/expression.h>
#include <silt/mesh/cell_checks.h>
#include <silt/mesh/coarse_mesh.h>

#include <deal.II/grid/manifold_lib.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
/// Generators use smaller manifold ids, and cells of second order larger ones.
constexpr types::manifold_id first_wall_manifold = 1000;

template <typename Iterator>
bool follows_wall(const Iterator &object)
{
  return object->manifold_id() >= first_wall_manifold &&
         object->manifold_id() < first_wall_manifold + 1000;
}

/// Puts a line or face on a manifold, with those of its vertices that came from splitting.
template <int dim, typename Iterator>
void lay_on_manifold(const Iterator &object, const types::manifold_id id,
                     const typename CurvedWalls<dim>::Parents &parents)
{
  object->set_all_manifold_ids(id);
  for (const unsigned int v : object->vertex_indices())
    if (const auto found = parents.find(object->vertex_index(v)); found != parents.end())
    {
      std::vector<Point<dim>> points;
      for (const unsigned int parent : found->second)
        points.push_back(object->get_triangulation().get_vertices()[parent]);
      const std::vector<double> weights(points.size(), 1. / points.size());
      object->vertex(v) =
          object->get_manifold().get_new_point(make_array_view(points), make_array_view(weights));
    }
}

/// Curves what lies across a cell from its curved faces, or else from its curved lines. Returns
/// whether there was anything left to curve.
template <int dim>
bool curve_across(const typename Triangulation<dim>::cell_iterator &cell,
                  const typename CurvedWalls<dim>::Parents &parents)
{
  bool has_curved = false;
  bool has_curved_face = false;
  for (const unsigned int f : cell->face_indices())
    if (const auto opposite = cell->face(f ^ 1U); follows_wall(cell->face(f)))
    {
      has_curved_face = true;
      if (!follows_wall(opposite) && !opposite->at_boundary())
      {
        lay_on_manifold<dim>(opposite, cell->face(f)->manifold_id(), parents);
        has_curved = true;
      }
    }
  if constexpr (dim == 3)
    for (const auto &parallel : {std::array{0, 1, 4, 5}, {2, 3, 6, 7}, {8, 9, 10, 11}})
      for (const int from : parallel)
        for (const int to : parallel)
          if (!has_curved_face && follows_wall(cell->line(from)) && !follows_wall(cell->line(to)) &&
              !cell->line(to)->at_boundary())
          {
            lay_on_manifold<dim>(cell->line(to), cell->line(from)->manifold_id(), parents);
            has_curved = true;
          }
  return has_curved;
}

/// Between two curved faces of a cell, or two curved lines of a face, the new lines that refinement
/// makes must be curved too.
template <int dim>
void curve_interior(const typename Triangulation<dim>::cell_iterator &cell)
{
  for (const unsigned int f : cell->face_indices())
  {
    const auto face = cell->face(f);
    if (follows_wall(face) && face->manifold_id() == cell->face(f ^ 1U)->manifold_id())
      cell->set_manifold_id(face->manifold_id());
    if constexpr (dim == 3)
      for (const unsigned int line : {0, 2})
        if (!follows_wall(face) && follows_wall(face->line(line)) &&
            face->line(line)->manifold_id() == face->line(line + 1)->manifold_id())
          face->set_manifold_id(face->line(line)->manifold_id());
  }
}

template <int dim>
void curve_thin_layers(Triangulation<dim> &triangulation,
                       const typename CurvedWalls<dim>::Parents &parents,
                       const std::vector<double> &straight_volumes)
{
  const MappingQ<dim> mapping(2);
  CellMapper<dim> map_of(mapping);
  std::vector<typename Triangulation<dim>::cell_iterator> squeezed;
  std::vector<typename Triangulation<dim>::cell_iterator> layers;
  // A mesh without an inverted cell stays as it is.
  for (bool is_needed = false, has_changed = true; has_changed;)
  {
    for (const auto &cell : triangulation.cell_iterators_on_level(0))
    {
      bool is_curved = false;
      for (const unsigned int line : cell->line_indices())
        is_curved = is_curved || follows_wall(cell->line(line));
      const double least = is_curved ? least_determinant(map_of(cell), 4) : INFINITY;
      is_needed = is_needed || least <= 0;
      if (least < 0.4 * straight_volumes[cell->index()])
        squeezed.push_back(cell);
    }
    has_changed = false;
    for (const auto &cell : std::exchange(squeezed, {}))
      if (is_needed && curve_across<dim>(cell, parents))
      {
        has_changed = true;
        layers.push_back(cell);
      }
  }
  std::for_each(layers.begin(), layers.end(), curve_interior<dim>);
}
} // namespace

template <int dim>
CurvedWalls<dim>::CurvedWalls(const Section &section)
{
  for (const Section &named : section.named_subsections())
  {
    Wall wall{named, {}, Wall::Form::sphere, {}, {}};
    named.add("Ids", wall.ids, "The boundaries of this wall, by number or name.");
    named.require("Ids");
    named.add_choice("Manifold", wall.form,
                     dim == 2 ? std::vector<std::string>{"circle"}
                              : std::vector<std::string>{"sphere", "cylinder"},
                     "The surface that the wall follows.");
    add_vector(named, "Centre", wall.centre, "The centre, or a point on the axis.");
    if (wall.form == Wall::Form::cylinder)
    {
      add_vector(named, "Axis", wall.axis, "The direction of the cylinder's axis.");
      if (wall.axis.norm() == 0)
        named.refuse("Axis", "a cylinder needs an axis that is not zero");
      else
        wall.axis /= wall.axis.norm();
    }
    walls.push_back(wall);
  }
}

template <int dim>
void CurvedWalls<dim>::apply(Triangulation<dim> &triangulation, const Parents &parents) const
{
  if (walls.empty())
    return;
  std::vector<double> straight_volumes;
  for (const auto &cell : triangulation.cell_iterators_on_level(0))
    straight_volumes.push_back(cell->measure());
  for (unsigned int w = 0; w < walls.size(); ++w)
    curve(triangulation, walls[w], first_wall_manifold + w, parents);
  curve_thin_layers(triangulation, parents, straight_volumes);
}

template <int dim>
void CurvedWalls<dim>::curve(Triangulation<dim> &triangulation, const Wall &wall,
                             const types::manifold_id id, const Parents &parents)
{
  check_boundary_ids(wall.section, wall.ids, triangulation.get_boundary_ids());
  triangulation.set_manifold(id, SphericalManifold<dim>(wall.centre));
  if constexpr (dim == 3)
    if (wall.form == Wall::Form::cylinder)
      triangulation.set_manifold(id, CylindricalManifold<dim>(wall.axis, wall.centre));

  for (const auto &face : triangulation.active_face_iterators())
    if (face->at_boundary() &&
        std::count(wall.ids.begin(), wall.ids.end(), face->boundary_id()) > 0)
    {
      std::vector<double> radii;
      for (const unsigned int v : face->vertex_indices())
        for (const unsigned int vertex : parents.count(face->vertex_index(v)) > 0
                                             ? parents.at(face->vertex_index(v))
                                             : std::vector{face->vertex_index(v)})
        {
          const Tensor<1, dim> arm = triangulation.get_vertices()[vertex] - wall.centre;
          radii.push_back((arm - (arm * wall.axis) * wall.axis).norm());
        }
      for (const double radius : radii)
        if (std::abs(radius - radii[0]) > 1e-2 * face->diameter())
          throw wall.section.error("Centre",
                                   fmt::format("the vertices of boundary {} lie at different "
                                               "distances from it, {:.6g} and {:.6g}",
                                               face->boundary_id(), radii[0], radius));
      lay_on_manifold<dim>(face, id, parents);
    }
}

template class CurvedWalls<2>;
template class CurvedWalls<3>;
} // namespace silt
