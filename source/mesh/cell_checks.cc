#include <silt/base/error.h>
#include <silt/mesh/cell_checks.h>

#include <deal.II/base/quadrature_lib.h>

#include <fmt/format.h>

namespace silt
{
template <int dim>
std::string in_brackets(const Tensor<1, dim> &point)
{
  return fmt::format("({:.6g})", fmt::join(point.begin_raw(), point.end_raw(), ", "));
}

template <int dim>
CellMapper<dim>::CellMapper(const MappingQ<dim> &mapping)
    : degree(mapping.get_degree()),
      nodes(mapping, no_element, Quadrature<dim>(TensorBasis<dim>::of_degree(degree).nodes()),
            update_quadrature_points)
{}

template <int dim>
CellMap<dim> CellMapper<dim>::operator()(const typename Triangulation<dim>::cell_iterator &cell)
{
  nodes.reinit(cell);
  return {nodes.get_quadrature_points(), degree};
}

template <int dim>
double least_determinant(const CellMap<dim> &map, const unsigned int n_points)
{
  if (map.is_affine())
    return map.volume();
  static std::map<unsigned int, QGauss<dim>> rules;
  double least = map.volume();
  for (const Point<dim> &unit : rules.try_emplace(n_points, n_points).first->second.get_points())
    least = std::min(least, determinant(map.jacobian(unit)));
  return least;
}

template <int dim>
void check_sides(const std::vector<Point<dim>> &vertices, const std::vector<CellData<dim>> &cells)
{
  // Seen from outside its cell, each face is run through in one sense. Its neighbour must use the
  // other. A face is known here by its vertices in that order, from the lowest.
  constexpr std::array<std::array<unsigned int, 4>, 6> hex_faces{
      {{0, 4, 6, 2}, {1, 3, 7, 5}, {0, 1, 5, 4}, {2, 6, 7, 3}, {0, 2, 3, 1}, {4, 5, 7, 6}}};
  constexpr std::array<std::array<unsigned int, 2>, 4> quad_faces{{{2, 0}, {1, 3}, {0, 1}, {3, 2}}};
  std::vector<std::array<unsigned int, 2 * (dim - 1)>> faces;
  for (const CellData<dim> &cell : cells)
  {
    std::vector<Point<dim>> corners;
    for (const unsigned int vertex : cell.vertices)
      corners.push_back(vertices[vertex]);
    const CellMap<dim> map(corners, 1);
    if (!(least_determinant(map, 2) > 1e-12 * std::pow(map.longest_edge(), dim)))
      throw InputError(
          fmt::format("the cell at {} is flat or inverted", in_brackets(map.centre())));

    for (unsigned int f = 0; f < 2 * dim; ++f)
    {
      auto &face = faces.emplace_back();
      for (unsigned int i = 0; i < face.size(); ++i)
        face[i] = cell.vertices[dim == 2 ? quad_faces[f][i] : hex_faces[f][i]];
      if (dim == 3)
        std::rotate(face.begin(), std::min_element(face.begin(), face.end()), face.end());
    }
  }
  std::sort(faces.begin(), faces.end());
  if (const auto twice = std::adjacent_find(faces.begin(), faces.end()); twice != faces.end())
    throw InputError(fmt::format("the mesh is folded: the cells at {} overlap",
                                 in_brackets(vertices[twice->front()])));
}

template <int dim>
unsigned int count_parts(const Triangulation<dim> &triangulation)
{
  unsigned int n_parts = 0;
  std::vector<bool> is_reached(triangulation.n_cells(0));
  for (const auto &start : triangulation.cell_iterators_on_level(0))
  {
    n_parts += is_reached[start->index()] ? 0 : 1;
    for (std::vector waiting{start}; !waiting.empty();)
    {
      const auto cell = waiting.back();
      waiting.pop_back();
      if (is_reached[cell->index()])
        continue;
      is_reached[cell->index()] = true;
      for (const unsigned int f : cell->face_indices())
        if (!cell->at_boundary(f) || cell->has_periodic_neighbor(f))
          waiting.push_back(cell->neighbor_or_periodic_neighbor(f));
    }
  }
  return n_parts;
}

template <int dim>
std::optional<Point<dim>> find_crack(const Surface<dim> &walls)
{
  for (const Facet<dim> &facet : walls.all())
  {
    Point<dim> middle;
    for (const Point<dim> &corner : facet.corners)
      middle += corner / dim;
    for (const Facet<dim> *other :
         walls.near(middle, 1e-3 * facet.corners[0].distance(facet.corners[1])))
      // The walls of a thin channel face each other instead, at some distance.
      if (const Tensor<1, dim> way = other->closest_point(middle) - middle;
          facet.normals[0] * other->normals[0] < -0.9 &&
          way * facet.normals[0] < 1e-7 * facet.corners[0].distance(facet.corners[1]))
        return middle;
  }
  return std::nullopt;
}

#define SILT_INSTANTIATE_CELL_CHECKS(dim)                                                          \
  template std::string in_brackets(const Tensor<1, dim> &);                                        \
  template class CellMapper<dim>;                                                                  \
  template double least_determinant(const CellMap<dim> &, unsigned int);                           \
  template void check_sides(const std::vector<Point<(dim)>> &,                                     \
                            const std::vector<CellData<(dim)>> &);                                 \
  template unsigned int count_parts(const Triangulation<dim> &);                                   \
  template std::optional<Point<(dim)>> find_crack(const Surface<dim> &)

SILT_INSTANTIATE_CELL_CHECKS(2);
SILT_INSTANTIATE_CELL_CHECKS(3);
} // namespace silt
