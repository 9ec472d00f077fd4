// Public interface: doc/plugins.md promises that code which uses this header keeps compiling.
#pragma once

#include <silt/base/deck.h>
#include <silt/base/tensors.h>

namespace silt
{
/// A sphere in a flow, as a ForceLaw sees it.
template <int dim>
struct SphereInFlow
{
  double volume() const { return numbers::PI / 6 * diameter * diameter * diameter; }

  double stokes_drag() const { return 3 * numbers::PI * viscosity * diameter; }

  /// By the superficial speed, which is the void fraction times that of the slip.
  double reynolds(const double speed) const
  {
    return void_fraction * density * speed * diameter / viscosity;
  }

  double diameter;
  /// The fluid's. The viscosity is the dynamic one.
  double density;
  double viscosity;
  double void_fraction = 1;
};

/// The force on a particle that the mesh does not resolve. A plugin kind: the constructor receives
/// the method's subsection. Buoyancy and the force of the mean pressure gradient are not its
/// concern.
///
/// The slip is the velocity of the fluid between the particles, less the particle's.
template <int dim>
class ForceLaw
{
public:
  virtual ~ForceLaw() = default;

  /// The drag over the slip, at this @p speed of the slip. The drag must grow with the speed.
  virtual double drag(const SphereInFlow<dim> &sphere, double speed) const = 0;

  /// In units of the displaced mass.
  virtual double added_mass() const { return 0; }

  /// The derivative of the fluid's velocity i by coordinate j stands in @p gradient at [i][j].
  virtual Tensor<1, dim> lift(const SphereInFlow<dim> & /*sphere*/, const Tensor<1, dim> & /*slip*/,
                              const Tensor<2, dim> & /*gradient*/) const
  {
    return {};
  }
};

/// A lone sphere's drag over Stokes', by Schiller and Naumann (1933), until the drag coefficient
/// has fallen to 0.44.
inline double schiller_naumann_factor(const double reynolds)
{
  return std::max(1 + 0.15 * std::pow(reynolds, 0.687), 0.44 / 24 * reynolds);
}
} // namespace silt
