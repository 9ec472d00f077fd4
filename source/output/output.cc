#include <silt/base/csv_row.h>
#include <silt/output/output.h>
#include <silt/output/tables.h>

#include <deal.II/base/utilities.h>

#include <unistd.h>

namespace silt
{
namespace
{
std::string header_of(const std::vector<std::string> &first, const std::vector<std::string> &rest)
{
  CsvRow row;
  for (const std::string &name : joined<std::string>({first, rest}))
    row << name;
  return row.line();
}

template <int dim>
double smallest_cell(const Mesh<dim> &mesh)
{
  double smallest = std::numeric_limits<double>::max();
  for (unsigned int c = 0; c < mesh.cells()->n_owned(); ++c)
    smallest = std::min(smallest, (*mesh.cells())[c].longest_edge());
  return Utilities::MPI::min(smallest, mesh.communicator());
}
} // namespace

template <int dim>
Output<dim>::Output(const Section &root, const ParticleInput<dim> &groups, const TimeSettings &time,
                    const bool has_fluid, const Stopwatch &stopwatch, std::ostream &screen,
                    MPI_Comm communicator)
    : settings(time), stopwatch(stopwatch), screen(screen), communicator(communicator),
      field_interval(time.end / 10), measuring(root, groups, time, has_fluid),
      console(screen, &screen == &std::cout && isatty(STDOUT_FILENO) != 0, time, stopwatch)
{
  const Section output = root.subsection("Output");
  output.add("Directory", directory_name,
             "Where results go, relative to where the program is started.");
  std::optional<double> interval;
  output.add("Field interval", interval,
             "The simulated time between ParaView files: a tenth of the run by default, and every "
             "step if zero. The first and the last state are always written.",
             {0});
  field_interval = interval.value_or(field_interval);
  output.add("Particle interval", particle_interval,
             "The simulated time between rows of particles.csv: every step if zero. The first and "
             "the last state are always written.",
             {0});
  for (const char *key : {"Field interval", "Particle interval"})
    if (time.is_steady())
      output.warn_if_given(key, "in a steady run");
}

template <int dim>
void Output<dim>::claim_directory()
{
  on_first_rank(communicator, [&] {
    if (!directory)
      tables.emplace(directory.emplace(directory_name));
  });
  series.emplace(directory_name, communicator);
}

template <int dim>
void Output<dim>::open_files(const std::string &parameters, const State &state)
{
  screen << "Results go to " << directory_name << std::endl;
  write_file(*directory / "parameters.prm", [&](std::ostream &out) { out << parameters; });
  std::filesystem::create_directory(*directory / "fields");
  tables->open("particles.csv", particle_header, screen);
  tables->open("flow.csv", flow_header(state.flow && state.flow->finds_gradient), screen);
  if (!measuring.columns().empty())
    tables->open("quantities.csv", header_of({"step", "time"}, measuring.columns()), screen);
  measuring.for_each_profile([&](const std::string &file, const Postprocessor<dim> &source) {
    tables->open(file, header_of({"time"}, source.profile_columns()), screen);
  });
}

template <int dim>
void Output<dim>::start(const std::string &parameters, const State &state)
{
  claim_directory();

  on_first_rank(communicator, [&] {
    directory->set_aside(joined<std::string>({Directory::run_files, Directory::study_files}),
                         screen);
    open_files(parameters, state);
  });
  if (!settings.is_steady())
  {
    write_particles(state);
    write_fields(state);
  }
}

template <int dim>
void Output<dim>::resume(const ArchiveReader &archive, const std::string &parameters,
                         const bool has_new_parameters, const State &state)
{
  archive.read("output", has_unwritten_fields, most_cells, max_unknowns);
  measuring.restore(archive);
  console.restore(archive, state.step);
  on_first_rank(communicator, [&] {
    std::filesystem::remove(*directory / "results.csv");
    if (has_new_parameters)
      directory->set_aside({"parameters.prm"}, screen);
    tables->rewind(archive.text("output/tables"), screen);
    open_files(parameters, state);
  });
  series->restore(archive);
}

template <int dim>
void Output<dim>::save(ArchiveWriter &archive) const
{
  std::string marks;
  on_first_rank(communicator, [&] { marks = tables->marks(); });
  archive.add_text("output/tables", marks);
  archive.add("output", has_unwritten_fields, most_cells, max_unknowns);
  measuring.save(archive);
  console.save(archive);
  series->save(archive);
}

template <int dim>
void Output<dim>::record(const FluidStep<dim> &fluid, const State &state, const bool is_last)
{
  const TimeStep &step = state.step;

  const std::vector<Measure> &measures = measuring.measure(state);
  if (is_last || !measuring.reason_to_stop().empty() ||
      (!settings.is_steady() && step.reaches_multiple_of(particle_interval)))
    write_particles(state);
  on_first_rank(communicator, [&] {
    tables->append("flow.csv", flow_row(step, fluid, state.particles, state.mesh.n_cells(),
                                        stopwatch.elapsed()));
    CsvRow row;
    row << step.number << step.time;
    for (const Measure &measure : measures)
      row << measure.value;
    if (!measures.empty())
      tables->append("quantities.csv", row.line());
  });
  most_cells = std::max<double>(most_cells, state.mesh.n_cells());
  max_unknowns = std::max<double>(max_unknowns, fluid.unknowns);
  console.show_progress(step, fluid, state.particles);

  has_unwritten_fields = true;
  if (!settings.is_steady() && step.reaches_multiple_of(field_interval))
    write_fields(state);
}

template <int dim>
void Output<dim>::write_particles(const State &state)
{
  const std::vector<Particle<dim>> share = state.particles.in_order();
  std::string rows;
  fail_together(communicator, [&] { rows = particle_rows(state.step.time, share); });
  const std::uint64_t bytes =
      append_in_turn(std::filesystem::path(directory_name) / "particles.csv", rows, communicator);
  if (tables)
    tables->count("particles.csv", bytes);
}

template <int dim>
void Output<dim>::write_fields(const State &state)
{
  has_unwritten_fields = false;
  series->add(state.step.time, measuring.fields(state), state.particles.in_order());
  measuring.for_each_profile([&](const std::string &file, const Postprocessor<dim> &source) {
    const PointValues profile = source.profile(state);
    on_first_rank(communicator, [&] {
      std::string rows;
      for (const auto &numbers : profile.rowwise())
      {
        CsvRow row;
        row << state.step.time;
        for (const double number : numbers)
          row << number;
        rows += row.line();
      }
      tables->append(file, rows);
    });
  });
}

template <int dim>
Results Output<dim>::finish(const State &state)
{
  if (has_unwritten_fields)
    write_fields(state);
  const auto &[lower, upper] = state.mesh.bounding_box().get_boundary_points();
  Results results = measuring.results(state);
  for (const auto &[name, value] :
       {std::pair("run/time", state.step.time),
        {"run/steps", state.step.number},
        {"run/dimension", dim},
        {"run/cells", most_cells},
        {"run/unknowns", max_unknowns},
        {"run/smallest cell", smallest_cell(state.mesh)},
        {"run/mesh diagonal", upper.distance(lower)},
        {"run/wall seconds", Utilities::MPI::max(stopwatch.elapsed(), communicator)}})
    results.push_back({{value}, name});
  if (settings.is_steady())
    results.push_back({{state.is_snapshot ? 1. : 0.}, "run/snapshot"});
  on_first_rank(communicator, [&] { write_results(*directory / "results.csv", results); });
  show_summary(state);
  return results;
}

template <int dim>
void Output<dim>::finish_failed(const State &state)
{
  if (has_unwritten_fields)
    write_fields(state);
  show_summary(state);
}

template <int dim>
void Output<dim>::show_summary(const State &state)
{
  Utilities::System::MemoryStats memory{};
  Utilities::System::get_memory_stats(memory);
  console.show_summary(state.particles, measuring.measured(),
                       Utilities::MPI::sum(1024. * static_cast<double>(memory.VmHWM), communicator),
                       state.is_snapshot);
}

template class Output<2>;
template class Output<3>;
} // namespace silt
