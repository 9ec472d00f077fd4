#pragma once

#include <silt/fe/scalar_space.h>

namespace silt
{
/// Chebyshev's iteration from zero, for @p n vectors with one matrix.
template <std::size_t n>
class Chebyshev
{
public:
  /// The diagonal must bound the matrix from above. Entries whose inverse is zero stay zero.
  Chebyshev(Eigen::ArrayXd inverse_diagonal, const unsigned int degree)
      : inverse(std::move(inverse_diagonal)), degree(degree), direction(inverse.size(), n)
  {}

  /// The degree that smooths the polynomials of @p space_degree.
  static unsigned int smoothing_degree(const unsigned int space_degree) { return space_degree + 1; }

  /// `multiply()` must set @p product from @p x.
  template <typename Multiply>
  void solve(const std::array<ScalarVector *, n> &x,
             const std::array<const ScalarVector *, n> &right_hand_side,
             const std::array<const ScalarVector *, n> &product, const Multiply &multiply) const
  {
    AssertDimension(x[0]->locally_owned_size(), inverse.size());
    // This range of eigenvalues is damped to about a quarter.
    const double lowest = 1. / (1 + degree * degree);
    const double middle = (1 + lowest) / 2;
    const double half_width = (1 - lowest) / 2;
    for (std::size_t v = 0; v < n; ++v)
      owned_entries(*x[v]) = direction.col(v) =
          1 / middle * inverse * owned_entries(*right_hand_side[v]);
    double ratio = half_width / middle;
    for (unsigned int i = 1; i < degree; ++i)
    {
      multiply();
      const double next_ratio = 1 / (2 * middle / half_width - ratio);
      for (std::size_t v = 0; v < n; ++v)
      {
        direction.col(v) =
            next_ratio * (ratio * direction.col(v) +
                          2 / half_width * inverse *
                              (owned_entries(*right_hand_side[v]) - owned_entries(*product[v])));
        owned_entries(*x[v]) += direction.col(v);
      }
      ratio = next_ratio;
    }
  }

private:
  Eigen::ArrayXd inverse;
  unsigned int degree;
  mutable Eigen::ArrayXXd direction;
};
} // namespace silt
