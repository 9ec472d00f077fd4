#pragma once

// The drag on a lone sphere in an unbounded fluid, or in 2D on a cylinder, by fits to measurements.

#include <silt/dem/fluid_properties.h>

namespace silt
{
/// Clift and Gauvin's fit for a sphere, or Sucker and Brauer's for a cylinder. Both hold up to a
/// Reynolds number of about 2e5.
template <int dim>
double standard_drag_coefficient(const double reynolds)
{
  if (dim == 3)
    return 24 / reynolds * (1 + 0.15 * std::pow(reynolds, 0.687)) +
           0.42 / (1 + 42500 * std::pow(reynolds, -1.16));
  return 1.18 + 6.8 * std::pow(reynolds, -0.89) + 1.96 / std::sqrt(reynolds) -
         4e-4 * reynolds / (1 + 3.64e-7 * reynolds * reynolds);
}

/// The drag coefficient times the square of the speed, at which drag balances the buoyant weight.
/// The particle counts as the ball of its volume.
template <int dim>
double weight_as_drag(const double diameter, const double density_ratio, const double gravity)
{
  return (dim == 2 ? numbers::PI / 2 : 4. / 3) * std::abs(density_ratio - 1) * gravity * diameter;
}

/// That of the ball with the particle's volume.
template <int dim>
double equivalent_diameter(const Particle<dim> &particle)
{
  return std::pow(2 * dim * particle.room() / numbers::PI, 1. / dim);
}

template <int dim>
double standard_terminal_speed(const double diameter, const double density,
                               const FluidProperties<dim> &fluid, const double gravity)
{
  const double weight = weight_as_drag<dim>(diameter, density / fluid.density, gravity);
  // The speed that the drag coefficient of a guess gives is at least twice as close, in the
  // logarithm.
  double speed = std::sqrt(weight);
  for (int iteration = 0; iteration < 60 && speed > 0; ++iteration)
    speed = std::sqrt(weight / standard_drag_coefficient<dim>(fluid.density * speed * diameter /
                                                              fluid.viscosity));
  return speed;
}
} // namespace silt
