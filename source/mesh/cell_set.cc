#include <silt/mesh/cell_set.h>

#include <deal.II/base/geometry_info.h>

#include <algorithm>

namespace silt
{
template <int dim>
CellSet<dim>::CellSet(std::vector<CellMap<dim>> cell_maps, const unsigned int n_owned_cells,
                      const Periodicity<dim> &periodicity, MPI_Comm communicator)
    : periodicity(periodicity), communicator(communicator), maps(std::move(cell_maps)),
      owned(n_owned_cells)
{
  std::vector<BoundingBox<dim>> boxes;
  for (unsigned int cell = 0; cell < owned; ++cell)
    boxes.emplace_back(maps[cell].bounding_box()).extend(slack * maps[cell].shortest_edge());
  owned_boxes = BoxTree<dim>(boxes);
  ranks = RankMap<dim>(communicator, owned_boxes.cover(), periodicity);
}

template <int dim>
inline std::optional<typename CellSet<dim>::Location>
CellSet<dim>::locate_in(const unsigned int cell, const Point<dim> &point) const
{
  const auto &[lower, upper] = maps[cell].bounding_box().get_boundary_points();
  for (int d = 0; d < dim; ++d)
    if (std::abs(2 * point[d] - lower[d] - upper[d]) > (1 + 2 * slack) * (upper[d] - lower[d]))
      return std::nullopt;

  const Point<dim> unit = maps[cell].invert(point);
  for (int d = 0; d < dim; ++d)
    if (std::abs(unit[d] - 0.5) > 0.5 + slack)
      return std::nullopt;
  return Location{cell, unit};
}

template <int dim>
std::optional<typename CellSet<dim>::Location>
CellSet<dim>::Finder::operator()(const Point<dim> &point)
{
  for (auto cell = recent.begin(); cell != recent.end(); ++cell)
    if (const std::optional<Location> found = cells.locate_in(*cell, point))
    {
      std::rotate(recent.begin(), cell, cell + 1);
      return found;
    }

  cells.owned_boxes.meeting(box_around(point, 0), candidates);
  for (const unsigned int cell : candidates)
    if (const std::optional<Location> found = cells.locate_in(cell, point))
    {
      recent.insert(recent.begin(), cell);
      recent.resize(std::min<std::size_t>(recent.size(), 16));
      return found;
    }
  return std::nullopt;
}

template <int dim>
std::optional<typename CellSet<dim>::Location> CellSet<dim>::nearest(const Point<dim> &point) const
{
  std::optional<Location> best;
  const auto miss = [&](const Location &place) {
    return point.distance(maps[place.cell](place.unit));
  };
  for (const unsigned int cell : owned_boxes.nearest(point, 4))
  {
    const Location place{cell, GeometryInfo<dim>::project_to_unit_cell(maps[cell].invert(point))};
    if (!best || miss(place) < miss(*best))
      best = place;
  }
  return best;
}

template <int dim>
std::vector<unsigned int> CellSet<dim>::possible_owners(const Point<dim> &point) const
{
  const std::vector<unsigned int> found = ranks.meeting(box_around(point, 0));
  return found.empty() ? std::vector{ranks.nearest(point)} : found;
}

template <int dim>
std::vector<BoundingBox<dim>> CellSet<dim>::subdomain_boxes(const double margin) const
{
  std::vector<BoundingBox<dim>> boxes;
  for (unsigned int cell = 0; cell < size() && Utilities::MPI::n_mpi_processes(communicator) > 1;
       ++cell)
  {
    BoundingBox<dim> &box = boxes.emplace_back(maps[cell].bounding_box());
    box.extend(margin * box.get_boundary_points().first.distance(box.get_boundary_points().second));
  }
  return BoxTree<dim>(boxes).cover();
}

template class CellSet<2>;
template class CellSet<3>;
} // namespace silt
