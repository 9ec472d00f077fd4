#pragma once

#include <silt/fe/batch_geometry.h>
#include <silt/flow/linearisation.h>
#include <silt/flow/taylor_hood.h>

namespace silt
{
/// The terms of a Linearisation on the uncut cells, matrix-free, a batch of cells at a time.
///
/// With r = (c + σ) u + w·∇u + G u + ∇p they are
///
///     (r, v) + ν (∇u, ∇v) + (u, ∇q) + τ (r − ν Δu, w·∇v) + γ (div u, div v).
///
/// Each function adds to its result. Its argument must be ghosted, and its result needs compress().
template <int dim>
class UncutOperator
{
public:
  /// G and σ may be empty.
  UncutOperator(const TaylorHood<dim> &spaces, const FluidQuadrature<dim> &quadrature,
                const Linearisation<dim> &linearisation, const PointValues &transport_at_points,
                const PointValues &gradient_at_points, const PointValues &resistance_at_points);

  /// All terms; that in G only if @p with_gradient.
  void add_all(FlowVector &result, const FlowVector &x, bool with_gradient) const;

  /// The terms that act on each component of the velocity alike, as the preconditioner sees them:
  /// without G, the Laplacian in SUPG and grad-div, and with each cell's mean σ. If @p only is not
  /// empty, it picks the batches.
  void add_scalar(FlowVector &result, const FlowVector &x,
                  const std::vector<bool> &only = {}) const;

  /// (∇p, v)
  void add_pressure_gradient(FlowVector &result, const FlowVector &x) const;

  /// (f, v + τ w·∇v)
  void add_source(FlowVector &result, const PointValues &source) const;

  /// w and G at the points of an uncut cell. G may be empty.
  std::pair<PointValues, PointValues> coefficients_of(unsigned int cell) const;

  /// For each batch, whether it holds one of the marked cells.
  std::vector<bool> batches_with(const std::vector<bool> &cells) const;

  bool has_streamline_diffusion() const
  {
    return std::any_of(batches.begin(), batches.end(),
                       [](const auto &batch) { return batch.is_stabilised; });
  }

private:
  struct Batch : CellBatch
  {
    BatchGeometry<dim> geometry;
    /// c, with the cell's mean σ.
    VectorizedDouble mean_reaction;
    VectorizedDouble supg;
    VectorizedDouble grad_div;
    bool is_stabilised;
  };

  /// Values and gradients at the points of a batch, or what tests them.
  struct Arrays;
  class Work;

  /// Copies the rows of @p samples into the lanes, point after point.
  void load(const PointValues &samples, const Batch &batch, VectorizedDouble *values) const;
  std::vector<VectorizedDouble> load(const PointValues &samples) const;

  /// Turns the fields in @p work into what tests them.
  void apply_at_points(std::size_t b, bool with_gradient, Arrays work) const;

  /// Begins to fetch the velocities of the batch after @p b.
  void look_ahead(std::size_t b, const FlowVector &result, const FlowVector &x) const;
  const VectorizedDouble *transport_after(const std::size_t b) const
  {
    return &transport[std::min(b + 1, batches.size() - 1) * n_points * dim];
  }

  const TaylorHood<dim> &spaces;
  const FluidQuadrature<dim> &quadrature;
  double reaction;
  double viscosity;
  unsigned int n_points;
  std::vector<Batch> batches;
  std::vector<VectorizedDouble> transport;
  std::vector<VectorizedDouble> gradient;
  std::vector<VectorizedDouble> resistance;
};
} // namespace silt
