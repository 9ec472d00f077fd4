#pragma once

#include <silt/base/tensors.h>

#include <cmath>
#include <vector>

namespace silt
{
/// The directions in which the domain repeats.
template <int dim>
struct Periodicity
{
  Point<dim> origin;
  /// Zero in a direction that does not repeat.
  Tensor<1, dim> period;

  bool any() const { return period.norm() > 0; }

  /// The image of @p point in the domain.
  Point<dim> wrap(Point<dim> point) const
  {
    for (int d = 0; d < dim; ++d)
      if (period[d] > 0)
        point[d] -= period[d] * std::floor((point[d] - origin[d]) / period[d]);
    return point;
  }

  /// The shortest vector that differs from @p offset by whole periods.
  Tensor<1, dim> shortest(Tensor<1, dim> offset) const
  {
    for (int d = 0; d < dim; ++d)
      if (period[d] > 0)
        offset[d] = std::remainder(offset[d], period[d]);
    return offset;
  }

  /// Zero, and the shifts to all the copies of the domain that touch it.
  std::vector<Tensor<1, dim>> shifts() const
  {
    std::vector<Tensor<1, dim>> all(1);
    for (int d = 0; d < dim; ++d)
      for (std::size_t i = 0, n = all.size(); i < n && period[d] > 0; ++i)
        for (const double sign : {-1., 1.})
        {
          all.push_back(all[i]);
          all.back()[d] = sign * period[d];
        }
    return all;
  }
};
} // namespace silt
