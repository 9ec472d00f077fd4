#pragma once

#include <silt/study/series.h>

namespace silt
{
/// Gives each run its size if the key is a refinement, and writes `study.csv` and
/// `convergence.csv`. Collective.
void write_study(Series &series);

/// Prints what those hold.
void show_study(const Series &series);
} // namespace silt
