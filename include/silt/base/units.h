#pragma once

#include <optional>
#include <string>

namespace silt
{
/// A unit of length, time or angle, or a length or an angle over a time, as tables name them.
struct Unit
{
  /// The length in it, in metres. Zero if it has none.
  double metres = 0;
  /// What the rest of it is, in seconds and radians.
  double factor = 1;
};

/// The unit that @p text names in lower case, such as "mm", "cm/s", "m s^-1" or "rpm".
std::optional<Unit> parse_unit(const std::string &text);
} // namespace silt
