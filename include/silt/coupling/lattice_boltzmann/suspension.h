#pragma once

#include <silt/coupling/lattice_boltzmann/interaction.h>
#include <silt/coupling/lattice_boltzmann/lattice_time_step.h>
#include <silt/coupling/run_context.h>

namespace silt::lattice
{
/// Takes the lattice's fluid and the particles through one step of the run together. The DEM moves
/// the particles in each of the many lattice steps that this takes.
///
/// Lattice steps come in bursts, for which formulas are evaluated and particles are shared out
/// once. A steady run marches with the particles held in place until nothing changes any more,
/// in the frame of those that translate.
/// All functions are collective.
class Suspension
{
public:
  Suspension(const Settings &settings, const FlowSettings<2> &flow, const RunContext<2> &run);

  /// The system's particles after @p step, with the fluid's mean load over it. Throws RunError.
  ParticleState<2> advance(const TimeStep &step);

  /// Of the last advance().
  unsigned int n_steps() const { return steps_taken; }

  /// Whether a steady run has had to leave out a part of the particles' velocity from its frame.
  bool lags_behind() const;

  /// If so, the fluid has been left in the middle of a step.
  bool has_failed() const { return is_advancing; }

  void save(ArchiveWriter &archive) const;
  void restore(const ArchiveReader &archive);

  Fluid fluid;
  LatticeTimeStep lattice_step;

private:
  static constexpr unsigned int longest_burst = 16;

  void march(const TimeStep &step);
  void settle();
  Tensor<1, 2> frame_velocity() const;

  /// Takes up to @p count steps of a @p size, and adds to each particle's load its integral over
  /// them. Returns how many it took.
  unsigned int burst(double start, double size, unsigned int count);
  void move_particles(const Crowd &crowd, const TimeStep &step,
                      const std::vector<HydrodynamicLoad<2>> &hydrodynamic_loads);
  void set_aside_leavers();
  void finish_loads(double duration, double time);
  Halo halo() const;
  Tensor<1, 2> common_velocity() const;

  const Settings &settings;
  const FlowSettings<2> &flow;
  const ParticleSystem<2> &system;
  Stopwatch &stopwatch;
  std::unique_ptr<Interaction> interaction;

  /// During advance(). The wall loads are integrals over time until its end.
  ParticleState<2> state;
  std::vector<Particle<2>> leavers;
  unsigned int steps_taken = 0;
  bool is_advancing = false;
};
} // namespace silt::lattice
