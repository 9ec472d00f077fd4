#pragma once

#include <silt/flow/linearisation.h>
#include <silt/flow/taylor_hood.h>

#include <deal.II/base/aligned_vector.h>

#include <vector>

namespace silt
{
/// The terms of a Linearisation on the uncut cells, matrix-free, a batch of cells at a time.
///
/// With r = c u + w·∇u + G u + ∇p they are
///
///     (r, v) + ν (∇u, ∇v) + (u, ∇q) + τ (r − ν Δu, w·∇v) + γ (div u, div v).
///
/// Each function adds to its result. Its argument must be open, and its result needs collecting.
template <int dim>
class UncutOperator
{
public:
  UncutOperator(const TaylorHood<dim> &spaces, const FluidQuadrature<dim> &quadrature,
                const Linearisation<dim> &linearisation, const Samples &transport_at_points,
                const Samples &gradient_at_points);

  /// All terms; that in G only if @p with_gradient.
  void add_all(FlowVector &result, const FlowVector &x, bool with_gradient) const;

  /// The terms that act on each component of the velocity alike, as the preconditioner sees them:
  /// c u − ν Δu, the streamline diffusion and perhaps w·∇u. If @p only is not empty, it picks the
  /// batches.
  void add_scalar(FlowVector &result, const FlowVector &x, bool with_convection,
                  const std::vector<bool> &only = {}) const;

  /// (∇p, v)
  void add_pressure_gradient(FlowVector &result, const FlowVector &x) const;

  /// (f, v + τ w·∇v)
  void add_source(FlowVector &result, const Samples &source) const;

  /// For each batch, whether it holds one of the marked cells.
  std::vector<bool> batches_with(const std::vector<bool> &cells) const;

private:
  struct Batch
  {
    unsigned int index;
    /// One for an uncut cell, and zero for the others.
    Lanes mask;
    Lanes supg;
    Lanes grad_div;
    bool is_stabilised;
  };

  /// Copies the rows of @p samples into the uncut lanes of @p vectors, dim columns to a vector.
  void load(const Samples &samples, const Batch &batch, Tensor<1, dim, Lanes> *vectors) const;

  const TaylorHood<dim> &spaces;
  const FluidQuadrature<dim> &quadrature;
  double reaction;
  double viscosity;
  unsigned int n_points;
  /// Those with an uncut cell.
  AlignedVector<Batch> batches;
  AlignedVector<Tensor<1, dim, Lanes>> transport;
  /// The rows of G, point after point.
  AlignedVector<Tensor<1, dim, Lanes>> gradient;
};
} // namespace silt
