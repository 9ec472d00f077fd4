#include <silt/base/text.h>
#include <silt/base/units.h>

#include <cmath>
#include <map>
#include <string_view>

namespace silt
{
namespace
{
const std::map<std::string, double> metres_in{
    {"m", 1},          {"metre", 1},      {"meter", 1},     {"metres", 1},     {"meters", 1},
    {"km", 1e3},       {"dm", 0.1},       {"cm", 1e-2},     {"mm", 1e-3},      {"um", 1e-6},
    {"\u00B5m", 1e-6}, {"\u03BCm", 1e-6}, {"micron", 1e-6}, {"microns", 1e-6}, {"nm", 1e-9},
    {"in", 0.0254},    {"inch", 0.0254},  {"ft", 0.3048}};
const std::map<std::string, double> seconds_in{{"s", 1},     {"sec", 1},  {"ms", 1e-3},
                                               {"us", 1e-6}, {"min", 60}, {"h", 3600}};
const std::map<std::string, double> radians_in{
    {"rad", 1}, {"1", 1}, {"deg", M_PI / 180}, {"\u00B0", M_PI / 180}, {"rev", 2 * M_PI}};

/// "m s^-1" and its like as "m/s".
std::string as_fraction(std::string text)
{
  for (const std::string_view power : {"^-1", "-1", "\u207B\u00B9"})
    if (text.size() > power.size() && text.substr(text.size() - power.size()) == power)
    {
      text.resize(text.size() - power.size());
      const std::size_t gap = text.find_last_of(" .*");
      return gap == std::string::npos ? "1/" + text : text.replace(gap, 1, "/");
    }
  return text == "rpm" ? "rev/min" : text;
}
} // namespace

std::optional<Unit> parse_unit(const std::string &text)
{
  const std::vector<std::string> parts = split(as_fraction(trim(text)), "/");
  if (parts.size() == 1 && seconds_in.count(parts[0]) > 0)
    return Unit{0, seconds_in.at(parts[0])};
  if (parts.empty() || parts.size() > 2 || (parts.size() == 2 && seconds_in.count(parts[1]) == 0))
    return std::nullopt;

  const double rate = parts.size() == 2 ? 1 / seconds_in.at(parts[1]) : 1;
  if (metres_in.count(parts[0]) > 0)
    return Unit{metres_in.at(parts[0]), rate};
  if (radians_in.count(parts[0]) > 0)
    return Unit{0, radians_in.at(parts[0]) * rate};
  return std::nullopt;
}
} // namespace silt
