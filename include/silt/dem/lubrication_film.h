#pragma once

#include <silt/dem/walls.h>

#include <array>

namespace silt
{
/// The part of the fluid's resistance in a narrow gap that the mesh does not resolve.
///
/// By Reynolds' equation a film resists three motions: the squeeze, the slip of one surface along
/// the other, and the entrainment, which is the sum of their velocities past the narrowest place.
/// Each gets its leading term for spheres or discs, times the share that cut cells miss.
///
/// Point particles have only the squeeze of Górecki et al. (2001). With R the reduced radius it is
/// 6 π μ R² (1 / (gap + δ R) − 1 / (R + δ R)), in gaps narrower than R.
template <int dim>
class LubricationFilm
{
public:
  /// The relative velocity of the surfaces and the entrainment, or the forces that go with them.
  using Vectors = std::array<Tensor<1, dim>, 2>;

  struct Shape
  {
    /// From the first body to the second, of length one.
    Tensor<1, dim> normal;
    double gap;
    /// The gap at which the resistance stops growing.
    double roughness;
    /// The size of the cells, which must exceed the gap.
    double resolution;
    /// The δ of point particles, and zero for others.
    double regularisation = 0;
  };

  /// Between two particles.
  LubricationFilm(const Shape &shape, double first_radius, double second_radius, double viscosity);

  /// Between a particle and a wall.
  LubricationFilm(const Shape &shape, double radius, const WallPoint<dim> &wall, bool is_slippery,
                  double viscosity);

  /// A wall's motion is its velocity, without a spin.
  Vectors rates(const RigidVector<dim> &first, const RigidVector<dim> &second) const
  {
    const Tensor<1, dim> relative = rigid_velocity<dim>(first, arms[0] * normal) -
                                    rigid_velocity<dim>(second, -arms[1] * normal);
    const Axial rolling = cross_product_3d(angular_part<dim>(first - second), resized<3>(normal));
    return {relative, asymmetry * across(relative) + rolling_arm * resized<dim>(rolling)};
  }

  /// The transpose of rates().
  std::array<RigidVector<dim>, 2> loads(const Vectors &forces) const
  {
    const Tensor<1, dim> force = forces[0] + asymmetry * forces[1];
    const RigidVector<dim> couple = rigid_vector<dim>(
        {}, rolling_arm * cross_product_3d(resized<3>(normal), resized<3>(forces[1])));
    return {rigid_load(force, arms[0] * normal) + couple,
            -rigid_load(force, -arms[1] * normal) - couple};
  }

  /// From the first centre to the second, or to the wall.
  Tensor<1, dim> span() const { return (arms[0] + arms[1]) * normal; }

  /// The forces at these @p rates.
  Vectors forces(const Vectors &rates) const { return relax({}, rates, 0, 0); }

  /// Better forces than @p old, under which the bodies have these @p rates, if a unit force changes
  /// the rates by at most the given mobilities: along the normal, and across it.
  Vectors relax(const Vectors &old, const Vectors &rates, const double along,
                const double sideways) const
  {
    const auto implicit = [](const double resistance, const double mobility) {
      return resistance / (1 + resistance * mobility);
    };
    return {implicit(squeeze, along) * ((along * old[0] - rates[0]) * normal) * normal +
                implicit(slip, sideways) * across(sideways * old[0] - rates[0]),
            implicit(entrainment, sideways) * across(sideways * old[1] - rates[1])};
  }

private:
  Tensor<1, dim> across(const Tensor<1, dim> &vector) const
  {
    return vector - (vector * normal) * normal;
  }

  Tensor<1, dim> normal;
  /// From each centre to the middle of the gap.
  std::array<double, 2> arms;
  /// The difference of the radii over their sum, and twice the reduced radius.
  double asymmetry;
  double rolling_arm;

  double squeeze;
  double slip;
  double entrainment;
};
} // namespace silt
