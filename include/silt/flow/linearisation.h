#pragma once

#include <silt/fe/fluid_quadrature.h>
#include <silt/flow/settings.h>

#include <vector>

namespace silt
{
/// The coefficients of one linear problem
///
///     (c + σ) u + w·∇u + G u − ν Δu + ∇p = f,    div u = 0,
///
/// that are constant on a cell. σ, w, G and f are given at the points of a FluidQuadrature. The
/// term in G belongs to Newton's method.
template <int dim>
struct Linearisation
{
  struct Cell
  {
    /// The mean of w, and its root mean square.
    Tensor<1, dim> transport;
    double speed = 0;
    /// For the preconditioner, the mean of σ where it is positive.
    double resistance = 0;
    /// The parameters of SUPG and grad-div. They vanish up to a cell Péclet number of one, and on
    /// cut cells, where w is small and the ghost penalty stabilises. Grad-div also grows with σ,
    /// whose jumps would drive jets within cells.
    double supg = 0;
    double grad_div = 0;
  };

  /// @p resistance is σ, or empty. @p screening is a σ that only the preconditioner sees.
  Linearisation(const FlowSettings<dim> &settings, const FluidQuadrature<dim> &quadrature,
                double reaction, const PointValues &transport, const PointValues &resistance,
                double screening);

  /// c
  double reaction;
  /// ν
  double viscosity;

  std::vector<Cell> cells;
  /// Whether any cell of any rank has a σ.
  bool has_resistance;
};
} // namespace silt
