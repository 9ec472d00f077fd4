#pragma once

#include <silt/flow/dense_operator.h>

#include <vector>

namespace silt
{
/// The rows and columns that the rigid motions of bodies add to the system.
///
/// A mode of a body has a companion in the whole space, its lift: the same motion of the body and
/// of all the nodes of the cells that it cuts. Nitsche's terms vanish on a lift. So the residual
/// tested with it is the volume form of the force, and it is the soft mode that a preconditioner
/// must know.
///
/// Tied nodes are constrained entries, as hanging nodes are: zero, except between tie() and
/// untie().
template <int dim>
class RigidUnknowns
{
public:
  /// One item for each body of this rank, copies included.
  using Modes = std::vector<RigidVector<dim>>;

  struct LiftedNode
  {
    unsigned int index;
    unsigned int body;
    Tensor<1, dim> arm;
    bool is_tied = false;
  };

  RigidUnknowns(const TaylorHood<dim> &spaces, const FluidRegion<dim> &region,
                const SurfaceTerms<dim> &terms);

  /// The layout of the rigid block of a FlowVector.
  const std::shared_ptr<const Utilities::MPI::Partitioner> &layout() const { return partitioner; }

  /// The parts of the operator. They treat ghost entries as those of UncutOperator do.
  void add_velocity_terms(FlowVector &result, const FlowVector &x) const;
  void add_pressure_force(FlowVector &result, const FlowVector &x) const;
  void add_displaced_flux(FlowVector &result, const FlowVector &x) const;
  void add_diagonal(FlowVector &result) const;

  /// These count as not changing @p x. Collective.
  void tie(const FlowVector &x) const;
  void untie(const FlowVector &x) const;

  /// The transpose of tie(), on a compressed vector. For a @p diagonal it takes the squares of the
  /// weights, and leaves the tied entries. Collective.
  void fold(FlowVector &result, bool is_diagonal = false) const;

  /// Zeroes what is not unknown in the rigid block.
  void project(FlowVector &vector) const;

  /// While the bodies are held, none of their motions is unknown.
  void hold(const bool holds) const { is_holding = holds; }
  bool are_held() const { return is_holding; }

  /// The bodies' velocities in @p x, summed with their frame weights. Collective.
  Tensor<1, dim> frame_velocity(const FlowVector &x) const;

  /// Whether an outer iteration finds that block, and the flow's solver leaves it alone.
  bool are_iterated() const { return terms.filters && terms.filters->penalty; }

  /// The entries of one body in the rigid block: its modes, and then the multipliers of its filter.
  Eigen::Map<RigidVector<dim>> entries(FlowVector &vector, unsigned int body) const;
  RigidVector<dim> entries(const FlowVector &vector, unsigned int body) const;
  Eigen::Map<Moments<dim>> multipliers(FlowVector &vector, unsigned int body) const;
  Moments<dim> multipliers(const FlowVector &vector, unsigned int body) const;

  /// The owned ones.
  const std::vector<LiftedNode> &tied_nodes() const { return tied; }

  /// Calls visit(entries, body) for the owned bodies in the rigid block of a vector.
  template <typename Visitor>
  void for_each_body(FlowVector &vector, const Visitor &visit) const
  {
    for (unsigned int body = 0; body < terms.halo.n_owned(); ++body)
      visit(entries(vector, body), terms.bodies[body]);
  }

  /// Adds the lifts of @p modes to @p result.
  void add_lift(FlowVector &result, const Modes &modes) const;

  /// The products of @p residual with the lifts. Collective.
  Modes test_with_lifts(const FlowVector &residual) const;

  /// The integral of Nitsche's traction on the bodies times its arm, over this rank's cells. The
  /// traction's component is the row. Collective.
  Tensor<2, dim> traction_moments(const FlowVector &x) const;

  /// The rigid block of @p x. Collective.
  Modes extract(const FlowVector &x) const;

  /// Calls visit(entry, body, mode) for the modes of the owned bodies.
  template <typename Visitor>
  void for_each_owned(const Visitor &visit) const
  {
    for (unsigned int body = 0; body < terms.halo.n_owned(); ++body)
      for (int mode = 0; mode < n_modes; ++mode)
        visit(body * stride + mode, body, mode);
  }

  const std::vector<typename SurfaceTerms<dim>::Body> &bodies() const { return terms.bodies; }
  const Halo &halo() const { return terms.halo; }

  /// Null for an entry of the velocity that belongs to no lift.
  const LiftedNode *lifted_node(const unsigned int index) const
  {
    return position[index] == ScalarSpace<dim>::none ? nullptr : &lifted_nodes[position[index]];
  }

private:
  static constexpr int n_modes = n_rigid_modes<dim>;

  const TaylorHood<dim> &spaces;
  const SurfaceTerms<dim> &terms;
  /// The entries of a body.
  const unsigned int stride;
  std::shared_ptr<const Utilities::MPI::Partitioner> partitioner;
  std::vector<LiftedNode> lifted_nodes;
  std::vector<LiftedNode> tied;
  /// Where each entry of the velocity stands among those.
  std::vector<unsigned int> position;
  mutable bool is_holding = false;
};
} // namespace silt
