#pragma once

#include <silt/simulation/case.h>

namespace silt
{
/// One key with several values, as `--study` gives them. Collective.
class Study
{
public:
  /// Reads the deck with each value. Throws InputError.
  Study(const Job &job, const std::string &assignment, const std::string &origin = "--study");

  void check() const;

  /// Completes each run in a folder of its own, and reports. A run that fails does not stop the
  /// others, and a RunError at the end names it.
  void run() const;

private:
  std::string folder_of(const std::string &value) const;

  const Job job;
  std::string key;
  std::vector<std::string> values;
  std::filesystem::path directory;
};
} // namespace silt
