#pragma once

#include <silt/lattice/populations.h>

namespace silt::lattice
{
/// What the fluid gains in momentum in one step.
struct Forcing
{
  bool is_zero() const { return field[0].empty() && uniform.norm() == 0; }

  /// For one node, or for the VectorizedDouble from it on.
  double at(const Grid::Index node, const int axis) const
  {
    return field[axis].empty() ? uniform[axis] : uniform[axis] + field[axis][node];
  }
  VectorizedDouble from(const Grid::Index first, const int axis) const
  {
    VectorizedDouble result = 0.;
    if (!field[axis].empty())
      result.load(&field[axis][first]);
    return result + uniform[axis];
  }

  Tensor<1, 2> uniform;
  /// Arrays over the grid, or empty.
  std::array<std::vector<double>, 2> field;
};

/// The collision f ← f + α/(2τ) (f_eq − f), which gives the viscosity (τ − ½)/3.
///
/// BGK has α = 2. The entropic collision goes no further than the α > 1 at which H = Σ f ln(f/w) is
/// back at its value for α = 0. H is convex and τ exceeds ½, so it cannot rise. A root above 2 is
/// not taken, because it would feed the noise on the scale of the lattice.
struct Collision
{
  enum class Kind
  {
    entropic,
    bgk
  };

  /// Collides all owned nodes. A force adds the difference of the equilibria after and before its
  /// push, which does not depend on α. Returns the largest speed, or infinity if one is not finite.
  double apply(Populations &populations, const Forcing &forcing) const;

  Kind kind;
  /// τ
  double relaxation_time;
};
} // namespace silt::lattice
