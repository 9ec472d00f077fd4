#pragma once

#include <silt/flow/fluid_quadrature.h>
#include <silt/flow/settings.h>

#include <vector>

namespace silt
{
/// The coefficients of one linear problem
///
///     c u + w·∇u + G u − ν Δu + ∇p = f,    div u = 0,
///
/// that are constant on a cell. w, G and f are given at the points of a FluidQuadrature. The term
/// in G belongs to Newton's method.
template <int dim>
struct Linearisation
{
  struct Cell
  {
    /// The mean of w, and its root mean square.
    Tensor<1, dim> transport;
    double speed = 0;
    /// The parameters of SUPG and grad-div. They vanish up to a cell Péclet number of one, and on
    /// cut cells, where w is small and the ghost penalty stabilises.
    double supg = 0;
    double grad_div = 0;
  };

  Linearisation(const FlowSettings<dim> &settings, const FluidQuadrature<dim> &quadrature,
                double reaction, const Samples &transport);

  /// c
  double reaction;
  /// ν
  double viscosity;

  std::vector<Cell> cells;
};
} // namespace silt
