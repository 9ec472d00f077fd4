#include <silt/base/csv_row.h>
#include <silt/base/files.h>
#include <silt/base/mpi.h>
#include <silt/base/text.h>
#include <silt/study/series.h>

#include <fstream>
#include <sstream>

namespace silt
{
namespace
{
std::string text_of(const std::filesystem::path &file)
{
  std::ostringstream text;
  text << std::ifstream(file).rdbuf();
  return text.str();
}

/// The lines of `parameters.prm` that bear on results. Their comments hold the checksums of files.
std::vector<std::string> what_matters(const std::string &parameters)
{
  std::vector<std::string> lines;
  bool is_output = false;
  for (const std::string &line : lines_of(parameters))
  {
    is_output = line == "subsection Output" || (is_output && line != "end");
    if (!is_output)
      lines.push_back(canonical(line.substr(0, line.find("# default:"))));
  }
  return lines;
}
} // namespace

Series::Series(const Job &job, std::filesystem::path directory, std::string key)
    : job(job), path(std::move(directory)), key(std::move(key))
{
  on_first_rank(job.communicator, [&] {
    const std::vector<std::string> table = lines_of(text_of(path / "study.csv"));
    this->directory.emplace(path);
    if (table.size() < 2 || canonical(CsvRow::cells_of(table[1]).front()) != canonical(this->key))
      this->directory->set_aside(
          joined<std::string>({Directory::run_files, Directory::study_files}), job.screen);
  });
}

Job Series::job_in(const std::string &folder, std::vector<std::string> overrides) const
{
  overrides.push_back("Output/Directory=" + (path / folder).string());
  return job.with(overrides);
}

std::vector<std::string> Series::quantities() const
{
  std::vector<std::string> names;
  for (const Result &result : runs.front().results)
    if (result.name.rfind("run/", 0) != 0 &&
        std::all_of(runs.begin(), runs.end(),
                    [&](const Run &run) { return value_of(run.results, result.name); }))
      names.push_back(result.name);
  return names;
}

void Series::write_table() const
{
  const std::vector<std::string> names = quantities();
  CsvRow header;
  for (const std::string &name : joined<std::string>(
           {split("key,value,folder,size,cells,unknowns,steps,wall_seconds", ","), names}))
    header << name;
  std::string text = header.line();
  for (const Run &run : runs)
  {
    CsvRow row;
    row << key << run.value << run.folder << run.size;
    for (const char *fact : {"cells", "unknowns", "steps", "wall seconds"})
      row << run.fact(fact);
    for (const std::string &name : names)
      row << value_of(run.results, name);
    text += row.line();
  }
  on_first_rank(job.communicator,
                [&] { write_file(path / "study.csv", [&](std::ostream &out) { out << text; }); });
}

Results complete(Case &one, const Job &job)
{
  const auto everywhere = [&](const bool holds) {
    return !Utilities::MPI::logical_or(!holds, job.communicator);
  };
  const bool is_same = everywhere(what_matters(text_of(one.directory() / "parameters.prm")) ==
                                  what_matters(one.parameters()));
  if (const std::optional<Results> results = read_results(one.directory() / "results.csv");
      everywhere(is_same && results))
  {
    job.screen << "Already finished in " << one.directory().string() << std::endl;
    return *results;
  }
  // What is read back has the digits that a later study will find.
  const Results results = one.run(is_same && one.has_checkpoint());
  const std::optional<Results> written = read_results(one.directory() / "results.csv");
  return everywhere(written.has_value()) ? *written : results;
}
} // namespace silt
