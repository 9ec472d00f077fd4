#pragma once

#include <silt/dem/lubrication.h>
#include <silt/dem/particle_system.h>

#include <optional>

namespace silt
{
/// Brings a fluid solve that holds the particles' velocities into agreement with the DEM.
///
/// The bodies' equations in that solve hold the lubrication at the end of the step, and a constant
/// load for all else that the DEM does. The DEM is then driven so that without contact it arrives
/// at the solve's velocities. What it misses them by corrects the load, with Aitken's relaxation.
///
/// Each side has a model of the other. The solve knows the films, which are stiff wherever surfaces
/// touch, and the DEM knows added mass and drag. So light particles converge as fast as heavy ones.
template <int dim>
class ContactIteration
{
public:
  using Particles = std::vector<Particle<dim>>;
  using Loads = std::vector<HydrodynamicLoad<dim>>;
  using Vectors = std::vector<RigidVector<dim>>;

  /// Reads its keys of subsection Coupling.
  explicit ContactIteration(const Section &coupling);

  /// The last step's hydrodynamic loads, without what contact and lubrication did.
  static Loads expected_loads(const Particles &particles);

  /// @p predicted is where the expected loads have led the bodies from the @p start, which must
  /// stay in place. All that follows is collective.
  void begin(const ParticleSystem<dim> &particles, const Particles &start,
             const Particles &predicted, Lubrication<dim> films, double step);

  const Lubrication<dim> &lubrication() const { return *films; }

  /// For the equations of the owned bodies.
  const Vectors &loads() const { return held; }

  /// What leads to the @p velocities that the solve has found under those loads.
  Loads hydrodynamic_loads(const Vectors &velocities);

  /// Whether the loads have changed, so that the fluid must be solved for again.
  bool revise(const Particles &moved);

  /// CouplingHistory::smooth_load of a particle, given the @p hydrodynamic load that has led it
  /// from @p before to @p after.
  static RigidVector<dim> smooth_load(const Particle<dim> &before, const Particle<dim> &after,
                                      const HydrodynamicLoad<dim> &hydrodynamic,
                                      const FluidProperties<dim> &fluid, double step);

private:
  /// The loads under which the fluid would give the velocities of @p moved.
  Vectors matching_loads(const Particles &moved) const;

  double tolerance = 0.02;
  unsigned int max_solves = 6;

  const ParticleSystem<dim> *system = nullptr;
  const Particles *bodies = nullptr;
  std::optional<Lubrication<dim>> films;
  double duration = 0;
  Loads last_loads;
  Vectors held;
  /// By how much the DEM missed the solve's velocities, as speeds of the surface.
  Vectors last_misses;
  double relaxation = 1;
  unsigned int solves = 0;
};
} // namespace silt
