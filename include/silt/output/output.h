#pragma once

#include <silt/output/console.h>
#include <silt/output/growing_files.h>
#include <silt/output/measurements.h>
#include <silt/output/paraview.h>

namespace silt
{
/// Everything that a run writes, and when. Functions that take the state or an archive are
/// collective, and throw RunError.
template <int dim>
class Output
{
public:
  using State = RunState<dim>;

  /// Reads the keys of subsections Output and Postprocessors.
  Output(const Section &root, const ParticleInput<dim> &groups, const TimeSettings &time,
         bool has_fluid, const Stopwatch &stopwatch, std::ostream &screen, MPI_Comm communicator);

  const std::string &path() const { return directory_name; }
  Measurements<dim> &measurements() { return measuring; }
  const Measurements<dim> &measurements() const { return measuring; }

  /// Keeps other runs out of the directory from now on.
  void claim_directory();

  /// Sets earlier results aside, and writes the deck's values and the initial state.
  void start(const std::string &parameters, const State &state);

  /// Instead of that, takes the files back to where they stood at a checkpoint.
  void resume(const ArchiveReader &archive, const std::string &parameters, bool has_new_parameters,
              const State &state);

  /// Whether record() needs State::flow after this step. A method may have to work for that.
  bool looks_at_flow(const TimeStep &step) const
  {
    return !measuring.columns().empty() || step.reaches_multiple_of(field_interval);
  }

  void record(const FluidStep<dim> &fluid, const State &state, bool is_last);

  /// Writes `results.csv`, and shows the summary.
  Results finish(const State &state);

  /// Writes the fields of the last recorded step if they are still due, and shows the summary.
  void finish_failed(const State &state);

  void save(ArchiveWriter &archive) const;

private:
  void open_files(const std::string &parameters, const State &state);
  void write_particles(const State &state);
  void write_fields(const State &state);
  void show_summary(const State &state);

  const TimeSettings &settings;
  const Stopwatch &stopwatch;
  std::ostream &screen;
  MPI_Comm communicator;
  std::string directory_name = "output";
  double field_interval;
  double particle_interval = 0;
  Measurements<dim> measuring;
  Console<dim> console;

  /// On the first rank.
  std::optional<Directory> directory;
  std::optional<GrowingFiles> tables;
  std::optional<ParaViewSeries<dim>> series;

  bool has_unwritten_fields = false;
  double most_cells = 0;
  double max_unknowns = 0;
};
} // namespace silt
