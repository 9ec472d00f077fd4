#pragma once

#include <silt/fe/fluid_quadrature.h>
#include <silt/fe/scalar_operator.h>
#include <silt/solvers/assembled_matrix.h>
#include <silt/solvers/chebyshev.h>
#include <silt/solvers/degree_transfer.h>

namespace silt
{
/// A scalar problem on the fluid, with an approximate inverse.
///
/// Above degree one it is matrix-free, and is solved by p-multigrid: Chebyshev's iteration, around
/// the same problem at half the degree. At degree one it is assembled. So it is where bodies cut
/// cells, whose slivers defeat a pointwise smoother.
template <int dim>
class ScalarMatrix
{
public:
  using Inverse = AssembledMatrix::Inverse;

  struct Problem
  {
    /// On the uncut cells, for the polynomials of a degree.
    std::function<ScalarForm<dim>(unsigned int cell, unsigned int degree)> form;
    /// All other terms.
    std::vector<DenseBlock> blocks;
    /// Marks the owned entries of a space that take part. Collective.
    std::function<std::vector<bool>(const ScalarSpace<dim> &)> unknowns;
  };

  /// Collective, as are the other functions.
  ScalarMatrix(const ScalarSpaces<dim> &spaces, unsigned int degree,
               const FluidQuadrature<dim> &quadrature, Problem problem, Inverse inverse);

  /// The next level's.
  static unsigned int coarser_degree(const unsigned int degree) { return (degree + 1) / 2; }

  /// Both leave zeros in the entries that take no part.
  void multiply(ScalarVector &result, const ScalarVector &x) const;
  void solve(ScalarVector &result, const ScalarVector &right_hand_side) const;

private:
  Eigen::ArrayXd inverse_diagonal(const FluidQuadrature<dim> &quadrature,
                                  const Problem &problem) const;
  void smooth(ScalarVector &x, const ScalarVector &right_hand_side) const;

  const ScalarSpace<dim> &space;
  std::optional<AssembledMatrix> assembled;

  std::optional<ScalarOperator<dim>> whole_cells;
  std::vector<DenseBlock> blocks;
  /// One for an unknown, and zero for the other entries.
  Eigen::ArrayXd mask;
  std::optional<Chebyshev<1>> smoother;
  std::optional<DegreeTransfer<dim>> transfer;
  std::unique_ptr<const ScalarMatrix> coarser;
  mutable ScalarVector product;
  mutable ScalarVector residual;
  mutable ScalarVector correction;
  mutable ScalarVector coarse_residual;
  mutable ScalarVector coarse_correction;
};
} // namespace silt
