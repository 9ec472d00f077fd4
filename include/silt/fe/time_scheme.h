#pragma once

#include <silt/base/time.h>

#include <array>

namespace silt
{
/// One step of a scheme, for any quantity f with two old values: f₁, its value a step ago, and f₂.
/// For BDF2, f₂ is the value two steps ago. For Newmark it is the rate of f a step ago.
struct StepWeights
{
  /// The time derivative is `current` f − known(f₁, f₂). All are zero in a steady run.
  double current = 0;
  std::array<double, 2> past{};
  std::array<double, 2> extrapolation{};
  std::array<double, 2> rate{};
  bool carries_rate = false;

  template <typename Value>
  Value known(const Value &first, const Value &second) const
  {
    return past[0] * first + past[1] * second;
  }

  /// A guess at f, of second order.
  template <typename Value>
  Value extrapolate(const Value &first, const Value &second) const
  {
    return extrapolation[0] * first + extrapolation[1] * second;
  }

  /// The f₂ of the next step, once @p value is known.
  template <typename Value>
  Value next_second(const Value &value, const Value &first, const Value &second) const
  {
    return carries_rate ? Value(rate[0] * (value - first) - rate[1] * second) : first;
  }
};

/// The weights of @p step, which follows one of size @p previous_size.
StepWeights step_weights(const TimeSettings &settings, const TimeStep &step, double previous_size);
} // namespace silt
