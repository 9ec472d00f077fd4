#pragma once

#include <silt/fe/cut_cell_matrices.h>
#include <silt/flow/constraints.h>
#include <silt/flow/filter_unknowns.h>
#include <silt/flow/uncut_operator.h>

namespace silt
{
/// One linear problem for velocity, pressure and rigid motions: the sum of the matrix-free terms on
/// uncut cells, the dense ones, and those of the bodies. No matrix of it is ever assembled.
template <int dim>
class LinearSystem
{
public:
  /// Everything that stays the same through the nonlinear iterations of a step.
  struct Step
  {
    const FlowSettings<dim> &settings;
    const TaylorHood<dim> &spaces;
    const FluidQuadrature<dim> &quadrature;
    const SurfaceTerms<dim> &surfaces;
    const RigidUnknowns<dim> &rigid;
    /// Null without Filters.
    const FilterUnknowns<dim> *filters;
    const Constraints<dim> &constraints;

    double time;

    /// A zero vector.
    FlowVector vector() const;
  };

  /// What only the set-up reads. It is as large as all that is kept, so it is the caller's to free.
  struct Ingredients
  {
    /// f at the quadrature points.
    PointValues source;
    /// σ there, or empty.
    PointValues resistance;
    /// SurfaceTerms::cut_cells
    std::vector<Eigen::MatrixXd> surface_matrices;
  };

  /// @p transport is w and @p gradient is G, or empty: see Linearisation.
  LinearSystem(const Step &step, const Ingredients &ingredients, double reaction,
               const PointValues &transport, const PointValues &gradient);

  /// Adds a force per mass, given at the quadrature points, to the right-hand side. Collective.
  void add_force(const PointValues &force) { right_hand_side += tested(force); }

  /// Adds Newton's term for the velocity V of a MovingFrame, −G V, with a G of its own. Collective.
  void add_frame_term(const PointValues &gradient);

  /// What such a force adds to a right-hand side. Collective.
  FlowVector tested(const PointValues &force) const;

  /// The right-hand side less the operator, without Newton's terms and without the constraints.
  FlowVector residual(const FlowVector &x) const;

  /// That for a zero x.
  const FlowVector &sources() const { return right_hand_side; }

  /// The whole operator, restricted.
  void apply(FlowVector &result, const FlowVector &x) const;

  /// Ever more of the terms that act on the components of the velocity alike, and on rigid motions.
  enum class ScalarTerms
  {
    uncut,
    all_but_penalties,
    all
  };

  /// The preconditioner's view of the rows and columns of velocity and rigid motions, restricted.
  /// If @p batches is not empty, the other batches of uncut cells are left out.
  void apply_scalar(FlowVector &result, const FlowVector &x, ScalarTerms terms,
                    const std::vector<bool> &batches = {}) const;

  /// The columns of the pressure in those rows, restricted.
  void apply_pressure_gradient(FlowVector &result, const FlowVector &x) const;

  /// The same for the columns of the filters' multipliers.
  void apply_multipliers(FlowVector &result, const FlowVector &x) const;

  const Step step;
  const Linearisation<dim> linearisation;
  const UncutOperator<dim> uncut;
  DenseOperator<dim> dense;

private:
  using Parts = typename TaylorHood<dim>::Parts;
  void add_cut_cell(CutCellMatrices<dim> &matrices, const typename FluidRegion<dim>::CutCell &cut,
                    const Eigen::MatrixXd &surface_matrix, const Ingredients &ingredients,
                    const PointValues &transport, const PointValues &gradient);
  void apply_all(FlowVector &result, const FlowVector &x, bool with_newton_terms) const;

  FlowVector right_hand_side;
  /// For each component of a frame's velocity, or empty.
  std::vector<FlowVector> frame_columns;
};
} // namespace silt
