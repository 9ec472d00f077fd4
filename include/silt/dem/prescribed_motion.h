#pragma once

#include <silt/dem/particle.h>

namespace silt
{
/// How a prescribed kind of particle moves in one substep.
template <int dim>
struct PrescribedMotion
{
  /// By two Gauss points. The cross product is the second term of Magnus' series, which accounts
  /// for a spin that changes its direction.
  PrescribedMotion(const ParticleKind<dim> &kind, const double start, const double substep)
      : last(kind.given_velocity(start + substep))
  {
    const double offset = std::sqrt(3.) / 6;
    const RigidVector<dim> early = kind.given_velocity(start + (0.5 - offset) * substep);
    const RigidVector<dim> late = kind.given_velocity(start + (0.5 + offset) * substep);
    const Axial swerve = cross_product_3d(angular_part<dim>(late), angular_part<dim>(early));
    mean = (early + late) / 2 + rigid_vector<dim>({}, offset / 2 * substep * swerve);
  }

  RigidVector<dim> last;
  RigidVector<dim> mean;
};
} // namespace silt
