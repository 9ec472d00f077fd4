#pragma once

#include <silt/dem/walls.h>
#include <silt/geometry/separation.h>

#include <optional>
#include <vector>

namespace silt
{
/// The ball that is curved like a particle's surface at a gap.
template <int dim>
struct OsculatingBall
{
  /// For one @p side of a separation, on a @p part of the body with this @p anchor.
  static OsculatingBall at(const Separation<dim> &separation, const int side,
                           const PlacedHull<dim> &part, const Point<dim> &anchor)
  {
    const Tensor<1, dim> outward = (side == 0 ? 1. : -1.) * separation.normal;
    const double product = determinant(separation.radii[side] + outer_product(outward, outward));
    const double radius = std::clamp(std::pow(std::max(product, 0.), 1. / (dim - 1)),
                                     1e-3 * part.radius(), part.radius());
    return {separation.points[side] - radius * outward - anchor, radius};
  }

  /// From the particle's anchor to its centre.
  Tensor<1, dim> offset;
  double radius;
};

/// The space between a convex part of a particle and that of another, or a wall.
template <int dim>
struct Gap
{
  /// Places in the list of particles. The first has the lower serial number. At a wall both are the
  /// same.
  unsigned int first;
  unsigned int second;
  std::optional<WallPoint<dim>> wall;
  /// From the first to the second, of length one.
  Tensor<1, dim> normal;
  /// Negative in an overlap.
  double width;
  std::array<OsculatingBall<dim>, 2> balls;
  /// As in ContactHistory.
  std::array<unsigned int, 2> parts{};
  Tensor<1, dim> mark{};
};

/// The gaps that are narrower than the mean of the two particles' @p reaches, or at a wall than the
/// particle's own, and whose first particle is among the first @p n_firsts. Open boundaries count
/// as walls only if @p with_openings is set.
template <int dim>
std::vector<Gap<dim>> find_gaps(const std::vector<Particle<dim>> &particles, unsigned int n_firsts,
                                const std::vector<double> &reaches, const Container<dim> &container,
                                bool with_openings = false);
} // namespace silt
