#pragma once

#include <silt/base/mpi.h>
#include <silt/geometry/box_tree.h>
#include <silt/geometry/periodicity.h>

#include <vector>

namespace silt
{
/// Which ranks have something where, by a few boxes of each neighbour, and one box around all
/// that a distant rank has.
template <int dim>
class RankMap
{
public:
  RankMap() = default;

  /// Collective.
  RankMap(MPI_Comm communicator, const std::vector<BoundingBox<dim>> &own_boxes,
          const Periodicity<dim> &periodicity);

  /// The ranks with a box that meets @p box, in ascending order.
  std::vector<unsigned int> meeting(const BoundingBox<dim> &box) const;

  /// The rank with the box nearest to @p point.
  unsigned int nearest(const Point<dim> &point) const;

private:
  BoxTree<dim> boxes;
  std::vector<unsigned int> rank_of_box;
};
} // namespace silt
