#pragma once

#include <silt/base/simd.h>
#include <silt/flow/boundary_nodes.h>
#include <silt/flow/scalar_space.h>

#include <deal.II/lac/la_parallel_block_vector.h>
#include <deal.II/matrix_free/matrix_free.h>

namespace silt
{
/// The unknowns of a solve: a block for each component of the velocity, then one for the pressure,
/// then one for the rigid motions of bodies.
using FlowVector = LinearAlgebra::distributed::BlockVector<double>;

template <int dim>
constexpr unsigned int pressure_block = dim;

template <int dim>
constexpr unsigned int rigid_block = dim + 1;

/// The spaces Q_k and Q_(k−1) on one state of the mesh. All components of the velocity share one
/// scalar space. Nothing here depends on where bodies are, so it lasts until the mesh changes.
template <int dim>
class TaylorHood
{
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
  void open(const FlowVector &x, Parts parts) const;
  void close(const FlowVector &x, Parts parts) const;
  void collect(FlowVector &x, Parts parts) const;

  const Mesh<dim> &mesh;
  const std::shared_ptr<const CellSet<dim>> cells;
  ScalarSpace<dim> velocity;
  ScalarSpace<dim> pressure;
  const BoundaryNodes<dim> boundary_nodes;
  /// For geometry and sum factorisation. Vectors are read and written through the spaces.
  MatrixFree<dim, double, Lanes> matrix_free;
  /// The cells in the lanes of each of its batches. A spare lane repeats the last cell.
  std::vector<std::array<unsigned int, Lanes::size()>> batch_cells;
};
} // namespace silt
