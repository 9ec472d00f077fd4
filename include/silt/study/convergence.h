#pragma once

#include <optional>
#include <vector>

namespace silt
{
/// What the values of one quantity under refinement say of its exact value.
///
/// Richardson's extrapolation fits value = exact + C sizeᵖ to the finest three. The error is
/// Roache's grid convergence index: 1.25 times the distance from the finest value to the
/// extrapolated one, with p taken as 2 at most. With two values it is 3 times that distance at p
/// = 2. Values that do not close in from one side get no order, and an error as wide as their whole
/// range.
struct Convergence
{
  enum class Verdict
  {
    monotone,
    not_monotone,
    diverging,
    unchanged,
    too_few_runs
  };

  /// The @p sizes fall. Changes and values that are tiny against @p scale count as none.
  Convergence(const std::vector<double> &sizes, const std::vector<double> &values,
              double scale = 0);

  /// For values that are errors themselves, of which two give an order.
  static Convergence toward_zero(const std::vector<double> &sizes,
                                 const std::vector<double> &errors);

  const char *verdict_name() const;

  Verdict verdict = Verdict::too_few_runs;
  double finest;
  std::optional<double> order;
  std::optional<double> extrapolated;
  /// The exact value is expected within this of the finest.
  std::optional<double> error;
};
} // namespace silt
