#pragma once

namespace silt::lattice
{
/// What one is on the lattice, in the deck's units.
struct Units
{
  double speed() const { return length / time; }
  double pressure() const { return density * speed() * speed(); }
  double force_per_volume() const { return pressure() / length; }
  double force_per_depth() const { return pressure() * length; }

  /// The τ that gives a kinematic @p viscosity.
  double relaxation_time(const double viscosity) const
  {
    return 0.5 + 3 * viscosity * time / (length * length);
  }

  double length;
  double time;
  double density;
};
} // namespace silt::lattice
