#pragma once

#include <silt/simulation/case.h>

namespace silt
{
/// Runs a deck with an accuracy target, @p whole, on ever finer meshes and steps until the target
/// is met or a limit stops it. The last run's files are copied to the deck's directory. Collective.
///
/// Each run halves either every cell or every step of the one before, whichever has the larger
/// error. The two errors are estimated apart, each from its own changes, and are added.
Results run_to_accuracy(const Case &whole, const Job &job);
} // namespace silt
