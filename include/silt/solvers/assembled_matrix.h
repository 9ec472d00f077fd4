#pragma once

#include <silt/solvers/incomplete_factors.h>

#include <memory>

namespace silt
{
/// A matrix on a scalar space, summed over the ranks, with an approximate inverse.
class AssembledMatrix
{
public:
  enum class Inverse
  {
    none,
    /// What suits a mass matrix: incomplete factors on each rank. There is then no multiply().
    of_mass,
    /// Of algebraic multigrid. A steady solve repays the second cycle.
    one_cycle,
    two_cycles
  };

  /// Only the owned entries marked in @p is_unknown take part. Collective.
  template <int dim>
  AssembledMatrix(const ScalarSpace<dim> &space, std::vector<DenseBlock> blocks,
                  const std::vector<bool> &is_unknown, Inverse inverse);
  ~AssembledMatrix();

  /// Both leave zeros in the entries that take no part.
  void multiply(ScalarVector &result, const ScalarVector &x) const;
  void solve(ScalarVector &result, const ScalarVector &right_hand_side) const;

private:
  /// Between a vector and the rows that take part.
  void gather(const ScalarVector &x, double *rows) const;
  void scatter(const double *rows, ScalarVector &result) const;

  /// OwnedRows::entries
  std::vector<unsigned int> entries;

  std::optional<IncompleteFactors> factors;
  struct Trilinos;
  std::unique_ptr<Trilinos> trilinos;
};
} // namespace silt
