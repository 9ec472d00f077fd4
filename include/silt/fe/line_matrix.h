#pragma once

#include <silt/base/simd.h>
#include <silt/mesh/tensor_basis.h>

#include <array>
#include <vector>

namespace silt
{
/// A small matrix that acts along the lines of a tensor-product array. One such pass for each
/// direction does the work of the whole Kronecker product, which is sum factorisation.
///
/// No function works in place.
template <int dim>
class LineMatrix
{
public:
  explicit LineMatrix(const Eigen::MatrixXd &matrix);

  /// Along every direction.
  void apply(const VectorizedDouble *in, VectorizedDouble *out) const
  {
    kernels.along_all(*this, in, out);
  }

  /// A square matrix along one direction, times @p factor.
  void apply(const int direction, const VectorizedDouble &factor, const VectorizedDouble *in,
             VectorizedDouble *out) const
  {
    kernels.along_one[0][direction](entries.data(), factor, in, out);
  }

  void add(const int direction, const VectorizedDouble &factor, const VectorizedDouble *in,
           VectorizedDouble *out) const
  {
    kernels.along_one[1][direction](entries.data(), factor, in, out);
  }

private:
  /// Those that were compiled for its size.
  struct Kernels
  {
    using AlongOne = void (*)(const double *, const VectorizedDouble &, const VectorizedDouble *,
                              VectorizedDouble *);

    void (*along_all)(const LineMatrix &, const VectorizedDouble *, VectorizedDouble *);
    std::array<std::array<AlongOne, 3>, 2> along_one;
  };

  template <int rows, int columns>
  static Kernels kernels_for();

  int n_rows;
  int n_columns;
  /// Row after row.
  std::vector<double> entries;
  Kernels kernels;
};

/// The values of the polynomials of one direction, with a row for each of the @p points.
Eigen::MatrixXd line_values(unsigned int degree, const std::vector<Point<1>> &points);

/// The passes between the nodes of a degree and Gauss' points, and among those points.
template <int dim>
struct LineMatrices
{
  /// The shared object. There are at least as many points as nodes.
  static const LineMatrices &of(unsigned int degree, unsigned int n_points);

  LineMatrix<dim> to_points;
  LineMatrix<dim> to_nodes;
  /// At the points, and its transpose.
  LineMatrix<dim> derivative;
  LineMatrix<dim> tested_derivative;
  /// Among the nodes.
  LineMatrix<dim> mass;
  LineMatrix<dim> stiffness;
  /// Of the points of the whole unit cell.
  std::vector<double> weights;
};
} // namespace silt
