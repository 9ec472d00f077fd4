#include <silt/base/limits.h>
#include <silt/base/text.h>
#include <silt/mesh/cell_checks.h>
#include <silt/mesh/generators.h>
#include <silt/mesh/mesh.h>

#include <deal.II/fe/fe_tools.h>
#include <deal.II/fe/mapping_q_cache.h>
#include <deal.II/grid/grid_tools.h>

#include <fmt/format.h>

#include <set>

namespace silt
{
template <int dim>
Mesh<dim>::Mesh(const Section &mesh, MPI_Comm communicator)
    : section(mesh), coarse(mesh, communicator), forest(communicator)
{
  mesh.add("Global refinements", n_global_refinements,
           "How often every cell is halved. No cell is ever coarser than this.", {0, 16});
  mesh.add(
      "Extra refinements", n_extra_refinements,
      "How often to halve every cell of the mesh that the other keys would give, adapted ones too.",
      {0, 16});
  mesh.add("Mapping degree", mapping_degree, "The degree of the cells of a mesh with curved walls.",
           {1, TensorBasis<dim>::highest_degree});
  mesh.add_parsed("Periodic directions", "",
                  "Any of x, y and z. The faces are found by their position.",
                  [&](const std::string &text) {
                    std::vector<std::string> axes{"x", "y", "z"};
                    axes.resize(dim);
                    for (const std::string &axis : split(text, ",; \t"))
                      if (!axis.empty())
                        is_periodic[Section::choose(axis, axes)] = true;
                  });
}

template <int dim>
void Mesh<dim>::check_size(const double count, const Section &asker, const std::string &key) const
{
  limits::check(asker, key, count, "cells", limits::cells, cell_bytes, memory);
}

template <int dim>
void Mesh<dim>::build(const double bytes_per_cell)
{
  Assert(forest.n_levels() == 0, ExcMessage("The mesh has been built already."));
  cell_bytes = bytes_per_cell;
  memory = limits::memory_of_ranks(communicator());
  fail_together(communicator(), [&] { coarse.make(original); });
  check_size(std::ldexp(original.n_active_cells(), dim * global_refinements()), section,
             n_extra_refinements > n_global_refinements ? "Extra refinements"
                                                        : "Global refinements");
  forest.copy_triangulation(original);

  const std::vector<types::manifold_id> manifolds = original.get_manifold_ids();
  rebind_transfinite_manifolds<dim>(manifolds, forest);
  const bool is_straight = manifolds == std::vector{dealii::numbers::flat_manifold_id};
  cell_mapping = std::make_unique<MappingQ<dim>>(is_straight ? 1 : mapping_degree);

  CellMapper<dim> map_of(*cell_mapping);
  for (const auto &cell : forest.cell_iterators_on_level(0))
    if (!is_straight && !(least_determinant(map_of(cell), 4) > 0))
      throw inverted_cell(cell->center());

  box = GridTools::compute_bounding_box(original);
  periods.origin = box.get_boundary_points().first;
  for (unsigned int d = 0; d < dim; ++d)
    if (is_periodic[d])
      join_periodic_faces(d);
  collect_walls();
  if (coarse.is_from_file())
    check_joints();

  forest.refine_global(global_refinements());
  number_cells();
}

template <int dim>
InputError Mesh<dim>::inverted_cell(const Point<dim> &centre) const
{
  return section.error(
      coarse.key(),
      fmt::format("the cell at {} is inverted{}", in_brackets(centre),
                  cell_mapping->get_degree() == 1
                      ? " in a corner, which points inward"
                      : " once it is curved. Use more cells along the curve or thicker ones across "
                        "it. For a mesh of second order, set Mesh.HighOrderOptimize = 1 in Gmsh"));
}

template <int dim>
void Mesh<dim>::check_joints() const
{
  const unsigned int n_parts = count_parts<dim>(forest);
  const std::optional<Point<dim>> crack = find_crack(wall_surface);
  const std::string remedy = "In Gmsh, join them by BooleanFragments or Coherence";
  if (crack && n_parts > 1)
    throw section.error("File", fmt::format("the mesh has {} parts, which touch at {} but share no "
                                            "nodes there, so no fluid could pass. {}",
                                            n_parts, in_brackets(*crack), remedy));
  if (crack)
    section.warn("File", fmt::format("cells touch at {} but share no nodes there, so a wall stands "
                                     "between them. {}",
                                     in_brackets(*crack), remedy));
  if (n_parts > 1)
    section.warn("File", fmt::format("the mesh has {} parts, and no fluid passes between them. {}",
                                     n_parts, remedy));
}

template <int dim>
void Mesh<dim>::join_periodic_faces(const unsigned int direction)
{
  periods.period[direction] = box.side_length(direction);

  // deal.II pairs faces by their boundary ids, so the two ends borrow ids of their own.
  constexpr types::boundary_id borrowed = 2000000000;
  std::vector<std::pair<typename Triangulation<dim>::face_iterator, types::boundary_id>> ends;
  double smallest = std::numeric_limits<double>::max();
  for (const auto &face : forest.active_face_iterators())
    for (const unsigned int side : {0, 1})
    {
      const double end = side == 0 ? box.lower_bound(direction) : box.upper_bound(direction);
      if (face->at_boundary() &&
          std::abs(face->center()[direction] - end) < 1e-5 * face->diameter())
      {
        ends.emplace_back(face, face->boundary_id());
        face->set_boundary_id(borrowed + side);
        smallest = std::min(smallest, face->diameter());
      }
    }

  // It also matches them to an absolute 1e-10. So for a moment the mesh has the size at which that
  // is a ten-thousandth of a face. A power of two changes no digit.
  const int exponent = std::ilogb(1e-6 / smallest);
  const auto scale = [&](const int power) {
    std::vector<bool> is_scaled(forest.n_vertices());
    for (const auto &cell : forest.cell_iterators())
      for (const unsigned int v : cell->vertex_indices())
        if (!ends.empty() && !is_scaled[cell->vertex_index(v)])
        {
          cell->vertex(v) *= std::ldexp(1., power);
          is_scaled[cell->vertex_index(v)] = true;
        }
  };
  scale(exponent);
  std::vector<GridTools::PeriodicFacePair<typename Triangulation<dim>::cell_iterator>> pairs;
  try
  {
    if (!ends.empty())
      GridTools::collect_periodic_faces(forest, borrowed, borrowed + 1, direction, pairs);
  }
  catch (const ExceptionBase &)
  {
    pairs.clear();
  }
  scale(-exponent);
  if (pairs.empty() || 2 * pairs.size() != ends.size())
    throw section.error(
        "Periodic directions",
        fmt::format("the faces at the two ends of the mesh in {} do not match", "xyz"[direction]));
  for (const auto &[face, id] : ends)
    face->set_boundary_id(id);
  forest.add_periodicity(pairs);
}

template <int dim>
void Mesh<dim>::collect_walls()
{
  wall_surface = boundary_surface<dim>(forest, periods);
  std::set<types::boundary_id> ids;
  for (const Facet<dim> &facet : wall_surface.all())
  {
    ids.insert(facet.boundary_id);
    // Curved walls stand out beyond the vertices.
    for (const Point<dim> &corner : facet.corners)
      box.merge_with(box_around(periods.wrap(corner), 0));
  }
  wall_ids.assign(ids.begin(), ids.end());
}

template <int dim>
void Mesh<dim>::execute_flags(const std::function<unsigned int(const AnyCell &)> &cost)
{
  Assert(!displaced_mapping, ExcMessage("A deformed mesh must not be refined."));
  const boost::signals2::scoped_connection weights = forest.signals.weight.connect(
      [&](const AnyCell &cell, auto /*status*/) { return cost(cell); });
  forest.execute_coarsening_and_refinement();
  number_cells();
}

template <int dim>
void Mesh<dim>::number_cells()
{
  iterators.clear();
  for (const auto &cell : forest.active_cell_iterators())
    if (!cell->is_artificial())
      iterators.push_back(cell);
  // Along the space-filling curve, cells that follow each other are neighbours.
  std::vector<std::tuple<bool, CellId, Cell>> order;
  for (const Cell &cell : iterators)
    order.emplace_back(cell->is_ghost(), cell->id(), cell);
  std::sort(order.begin(), order.end());

  CellMapper<dim> map_of(*cell_mapping);
  std::vector<CellMap<dim>> maps;
  maps.reserve(order.size());
  numbers.assign(forest.n_active_cells(), dealii::numbers::invalid_unsigned_int);
  for (const auto &[is_ghost, id, cell] : order)
  {
    numbers[cell->active_cell_index()] = maps.size();
    iterators[maps.size()] = cell;
    maps.push_back(map_of(cell));
  }
  fail_together(communicator(), [&] {
    for (const CellMap<dim> &map : maps)
      if (!(least_determinant(map, 2) > 0))
        throw inverted_cell(map.centre());
  });
  resting_cells = cell_set = std::make_shared<CellSet<dim>>(
      std::move(maps), forest.n_locally_owned_active_cells(), periods, communicator());
}

template <int dim>
std::shared_ptr<const CellSet<dim>> Mesh<dim>::displaced_cells(const Eigen::MatrixXd &shifts) const
{
  const unsigned int degree = cell_mapping->get_degree();
  const std::vector<Point<dim>> &units = TensorBasis<dim>::of_degree(degree).nodes();
  std::vector<CellMap<dim>> maps;
  maps.reserve(resting_cells->size());
  for (unsigned int c = 0; c < resting_cells->size(); ++c)
  {
    std::vector<Point<dim>> nodes;
    for (const Point<dim> &unit : units)
    {
      Point<dim> &node = nodes.emplace_back((*resting_cells)[c](unit));
      for (const unsigned int v : GeometryInfo<dim>::vertex_indices())
        for (int d = 0; d < dim; ++d)
          node[d] += GeometryInfo<dim>::d_linear_shape_function(unit, v) * shifts(dim * v + d, c);
    }
    maps.emplace_back(nodes, degree);
  }
  return std::make_shared<CellSet<dim>>(std::move(maps), resting_cells->n_owned(), periods,
                                        communicator());
}

template <int dim>
void Mesh<dim>::displace(const Eigen::MatrixXd &shifts)
{
  cell_set = displaced_cells(shifts);
  const unsigned int degree = cell_mapping->get_degree();
  const std::vector<unsigned int> order =
      FETools::hierarchic_to_lexicographic_numbering<dim>(degree);
  // Solvers that were made for the old cells still refer to the mapping, so it stays the same
  // object.
  if (!displaced_mapping)
    displaced_mapping = std::make_unique<MappingQCache<dim>>(degree);
  static_cast<MappingQCache<dim> &>(*displaced_mapping).initialize(forest, [&](const AnyCell &any) {
    std::vector<Point<dim>> points(order.size());
    for (unsigned int i = 0; i < order.size() && any->is_active() && !any->is_artificial(); ++i)
      points[i] = (*cell_set)[number(any)](TensorBasis<dim>::of_degree(degree).nodes()[order[i]]);
    return points;
  });
}

template class Mesh<2>;
template class Mesh<3>;
} // namespace silt
