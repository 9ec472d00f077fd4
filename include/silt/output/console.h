#pragma once

#include <silt/coupling/run_context.h>
#include <silt/output/results.h>

#include <ostream>
#include <vector>

namespace silt
{
/// The progress line and the closing summary.
template <int dim>
class Console
{
public:
  /// On a terminal the progress line overwrites itself. Elsewhere one is added every few seconds.
  Console(std::ostream &out, bool is_terminal, const TimeSettings &time,
          const Stopwatch &stopwatch);

  /// These two are collective.
  void show_progress(const TimeStep &step, const FluidStep<dim> &fluid,
                     const ParticleSystem<dim> &system);

  /// @p memory is the peak of all ranks together, in bytes, or zero if it is not known.
  void show_summary(const ParticleSystem<dim> &system, const Results &measured, double memory,
                    bool is_snapshot);

  void save(ArchiveWriter &archive) const;
  void restore(const ArchiveReader &archive, const TimeStep &step);

private:
  std::string line_of(const Particle<dim> &particle) const;
  void show_particles(const ParticleSystem<dim> &system) const;
  void show_contacts(const ParticleSystem<dim> &system) const;

  std::ostream &out;
  bool is_terminal;
  const TimeSettings &settings;
  const Stopwatch &stopwatch;

  TimeStep last_step;
  FluidStep<dim> last_fluid;
  unsigned long total_iterations = 0;
  double last_shown = 0;
  /// The simulated and the wall time at which this process began.
  std::array<double, 2> began{};
};
} // namespace silt
