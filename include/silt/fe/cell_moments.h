#pragma once

#include <silt/base/simd.h>
#include <silt/base/tensors.h>

#include <deal.II/base/aligned_vector.h>

#include <Eigen/Core>

#include <array>
#include <vector>

namespace silt
{
/// The moments of a quadrature rule on one cell, up to some degree in each unit coordinate.
///
/// They are those of Lagrange's polynomials on a tensor product of Gauss points. So they are also
/// the weights with which those points integrate polynomials as the rule does.
template <int dim>
class CellMoments
{
public:
  explicit CellMoments(unsigned int degree);

  /// Takes the points of a rule.
  void reinit(const std::vector<Point<dim>> &unit_points);

  /// For one weight at each of the rule's points.
  Eigen::VectorXd operator()(const Eigen::Ref<const Eigen::VectorXd> &weights) const;

  /// The Gauss points, in lexicographic order.
  const std::vector<Point<dim>> &nodes() const { return all_nodes; }
  unsigned int n_nodes_1d() const { return barycentric.size(); }

private:
  std::vector<Point<dim>> all_nodes;
  /// One over the product of a node's distances to the others.
  std::vector<double> barycentric;

  std::size_t n_points = 0;
  /// Whether the rule's points are the nodes.
  bool is_on_nodes = false;
  /// By direction, batch of points and node.
  std::array<AlignedVector<VectorizedDouble>, dim> lines;
  mutable AlignedVector<VectorizedDouble> weighted;
};
} // namespace silt
