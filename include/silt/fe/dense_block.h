#pragma once

#include <silt/fe/scalar_space.h>

namespace silt
{
/// The ghost penalty between two equal parallelograms in the form Jᵀ W J, which has a seventh of
/// the entries at degree two. A field is continuous, so that J only needs the jumps at the second
/// cell's nodes off the face. It finds them line by line.
struct JumpForm
{
  /// The first node of each line across the face, and the step from one to the next along it.
  std::vector<unsigned int> line_starts;
  unsigned int stride = 1;
  /// From the first cell's nodes on a line to its polynomial at those of the second.
  Eigen::MatrixXd extension;
  Eigen::MatrixXd weights;
};

/// A multiple of a matrix on the nodes of a scalar space: those of one cell, or of two in a row.
/// That of two is symmetric.
struct DenseBlock
{
  static constexpr unsigned int none = numbers::invalid_unsigned_int;

  std::array<unsigned int, 2> cells;
  std::shared_ptr<const Eigen::MatrixXd> matrix;
  double factor = 1;
  /// The same matrix, if it has this form.
  std::shared_ptr<const JumpForm> jumps = nullptr;

  static DenseBlock on_cell(const unsigned int cell, Eigen::MatrixXd matrix)
  {
    return {{cell, none}, std::make_shared<Eigen::MatrixXd>(std::move(matrix))};
  }

  unsigned int n_cells() const { return cells[1] == none ? 1 : 2; }
};

/// Adds @p sign times the @p blocks, applied to @p n ghosted vectors.
template <int dim, std::size_t n>
void add_blocks(const ScalarSpace<dim> &space, const std::vector<DenseBlock> &blocks, double sign,
                const std::array<ScalarVector *, n> &results,
                const std::array<const ScalarVector *, n> &x);
} // namespace silt
