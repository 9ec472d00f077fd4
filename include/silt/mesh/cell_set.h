#pragma once

#include <silt/geometry/periodicity.h>
#include <silt/geometry/rank_map.h>
#include <silt/mesh/cell_map.h>

#include <optional>
#include <vector>

namespace silt
{
/// The geometry of the cells that one rank held at one moment. It stays valid when the mesh
/// changes, so that old fields can be read where they were computed.
///
/// Everything in Silt that is kept for each cell is indexed by the cell's number here: the owned
/// cells come first, then the ghosts.
template <int dim>
class CellSet
{
public:
  /// A point that lies on a face belongs to both cells, whatever the rounding.
  static constexpr double slack = 1e-9;

  /// A point, given by an owned cell and the unit coordinates in it.
  struct Location
  {
    unsigned int cell;
    Point<dim> unit;
  };

  /// Finds points quickly if they come near one another, by trying the cells of the last ones.
  class Finder
  {
  public:
    explicit Finder(const CellSet &cells) : cells(cells) {}

    /// Nothing if no owned cell holds the point.
    std::optional<Location> operator()(const Point<dim> &point);

  private:
    const CellSet &cells;
    std::vector<unsigned int> recent;
    std::vector<unsigned int> candidates;
  };

  /// Collective.
  CellSet(std::vector<CellMap<dim>> cell_maps, unsigned int n_owned_cells,
          const Periodicity<dim> &periodicity, MPI_Comm communicator);

  unsigned int size() const { return maps.size(); }
  unsigned int n_owned() const { return owned; }
  const CellMap<dim> &operator[](const unsigned int cell) const
  {
    AssertIndexRange(cell, maps.size());
    return maps[cell];
  }

  /// The place in an owned cell that is about the nearest to @p point. Nothing if none is owned.
  std::optional<Location> nearest(const Point<dim> &point) const;

  /// The ranks that may own the cell of @p point; for a point outside the mesh, the nearest rank.
  std::vector<unsigned int> possible_owners(const Point<dim> &point) const;

  /// A few boxes around the owned and ghost cells, each cell widened by @p margin times its length.
  /// None on a single rank, which has no one to tell.
  std::vector<BoundingBox<dim>> subdomain_boxes(double margin) const;
  /// The name of release 0.1.0.
  auto territory(const double margin) const { return subdomain_boxes(margin); }

  const Periodicity<dim> periodicity;
  MPI_Comm communicator;

private:
  std::optional<Location> locate_in(unsigned int cell, const Point<dim> &point) const;

  std::vector<CellMap<dim>> maps;
  unsigned int owned;
  BoxTree<dim> owned_boxes;
  RankMap<dim> ranks;
};
} // namespace silt
