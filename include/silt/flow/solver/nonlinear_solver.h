#pragma once

#include <silt/base/stopwatch.h>
#include <silt/fe/history.h>
#include <silt/flow/moving_frame.h>
#include <silt/flow/solver/krylov_solver.h>

namespace silt
{
/// How a step treats convection.
template <int dim>
struct Convection
{
  /// The velocity of the history's map, at the quadrature points.
  PointValues map_velocity;
  /// The velocity that convects, if it is known in advance. If not, the solution itself convects,
  /// and Newton's method finds it.
  std::optional<PointValues> known_velocity;
  /// That of a steady flow, or null for the walls' own.
  const MovingFrame<dim> *frame = nullptr;
};

/// Solves the equations of one step, as often as the loads on the bodies change. Collective.
template <int dim>
class NonlinearSolver
{
public:
  using System = LinearSystem<dim>;

  /// @p x holds the first guess, and then each solution.
  NonlinearSolver(const typename System::Step &step, typename System::Ingredients ingredients,
                  double reaction, Convection<dim> convection, FlowVector &x, Stopwatch &stopwatch);

  /// @p loads are added to the equations of the owned bodies. Throws RunError if it fails.
  void solve(const std::vector<RigidVector<dim>> &loads);

  /// Lets a nonlinear solve stop once it has the shape of the flow, but not its digits.
  void be_rough() { is_rough = true; }

  /// Whether the step is a small part of the time in which flow or viscosity cross the finest
  /// cells.
  bool is_step_short() const;

  /// Projects the old velocity, @p extrapolated to this step's quadrature points, onto the fields
  /// that are free of divergence on this mesh. Adds the change to the history's term in the
  /// equations, and returns it. Call it between two calls of solve().
  PointValues project_history(const PointValues &extrapolated);

  /// Without the constraints, so that it holds the forces on whatever is held in place.
  FlowVector full_residual() const;

  /// The uniform force per mass that holds the mean velocity. It is part of that residual.
  Tensor<1, dim> holding_force() const;

  /// The last one that was solved.
  const System &linear_system() const { return *system; }

  /// Of FGMRES, over all linear solves.
  unsigned int iterations() const { return n_iterations; }

private:
  void linearise_about(const PointValues &velocity, const PointValues &gradient,
                       const Tensor<1, dim> &frame_velocity = {});
  void linearise_about_solution(bool with_newton_terms);
  FlowVector unforced_residual() const;
  FlowVector restricted(FlowVector vector) const;
  double error() const;
  void begin();
  void choose_target();
  double step_share() const;
  void precondition();
  FlowVector solve_linear(double linear_target);
  double picard_share(const FlowVector &change, bool is_stokes) const;
  void iterate();

  const typename System::Step &step;
  typename System::Ingredients ingredients;
  const double reaction;
  Convection<dim> convection;
  const bool is_linear;
  /// Whether the first guess is worth linearising about.
  const bool starts_close;
  bool is_rough = false;
  /// In a steady solve: w at the quadrature points, and its last change as a share of itself.
  PointValues last_transport;
  double last_change = 0;
  /// The sums of those changes since the preconditioner and the Jacobian were made.
  double preconditioner_age = 0;
  double jacobian_age = 0;
  std::shared_ptr<const System> jacobian;
  std::optional<RecyclingGmres> recycler;
  double tolerance = 0;
  Stopwatch &stopwatch;
  /// That of MovingFrame::ambient_flow, at the quadrature points.
  PointValues ambient_gradient;

  FlowVector &x;
  std::vector<RigidVector<dim>> body_loads;
  /// Restricted.
  FlowVector residual;
  std::shared_ptr<System> system;
  /// The system for which `solver` was built.
  std::shared_ptr<const System> preconditioned;
  std::optional<MeanVelocity<dim>> mean;
  std::optional<KrylovSolver<dim>> solver;
  std::optional<ResidualNorm> norm;
  /// The residual that the tolerance allows, and the one to solve to.
  double asked = 0;
  double target = 0;
  unsigned int n_iterations = 0;
};
} // namespace silt
