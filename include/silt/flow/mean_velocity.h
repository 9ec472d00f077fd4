#pragma once

#include <silt/flow/linear_system.h>
#include <silt/solvers/flexible_gmres.h>
#include <silt/solvers/residual_norm.h>

namespace silt
{
/// Throws InputError if Fluid/Mean velocity asks for a flow in a direction that is not periodic.
template <int dim>
void check_mean_velocity(const FlowSettings<dim> &settings, const Periodicity<dim> &periodicity);

/// Holds the mean velocity over the domain in its periodic directions, with a uniform force as the
/// Lagrange multiplier.
///
/// The force is no entry of the vectors. Changes of the solution are kept to those without a mean,
/// and a residual counts only for what no force can remove. So a solve takes about as many
/// iterations as with a given force. All functions are collective.
template <int dim>
class MeanVelocity
{
public:
  MeanVelocity(const LinearSystem<dim> &system, const ResidualNorm &norm);

  /// The force is tested with streamline diffusion, which changes with the system.
  void relinearise(const LinearSystem<dim> &system, const ResidualNorm &norm);

  /// Learns from an approximate inverse of the operator how the flow answers a force.
  void find_responses(const LinearMap &precondition);

  /// Adds such answers, so that a solution has the deck's mean, or a change of it none.
  void impose(FlowVector &x) const { shift(x, target); }
  void remove_mean(FlowVector &change) const { shift(change, Numbers::Zero(target.size())); }

  /// Adds the force per mass that leaves the least of a @p residual, and returns it.
  Tensor<1, dim> add_force(FlowVector &residual) const;

private:
  /// One for each periodic direction.
  using Numbers = Eigen::VectorXd;
  using Vectors = std::vector<FlowVector>;

  void shift(FlowVector &x, const Numbers &integrals) const;
  Numbers products(const Vectors &vectors, const FlowVector &other) const;
  Eigen::MatrixXd inverse_products(const Vectors &rows, const Vectors &columns) const;

  const typename LinearSystem<dim>::Step step;
  std::vector<int> directions;
  /// Their products with a solution are the integrals of its velocity, which are to be the target.
  Vectors weights;
  Numbers target;

  /// Of unit forces, and what measures them in a residual.
  Vectors loads;
  Vectors tests;
  Eigen::MatrixXd to_forces;
  Vectors responses;
  Eigen::MatrixXd to_responses;
};
} // namespace silt
