#pragma once

#include <silt/base/mpi.h>
#include <silt/geometry/periodicity.h>
#include <silt/lattice/d2q9.h>

namespace silt::lattice
{
/// The nodes of a lattice: the centres of the squares that fill a box.
///
/// Rows run across the shorter side of the box, and each rank owns a strip of whole rows. An array
/// over the grid holds that strip with a margin of ghost nodes all round.
class Grid
{
public:
  using Index = std::ptrdiff_t;
  static constexpr int margin = 2;
  static constexpr int fewest_nodes = 4;

  /// The spacing is at most @p widest_spacing, and as much less as makes squares fit both sides.
  /// Where none fit exactly, they are stretched by under 0.1 %.
  Grid(const BoundingBox<2> &box, const Periodicity<2> &periodicity, double widest_spacing,
       MPI_Comm communicator);

  /// Of all ranks.
  const Node &counts() const { return count; }
  double n_nodes() const { return 1. * count[0] * count[1]; }
  double spacing() const { return std::sqrt(pitch[0] * pitch[1]); }

  /// The axis along which rows follow each other, and the one along a row.
  int long_axis() const { return slow; }
  int short_axis() const { return 1 - slow; }

  /// The owned nodes go from the first up to, but without, the second.
  const Node &begin() const { return lower; }
  const Node &end() const { return upper; }
  bool owns(const Node &node) const
  {
    return node[0] >= lower[0] && node[0] < upper[0] && node[1] >= lower[1] && node[1] < upper[1];
  }
  unsigned int owner_of(const Node &node) const;
  unsigned int n_ranks() const { return first_rows.size() - 1; }

  /// The box of the owned nodes, if there are any.
  std::vector<BoundingBox<2>> subdomain_boxes() const;

  bool is_periodic(const int axis) const { return periodicity.period[axis] > 0; }

  /// Whether a node lies beyond a side that is not periodic.
  bool is_outside(const Node &node) const
  {
    return (!is_periodic(0) && (node[0] < 0 || node[0] >= count[0])) ||
           (!is_periodic(1) && (node[1] < 0 || node[1] >= count[1]));
  }

  /// The length of an array. It has room for whole VectorizedDouble at the end of each row.
  Index size() const { return strides[slow] * (upper[slow] - lower[slow] + 2 * margin); }
  Index index(const Node &node) const
  {
    return offset({node[0] - lower[0] + margin, node[1] - lower[1] + margin});
  }
  Index offset(const Node &step) const { return step[0] * strides[0] + step[1] * strides[1]; }

  /// Of a node, or of a point that lies @p shift spacings from it.
  Point<2> position(const Node &node, const Tensor<1, 2> &shift = {}) const
  {
    return {box.lower_bound(0) + (node[0] + 0.5 + shift[0]) * pitch[0],
            box.lower_bound(1) + (node[1] + 0.5 + shift[1]) * pitch[1]};
  }

  /// The inverse of that: nodes have whole coordinates.
  double coordinate(const Point<2> &point, const int axis) const
  {
    return (point[axis] - box.lower_bound(axis)) / pitch[axis] - 0.5;
  }

  /// Calls visit(first node) for each owned row.
  template <typename Visitor>
  void for_each_row(const Visitor &visit) const
  {
    for (Node node = lower; node[slow] < upper[slow]; ++node[slow])
      visit(std::as_const(node));
  }

  /// Calls visit(node, index) for each owned node.
  template <typename Visitor>
  void for_each_node(const Visitor &visit) const
  {
    for_each_row([&](Node node) {
      for (Index i = index(node); node[1 - slow] < count[1 - slow]; ++node[1 - slow], ++i)
        visit(std::as_const(node), i);
    });
  }

  /// Copies nodes to the ghosts that stand for them, on other ranks and across periodic sides.
  /// Collective.
  void fill_ghosts(double *values, int depth) const;

  /// The same, for just the ghosts from which @p direction leads to an owned node.
  void fill_ghosts_upstream(double *values, const Node &direction) const;

  const BoundingBox<2> box;
  const Periodicity<2> periodicity;
  MPI_Comm communicator;

private:
  /// Fills the ghosts at the lower end of an @p axis if @p sign is 1, and at the upper if it is −1.
  void pass_on(double *values, int axis, int sign, int depth) const;

  int slow;
  Node count{};
  Tensor<1, 2> pitch;
  /// For each rank, and then the count of rows.
  std::vector<int> first_rows;
  Node lower{};
  Node upper{};
  std::array<Index, 2> strides{};
  /// The ranks before and after this one.
  std::array<int, 2> neighbours{MPI_PROC_NULL, MPI_PROC_NULL};
};
} // namespace silt::lattice
