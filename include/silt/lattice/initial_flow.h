#pragma once

#include <silt/flow/settings.h>
#include <silt/lattice/sides.h>

namespace silt::lattice
{
/// The deck's initial velocity at a node, with its derivatives by differences within the node's
/// square.
struct InitialVelocity
{
  InitialVelocity(const Expression &velocity, const Grid &grid, const Node &node);

  Tensor<1, 2> value;
  /// The derivative of component i by coordinate j stands at [i][j].
  Tensor<2, 2> gradient;
  Tensor<1, 2> laplacian;
};

/// The pressure over the density that keeps the initial flow free of divergence, as an array over
/// the grid. Without it, the lattice would start with sound waves of first order in the Mach
/// number.
///
/// It solves Δp = ∇·(f/ρ − u·∇u + νΔu) by finite volumes, with p = 0 on open sides and no flux
/// through the others. Throws InputError if the flow or the force is not finite. Collective.
std::vector<double> initial_pressure(const Grid &grid, const Sides &sides,
                                     const FlowSettings<2> &flow);
} // namespace silt::lattice
