#pragma once

#include <silt/dem/particle.h>
#include <silt/geometry/surface.h>

#include <optional>
#include <vector>

namespace silt
{
/// The space between a particle and another particle or a wall.
struct Gap
{
  unsigned int particle;
  /// Empty at a wall.
  std::optional<unsigned int> other;
  unsigned int boundary_id;
  /// Negative in an overlap.
  double width;
  /// How fast the width shrinks.
  double closing_speed;
  /// The width at which surfaces count as touching: a thousandth of the smaller radius.
  double roughness;
};

/// All gaps narrower than a radius, each once, with the particles taken as their bounding balls.
template <int dim>
std::vector<Gap> find_gaps(const std::vector<Particle<dim>> &particles, const Surface<dim> &walls,
                           const Periodicity<dim> &periodicity);
} // namespace silt
