#pragma once

#include <silt/mesh/boundary_surface.h>
#include <silt/mesh/cell_set.h>
#include <silt/mesh/coarse_mesh.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/fe/mapping_q.h>

#include <functional>
#include <memory>

namespace silt
{
/// The distributed mesh of quads or hexes, with its mapping, its periodic faces and its walls.
template <int dim>
class Mesh
{
public:
  using Cell = typename Triangulation<dim>::active_cell_iterator;
  using AnyCell = typename Triangulation<dim>::cell_iterator;

  /// Reads the keys of subsection Mesh, and its file. Collective.
  Mesh(const Section &mesh, MPI_Comm communicator);

  /// Makes the cells, on each of which a run will spend at least @p bytes_per_cell. Throws
  /// InputError.
  void build(double bytes_per_cell = 1000);

  /// Throws an InputError at @p key of @p asker if no run could hold so many cells.
  void check_size(double count, const Section &asker, const std::string &key) const;

  /// Refines and coarsens the flagged cells, and balances the ranks by the @p cost of each cell.
  void execute_flags(const std::function<unsigned int(const AnyCell &)> &cost);

  /// The cells with their vertices moved from where refinement put them. The @p shifts of each
  /// owned or ghost cell's vertices stand one after another in its column. Collective.
  std::shared_ptr<const CellSet<dim>> displaced_cells(const Eigen::MatrixXd &shifts) const;

  /// Makes those the mesh's cells. It must not be refined after that.
  void displace(const Eigen::MatrixXd &shifts);

  const parallel::distributed::Triangulation<dim> &triangulation() const { return forest; }
  const Mapping<dim> &mapping() const
  {
    return displaced_mapping ? *displaced_mapping : *cell_mapping;
  }
  MPI_Comm communicator() const { return forest.get_communicator(); }
  std::uint64_t n_cells() const { return forest.n_global_active_cells(); }

  /// The level of the coarsest cells that there may be.
  unsigned int global_refinements() const { return n_global_refinements + n_extra_refinements; }

  /// How much finer than their own keys say the refinement criteria are to make the mesh.
  unsigned int extra_refinements() const { return n_extra_refinements; }

  const Periodicity<dim> &periodicity() const { return periods; }
  const BoundingBox<dim> &bounding_box() const { return box; }

  /// All boundaries that are not periodic, and their ids.
  const Surface<dim> &walls() const { return wall_surface; }
  const std::vector<types::boundary_id> &boundary_ids() const { return wall_ids; }

  const CoarseMesh<dim> &coarse_mesh() const { return coarse; }

  /// A new object after each change of the mesh.
  const std::shared_ptr<const CellSet<dim>> &cells() const { return cell_set; }

  const CellSet<dim> &undisplaced_cells() const { return *resting_cells; }

  /// Between deal.II's cells and their numbers in cells().
  const Cell &cell(const unsigned int number) const
  {
    AssertIndexRange(number, iterators.size());
    return iterators[number];
  }
  unsigned int number(const Cell &cell) const { return numbers[cell->active_cell_index()]; }

private:
  InputError inverted_cell(const Point<dim> &centre) const;
  void check_joints() const;
  void join_periodic_faces(unsigned int direction);
  void collect_walls();
  void number_cells();

  Section section;
  CoarseMesh<dim> coarse;
  unsigned int n_global_refinements = 0;
  unsigned int n_extra_refinements = 0;
  double cell_bytes = 0;
  double memory = 0;
  unsigned int mapping_degree = 2;
  std::array<bool, dim> is_periodic{};

  /// Kept because a generator's manifolds may point into it.
  Triangulation<dim> original;
  parallel::distributed::Triangulation<dim> forest;
  std::unique_ptr<MappingQ<dim>> cell_mapping;
  std::unique_ptr<MappingQ<dim>> displaced_mapping;
  BoundingBox<dim> box;
  Periodicity<dim> periods;
  Surface<dim> wall_surface;
  std::vector<types::boundary_id> wall_ids;

  std::shared_ptr<const CellSet<dim>> cell_set;
  std::shared_ptr<const CellSet<dim>> resting_cells;
  std::vector<Cell> iterators;
  std::vector<unsigned int> numbers;
};

template <typename CellIterator>
double longest_edge(const CellIterator &cell)
{
  double longest = 0;
  for (const unsigned int v : cell->vertex_indices())
    for (unsigned int bit = 1; bit < cell->n_vertices(); bit *= 2)
      if ((v & bit) == 0)
        longest = std::max(longest, cell->vertex(v).distance(cell->vertex(v | bit)));
  return longest;
}
} // namespace silt
