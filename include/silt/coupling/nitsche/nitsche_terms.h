#pragma once

#include <silt/coupling/resolved/immersed_boundary.h>
#include <silt/fe/cut_cells.h>
#include <silt/mesh/mesh.h>

namespace silt
{
/// Nitsche's terms on the bodies' surfaces, and the ghost penalties around them.
///
/// With n pointing out of the fluid, and U and V the trial and test motions of a body:
///
///     − ν <∂u/∂n, v − V> − ν <∂v/∂n, u − U> + λ <u − U, v − V> − <p, V·n> − <q, U·n>.
///
/// In a gap g < 2h, convection and inertia count (g/2h)² times in the penalties, which would
/// otherwise resist its closing the more, the shorter the step.
template <int dim>
class NitscheTerms : public ImmersedBoundary<dim>
{
public:
  using typename ImmersedBoundary<dim>::Setting;
  using typename ImmersedBoundary<dim>::Location;
  using typename ImmersedBoundary<dim>::Scales;

  /// Reads the keys of subsection Nitsche.
  explicit NitscheTerms(const Section &nitsche);

  Location locate(const Setting &setting) override;
  SurfaceTerms<dim> terms(const Setting &setting, const FluidRegion<dim> &region,
                          const Scales &scales) override;

private:
  /// From locate().
  SurfacePieces<dim> pieces;
  double surface_penalty = 10;
  double velocity_ghost_penalty = 0.002;
  double pressure_ghost_penalty = 0.002;
};
} // namespace silt
