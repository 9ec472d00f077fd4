#pragma once

#include <silt/coupling/force_law.h>
#include <silt/dem/particle_system.h>
#include <silt/flow/settings.h>
#include <silt/lattice/collision.h>
#include <silt/mesh/mesh.h>

namespace silt::lattice
{
/// The keys of subsection Lattice Boltzmann, and the lattice that they and the rest of a deck ask
/// for.
struct Settings
{
  enum class Forces
  {
    momentum_exchange,
    explicit_law
  };

  /// Beyond this Mach number the fluid is no longer nearly incompressible.
  static constexpr double highest_mach_number = 0.3;

  /// Also refuses or warns of the keys elsewhere that a lattice cannot honour.
  template <int dim>
  Settings(const Section &root, const FlowSettings<dim> &flow, const Groups<dim> &groups);

  /// Throws InputError unless the mesh is a box whose lattice fits into memory. Collective.
  Grid grid(const Mesh<2> &mesh, const ParticleSystem<2> &particles) const;

  Section root;
  Section section;
  Collision::Kind collision = Collision::Kind::entropic;
  Forces forces = Forces::momentum_exchange;
  /// For explicit forces.
  std::unique_ptr<ForceLaw<2>> law;
  /// The flow that a particle saw at the start of its last step, and the size of that step.
  ParticleProperty last_flow;
  ParticleProperty last_step;
  double regularisation = 0.001;
  std::optional<double> spacing;
  std::optional<double> speed;
  double mach_number = 0.1;
  double longest_relaxation = 0.8;
  double steady_tolerance = 1e-5;

  double cells_per_diameter = 6;
  unsigned int nodes_per_cell;

private:
  template <int dim>
  void review_other_keys(const FlowSettings<dim> &flow);
};
} // namespace silt::lattice
