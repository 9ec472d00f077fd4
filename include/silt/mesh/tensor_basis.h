#pragma once

#include <silt/base/simd.h>
#include <silt/base/tensors.h>

#include <Eigen/Core>

#include <array>
#include <optional>
#include <vector>

namespace silt
{
/// The shape functions of FE_Q on the unit cell, in lexicographic order, for points that change
/// with every use. Outside the cell they continue as polynomials.
template <int dim>
class TensorBasis
{
public:
  static constexpr unsigned int highest_degree = 8;

  /// Values and derivatives, with one row for each point and one column for each function.
  struct Table
  {
    Eigen::MatrixXd values;
    std::array<Eigen::MatrixXd, dim> derivatives;
  };

  /// The shared basis of a degree from 1 to highest_degree.
  static const TensorBasis &of_degree(unsigned int degree);

  unsigned int degree() const { return nodes_1d.size() - 1; }
  unsigned int size() const { return all_nodes.size(); }
  const std::vector<Point<dim>> &nodes() const { return all_nodes; }

  /// The derivatives by each coordinate are multiplied by its entry in @p scales.
  Table tabulate(const std::vector<Point<dim>> &points,
                 const std::optional<Tensor<1, dim>> &scales = {}) const;

  /// Table::values alone.
  Eigen::MatrixXd values_at(const std::vector<Point<dim>> &points) const;

  /// Evaluates @p n_components polynomials, whose nodal values stand one polynomial after another.
  void evaluate(const Point<dim> &point, const double *nodal_values, unsigned int n_components,
                double *values, Tensor<1, dim> *gradients = nullptr) const;

  /// The values alone, at several points.
  void evaluate(const std::array<VectorizedDouble, dim> &points, const double *nodal_values,
                unsigned int n_components, VectorizedDouble *values) const;

private:
  /// Here n is the number of nodes in a direction, or zero if the compiler is not to know it.
  template <int n>
  using Line = std::array<double, (n > 0 ? n : highest_degree + 1)>;

  explicit TensorBasis(unsigned int degree);

  /// The polynomials of one direction at @p x, which is a number or some VectorizedDouble.
  template <int n, typename Number>
  void evaluate_line(const Number &x, Number *values, Number *derivatives) const;

  /// The values and derivatives of those of each direction, with a row for each point.
  std::array<std::array<Eigen::ArrayXXd, 2>, dim>
  tabulate_lines(const std::vector<Point<dim>> &points) const;

  template <int n>
  void evaluate_lanes(const std::array<VectorizedDouble, dim> &points, const double *nodal_values,
                      unsigned int n_components, VectorizedDouble *values) const;

  template <int n>
  void evaluate_with(const Point<dim> &point, const double *nodal_values, unsigned int n_components,
                     double *values, Tensor<1, dim> *gradients) const;

  std::vector<double> nodes_1d;
  /// One over the product of a node's distances to the others.
  Line<0> normalisation{};
  std::vector<Point<dim>> all_nodes;
};
} // namespace silt
