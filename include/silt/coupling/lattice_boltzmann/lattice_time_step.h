#pragma once

#include <silt/coupling/lattice_boltzmann/settings.h>
#include <silt/lattice/fluid.h>

namespace silt::lattice
{
/// Chooses the lattice step from the speed of the flow, and watches the Mach number that results.
class LatticeTimeStep
{
public:
  /// Estimates the speed, unless the deck gives it. Collective.
  LatticeTimeStep(const Settings &settings, const FlowSettings<2> &flow, const Fluid &fluid,
                  const Mesh<2> &mesh, const ParticleSystem<2> &particles,
                  const Tensor<1, 2> &gravity);

  /// By the Mach number and τ.
  double longest_step() const { return step_for(speed); }

  /// How many equal steps a @p duration takes.
  double count_steps(double duration) const;

  /// Takes note of a step's largest Mach number. Returns whether that has shortened longest_step().
  /// Throws RunError if the flow has blown up, or is too fast for a step that must not adapt.
  bool observe(double mach_number);

  /// The lattice, its step, τ and the Mach number, for the screen.
  std::string description() const;
  std::vector<std::string> warnings() const;

  void save(ArchiveWriter &archive) const;
  void restore(const ArchiveReader &archive);

private:
  double step_for(double flow_speed) const;
  double cell_reynolds_number() const { return speed * fluid.grid.spacing() / flow.viscosity; }

  const Settings &settings;
  const FlowSettings<2> &flow;
  const Fluid &fluid;
  /// The one that the step is chosen for, at the start and now.
  double first_speed;
  double speed;
  double largest_mach_number = 0;
};
} // namespace silt::lattice
