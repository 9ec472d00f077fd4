#pragma once

// The terms that particles add to the equations of the flow.

#include <silt/base/halo.h>
#include <silt/fe/dense_block.h>
#include <silt/fe/fluid_region.h>
#include <silt/geometry/rigid_motion.h>

#include <optional>

namespace silt
{
/// The rigid modes, and after them the components of a strain rate without a trace.
template <int dim>
constexpr int n_moments = dim *(dim + 1) - 1;

template <int dim>
using Moments = Eigen::Matrix<double, n_moments<dim>, 1, Eigen::DontAlign>;

/// Bodies without surfaces, which the fluid fills. Weighted means of its velocity and gradient have
/// their motion, and no strain. Lagrange multipliers see to that: a force, a torque and a
/// stresslet, which act on the fluid through the same weights.
template <int dim>
struct Filters
{
  struct Piece
  {
    unsigned int cell;
    unsigned int body;
    /// For each node, its weight in the mean, and then in the mean derivative by each coordinate.
    Eigen::MatrixXd weights;
  };

  struct Body
  {
    /// From its anchor to the centre of the weights.
    Tensor<1, dim> arm;
    /// About the multipliers that make a unit of each moment.
    Moments<dim> stiffness = Moments<dim>::Zero();
    /// A first guess at the multipliers.
    Moments<dim> guess = Moments<dim>::Zero();

    /// A body with a surface has no filter, and its multipliers stay zero.
    bool is_filtered() const { return stiffness[0] > 0; }
  };

  /// To find the multipliers in pseudo-time, each step with a solve of the fluid.
  struct Penalty
  {
    /// In units of the stiffness.
    double step;
    double tolerance;
    unsigned int max_steps;
  };

  /// Those on owned cells.
  std::vector<Piece> pieces;
  /// As in SurfaceTerms.
  std::vector<Body> bodies;
  /// Whether the run has no body with a surface.
  bool are_alone = true;
  bool holds_strain = true;
  /// Without it they are unknowns of the one Krylov solve.
  std::optional<Penalty> penalty;
};

/// What a solve has found for a body of the Filters.
template <int dim>
struct Filtered
{
  Moments<dim> means;
  Moments<dim> multipliers;
};

/// What acts throughout the fluid, at the points of its quadrature. Each may be empty.
struct VolumeTerms
{
  /// The force per mass is `force` − `resistance` u.
  PointValues force;
  PointValues resistance;
  /// Whether convection is to have the form div (w u), which conserves momentum exactly.
  bool conserves_momentum = false;
};

/// Each component of a rigid motion is a combination of the same few functions: one, and the
/// components of the arm. These are the combinations, with a column for each mode.
template <int dim>
Eigen::Matrix<double, dim + 1, n_rigid_modes<dim>> arm_combinations(const int component)
{
  const Point<dim> direction = Point<dim>::unit_vector(component);
  Eigen::Matrix<double, dim + 1, n_rigid_modes<dim>> result;
  result.row(0) = rigid_load<dim>(direction, {});
  for (int d = 0; d < dim; ++d)
    result.row(1 + d) =
        rigid_load<dim>(direction, Point<dim>::unit_vector(d)) - rigid_load<dim>(direction, {});
  return result;
}

/// The terms that tie the fluid to the bodies.
template <int dim>
struct SurfaceTerms
{
  /// The symmetric coupling of a cell's nodes with a body's rigid modes, which are the columns.
  struct Coupling
  {
    unsigned int cell;
    unsigned int body;
    /// That of each component, with the functions of arm_combinations() as columns. It may be
    /// empty.
    Eigen::Matrix<double, Eigen::Dynamic, dim + 1, Eigen::RowMajor> velocity;
    Eigen::MatrixXd pressure;
    Eigen::MatrixXd rigid;
    /// For the moments of the traction, if there is a `velocity`: the penalty among the functions
    /// of arm_combinations(), and the pressure's nodes with normal i times arm j in column i + dim
    /// j.
    Eigen::Matrix<double, dim + 1, dim + 1, Eigen::DontAlign> arm_penalty{};
    Eigen::MatrixXd pressure_moments{};
  };

  /// The rest of a body's equations: `matrix` × velocity + couplings + links = `load`.
  struct Body
  {
    RigidMatrix<dim> matrix;
    RigidVector<dim> load;
    /// The velocity in the motions that are not free, and a first guess in the others.
    RigidVector<dim> velocity;
    /// The orthogonal projector onto the motions that are unknown.
    RigidMatrix<dim> freedom;
    /// The velocity that its last steps extrapolate to, as they do the fluid's.
    RigidVector<dim> extrapolated = RigidVector<dim>::Zero();
    /// Its share in the velocity of a MovingFrame.
    double frame_weight = 0;
    /// The loads of a unit force per mass in each direction, on the part of it that the fluid's
    /// equations leave out. Its transpose gives that part's integral of the velocity.
    Eigen::Matrix<double, n_rigid_modes<dim>, dim, Eigen::DontAlign> displacement{};
  };

  /// A node of the velocity that has a body's motion, and no unknown of its own.
  struct TiedNode
  {
    unsigned int cell;
    unsigned int node;
    unsigned int body;
    Tensor<1, dim> arm;
  };

  /// For each owned cut cell, a matrix that acts on every component of the velocity alike.
  std::vector<Eigen::MatrixXd> cut_cells;
  /// Positive semidefinite penalties. Each face is listed on one rank.
  std::vector<DenseBlock> velocity_penalties;
  std::vector<DenseBlock> pressure_penalties;
  std::vector<Coupling> couplings;
  /// Those of owned and ghost cells. All ranks have a list, or none has.
  std::optional<std::vector<TiedNode>> tied_nodes;
  /// All ranks have them, or none has.
  std::optional<Filters<dim>> filters;
  /// Each is listed on one rank.
  std::vector<RigidLink<dim>> links;
  /// The bodies that this rank owns, and copies of the others that reach its cells or links.
  std::vector<Body> bodies;
  Halo halo;
};
} // namespace silt
