#pragma once

#include <silt/fe/scalar_space.h>
#include <silt/flow/boundary_nodes.h>

#include <map>

namespace silt
{
/// The unknowns of a solve: a block for each component of the velocity, then one for the pressure,
/// then one for the bodies.
using FlowVector = ScalarBlocks;

template <int dim>
constexpr unsigned int pressure_block = dim;

template <int dim>
constexpr unsigned int rigid_block = dim + 1;

template <int dim, typename Vector>
auto velocity_blocks(Vector &x)
{
  std::array<decltype(&x.block(0)), dim> blocks{};
  for (int d = 0; d < dim; ++d)
    blocks[d] = &x.block(d);
  return blocks;
}

/// The spaces Q_k and Q_(k−1) on one state of the mesh. All components of the velocity share one
/// scalar space. Nothing here depends on where bodies are, so it lasts until the mesh changes.
template <int dim>
class TaylorHood : public ScalarSpaces<dim>
{
  // These come first, because the public members refer to them.
  const Boundaries<dim> &boundaries;
  mutable std::map<unsigned int, BoundaryNodes<dim>> nodes;

public:
  TaylorHood(const Mesh<dim> &mesh, unsigned int degree, const Boundaries<dim> &boundaries);

  /// `motion` is the velocity with the rigid motions.
  enum class Parts
  {
    all,
    motion,
    pressure
  };

  /// As those of ScalarSpace.
  void update_ghost_values(const FlowVector &x, Parts parts) const;
  void zero_out_ghost_values(const FlowVector &x, Parts parts) const;
  void compress(FlowVector &x, Parts parts) const;

  /// For multigrid. The first call for a degree is collective.
  const BoundaryNodes<dim> &boundary_nodes_of(unsigned int degree) const;

  const ScalarSpace<dim> &velocity;
  const ScalarSpace<dim> &pressure;
  const BoundaryNodes<dim> &boundary_nodes;
};
} // namespace silt
