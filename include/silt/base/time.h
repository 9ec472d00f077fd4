#pragma once

#include <silt/base/deck.h>

#include <array>
#include <cmath>

namespace silt
{
/// Where in a run to sample what the deck gives by time. They are uneven, so that no simple period
/// hides between them.
inline constexpr std::array time_shares{0., 0.013, 0.071, 0.173, 0.317, 0.499, 0.709, 0.887, 1.};

/// The keys of subsection Time.
struct TimeSettings
{
  enum class Scheme
  {
    bdf2,
    newmark,
    steady
  };

  explicit TimeSettings(const Section &time);

  bool is_steady() const { return scheme == Scheme::steady; }

  Section section;
  Scheme scheme = Scheme::bdf2;
  double end = 0;
  double longest_step = 0;
  /// If not, `longest_step` is a share of the run, and the motion shortens it for accuracy too.
  bool has_given_step = true;
  /// The floor under steps that a closing gap shortens.
  std::optional<double> shortest_step;
  bool adaptive = true;
  /// What `Extra refinements` multiplies every limit on a step by. `longest_step` has it already.
  double step_factor = 1;
  unsigned int extra_refinements = 0;
  double newmark_gamma = 0.6;
};

/// One step of a run. A steady run has a step of size zero for each mesh.
struct TimeStep
{
  /// Counts from 1.
  unsigned int number = 0;
  /// The time at the end of the step.
  double time = 0;
  double size = 0;

  /// Whether it reaches the next multiple of @p interval. Every step does for an interval of zero.
  bool reaches_multiple_of(const double interval) const
  {
    const double slack = 1e-6 * std::min(size, interval);
    return interval == 0 ||
           std::floor((time + slack) / interval) > std::floor((time - size + slack) / interval);
  }
};
} // namespace silt
