#include <silt/base/text.h>
#include <silt/simulation/accuracy_target.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace silt
{
namespace
{
/// The one result whose name is @p text, or ends in it.
std::string result_named(const std::string &text, const std::vector<std::string> &results)
{
  const std::string ending = '/' + canonical(text);
  std::vector<std::string> found;
  for (const std::string &result : results)
    if (const std::string name = '/' + canonical(result); name == ending)
      return result;
    else if (name.size() > ending.size() &&
             name.compare(name.size() - ending.size(), ending.size(), ending) == 0)
      found.push_back(result);
  if (results.empty())
    throw InputError("this run has no results. Add particles or a postprocessor");
  if (found.size() > 1)
    throw InputError(fmt::format("\"{}\" may be any of: {}", text, fmt::join(found, ", ")));
  return found.empty() ? results[Section::choose(text, results)] : found.front();
}
} // namespace

AccuracyTarget read_accuracy_target(const Section &root, const std::vector<std::string> &results)
{
  const Section section = root.subsection("Accuracy");
  AccuracyTarget target;
  std::optional<double> tolerance;
  section.add_parsed(
      "Quantity", "",
      "A result, such as `nylon/peak speed`, or the end of its name. Mesh and step are then "
      "refined until it is as accurate as Tolerance asks.",
      [&](const std::string &text) { target.quantity = result_named(text, results); });
  section.add("Tolerance", tolerance, "The error that Quantity may have, as a share of its value.",
              {1e-12, 0.5});
  section.add("Maximum runs", target.most_runs, "The search ends after so many.", {3, 100});
  target.tolerance = tolerance.value_or(0);
  if (tolerance || section.is_given("Quantity"))
    for (const char *key : {"Quantity", "Tolerance"})
      section.require(key);
  else
    section.warn_if_given("Maximum runs", "without Quantity and Tolerance");
  return target;
}
} // namespace silt
