#pragma once

#include <silt/output/directory.h>
#include <silt/simulation/case.h>

namespace silt
{
/// The runs of a study or of an accuracy target, each in a folder of one directory. Collective.
class Series
{
public:
  struct Run
  {
    /// One of its results that begin with "run/".
    double fact(const std::string &name) const
    {
      return value_of(results, "run/" + name).value_or(0);
    }

    std::string value;
    std::string folder;
    Results results;
    /// The cell size or the step that is being refined.
    std::optional<double> size{};
  };

  /// Sets aside what a single run, or a series of another @p key, has left in the directory.
  Series(const Job &job, std::filesystem::path directory, std::string key);

  /// The job whose results go to a folder of the directory.
  Job job_in(const std::string &folder, std::vector<std::string> overrides) const;

  /// Writes `study.csv`.
  void write_table() const;

  /// The names of the results that all runs have, without those that begin with "run/".
  std::vector<std::string> quantities() const;

  const Job job;
  const std::filesystem::path path;
  const std::string key;
  /// On the first rank.
  std::optional<Directory> directory;
  std::vector<Run> runs;
};

/// The results of a deck. If its directory holds a run of the very same deck, they are taken from
/// there, or that run is resumed. Collective.
Results complete(Case &one, const Job &job);
} // namespace silt
