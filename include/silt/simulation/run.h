// Public interface: doc/plugins.md promises that code which uses this header keeps compiling.
#pragma once

#include <silt/simulation/case.h>

namespace silt
{
/// What the command line can ask for beside a plain run.
struct RunOptions
{
  bool checks_only = false;
  bool resumes = false;
  /// As in "Time/Step=0.1,0.05", or empty.
  std::string study;
};

/// Runs a deck of either dimension. Collective. Throws InputError or RunError.
void run(const Job &job, const RunOptions &options = {});
} // namespace silt
