#pragma once

#include <silt/base/deck.h>

namespace silt
{
/// The keys of subsection Accuracy.
struct AccuracyTarget
{
  /// Empty if the deck has no target. Else the whole name of a result.
  std::string quantity;
  double tolerance = 0;
  unsigned int most_runs = 10;

  /// What the search needs to know of the rest of the deck.
  unsigned int dimension = 0;
  bool is_steady = false;
  unsigned int mesh_refinements = 0;
  unsigned int step_refinements = 0;
  double most_cells = 0;
};

/// Reads subsection Accuracy of a deck whose run has @p results of these names.
AccuracyTarget read_accuracy_target(const Section &root, const std::vector<std::string> &results);
} // namespace silt
