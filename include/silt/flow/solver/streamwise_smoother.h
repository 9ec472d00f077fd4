#pragma once

#include <silt/flow/linear_system.h>
#include <silt/solvers/block_factors.h>

namespace silt
{
/// Relaxes the velocity where convection dominates a steady flow.
///
/// An error is then carried across the whole mesh, which no pointwise smoother follows, and
/// grad-div and Newton's term tie the components together. So each rank assembles the velocity's
/// block on its own nodes, ordered along the mean flow, and factors it incompletely.
template <int dim>
class StreamwiseSmoother
{
public:
  /// Whether a system needs it, has the SUPG that keeps the factors stable, and a degree that
  /// leaves them sparse. Collective.
  static bool suits(const LinearSystem<dim> &system);

  /// Collective.
  explicit StreamwiseSmoother(const LinearSystem<dim> &system);

  /// Sets the velocity in @p correction.
  void apply(FlowVector &correction, const FlowVector &residual) const;

private:
  using Block = typename BlockFactors<dim>::Block;

  /// What one rank's cell adds among the nodes of another.
  struct ForeignBlock
  {
    unsigned int row;
    unsigned int column;
    Block block;
  };

  /// A cell or two with a matrix: one for each component alike, one that couples them, or with
  /// neither that of an uncut cell.
  struct Element
  {
    std::array<unsigned int, 2> cells;
    const DenseBlock *scalar = nullptr;
    const Eigen::MatrixXd *coupled = nullptr;
  };

  static std::vector<Element> elements_of(const LinearSystem<dim> &system);

  /// As that of ScalarSpace, with the nodes of a second cell after those of the first.
  template <typename Visitor>
  void for_each_term(const Element &element, const Visitor &visit) const;

  void number_nodes(const LinearSystem<dim> &system);
  std::vector<ForeignBlock> exchange(const LinearSystem<dim> &system) const;
  void make_pattern(const LinearSystem<dim> &system, const std::vector<ForeignBlock> &received);

  /// The ascending rows that an element adds to, among those of a rank.
  std::vector<unsigned int> rows_of(const Element &element, unsigned int rank) const;

  /// Its matrix among those @p rows, with one component after another.
  Eigen::MatrixXf matrix_of(const LinearSystem<dim> &system, const Element &element,
                            unsigned int rank, const std::vector<unsigned int> &rows) const;
  Eigen::MatrixXf cell_matrix(const LinearSystem<dim> &system, unsigned int cell, unsigned int rank,
                              const std::vector<unsigned int> &rows) const;

  const ScalarSpace<dim> &space;
  const typename TensorBasis<dim>::Table at_gauss_points;
  /// The matrix is divided by this, so that single precision serves in any units.
  double scale;
  /// For each entry that this rank holds, its owner and the row that it has there, or none.
  std::vector<unsigned int> owners;
  std::vector<unsigned int> row_of_entry;
  std::vector<unsigned int> entry_of_row;
  std::optional<BlockFactors<dim>> factors;
  mutable std::vector<typename BlockFactors<dim>::Values> values;
};
} // namespace silt
