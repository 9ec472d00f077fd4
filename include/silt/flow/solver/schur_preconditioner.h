#pragma once

#include <silt/flow/linear_system.h>
#include <silt/solvers/scalar_matrix.h>

namespace silt
{
/// An approximate inverse of the pressure's Schur complement: ν M⁻¹ + L⁻¹ (1 + N M⁻¹).
///
/// M is the pressure's mass matrix on the fluid, and L and N are its Laplace and convection
/// matrices with the coefficient 1 / (c + σ). The first two have the ghost penalty. Without N this
/// is Cahouet and Chabard's formula. N makes it the pressure convection-diffusion preconditioner,
/// and is used where no time derivative hides convection. Without c and σ the coefficient cancels,
/// and the 1 drops out. In a long channel σ holds the wall_friction(), so that L is Darcy's
/// operator.
template <int dim>
class SchurPreconditioner
{
public:
  explicit SchurPreconditioner(const LinearSystem<dim> &system);

  void apply(ScalarVector &result, const ScalarVector &residual) const;

private:
  bool has_reaction;
  /// M / ν
  std::optional<ScalarMatrix<dim>> mass;
  std::optional<ScalarMatrix<dim>> laplacian;
  /// N / ν
  std::optional<ScalarMatrix<dim>> convection;
  mutable ScalarVector work;
  mutable ScalarVector correction;
};
} // namespace silt
