#pragma once

#include <silt/fe/scalar_space.h>

namespace silt
{
/// A multiple of a matrix on the nodes of a scalar space: those of one cell, or of two in a row.
struct DenseBlock
{
  static constexpr unsigned int none = numbers::invalid_unsigned_int;

  std::array<unsigned int, 2> cells;
  std::shared_ptr<const Eigen::MatrixXd> matrix;
  double factor = 1;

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
