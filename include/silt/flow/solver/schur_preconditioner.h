#pragma once

#include <silt/flow/linear_system.h>
#include <silt/flow/solver/assembled_matrix.h>

#include <optional>

namespace silt
{
/// An approximate inverse of the pressure's Schur complement: ν M⁻¹ + L⁻¹ (c + N M⁻¹).
///
/// M, L and N are the pressure's mass, Laplace and convection matrices on the fluid, the first two
/// with the ghost penalty. Without N this is Cahouet and Chabard's formula. N makes it the pressure
/// convection-diffusion preconditioner, and is used in steady runs, where no time derivative
/// hides convection.
template <int dim>
class SchurPreconditioner
{
public:
  explicit SchurPreconditioner(const LinearSystem<dim> &system);

  void apply(ScalarVector &result, const ScalarVector &residual) const;

private:
  double reaction;
  /// M / ν
  std::optional<AssembledMatrix> mass;
  std::optional<AssembledMatrix> laplacian;
  /// N / ν
  std::optional<AssembledMatrix> convection;
  mutable ScalarVector work;
  mutable ScalarVector correction;
};
} // namespace silt
