#include <silt/study/convergence.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace silt
{
Convergence::Convergence(const std::vector<double> &sizes, const std::vector<double> &values,
                         const double scale)
    : finest(values.back())
{
  const std::size_t n = values.size();
  if (n < 2)
    return;
  const auto [lowest, highest] =
      std::minmax_element(values.end() - std::min<std::size_t>(n, 3), values.end());
  const double range = *highest - *lowest;
  const double largest = std::max(std::abs(*lowest), std::abs(*highest));
  if (range <= 1e-11 * largest || largest < 1e-4 * scale)
  {
    verdict = Verdict::unchanged;
    error = range;
    return;
  }

  const double last_change = values[n - 1] - values[n - 2];
  const auto remainder = [&](const double p) {
    return last_change / (std::pow(sizes[n - 2] / sizes[n - 1], p) - 1);
  };
  if (n == 2)
  {
    error = 3 * std::abs(remainder(2));
    return;
  }

  // The ratio of the last two changes at order p. It rises with p.
  const auto shrinkage = [&](const double p) {
    return (std::pow(sizes[n - 3] / sizes[n - 2], p) - 1) /
           (1 - std::pow(sizes[n - 1] / sizes[n - 2], p));
  };
  const double change_before = values[n - 2] - values[n - 3];
  double low = 0.05;
  double high = 50;
  if (change_before * last_change <= 0 || change_before / last_change <= shrinkage(low))
  {
    verdict = change_before * last_change <= 0 ? Verdict::not_monotone : Verdict::diverging;
    if (verdict == Verdict::not_monotone)
      error = range;
    return;
  }
  while (high - low > 1e-12)
    (shrinkage((low + high) / 2) < change_before / last_change ? low : high) = (low + high) / 2;
  verdict = Verdict::monotone;
  order = low;
  extrapolated = finest + remainder(low);
  error = 1.25 * std::abs(remainder(std::min(low, 2.)));
}

Convergence Convergence::toward_zero(const std::vector<double> &sizes,
                                     const std::vector<double> &errors)
{
  Convergence result({sizes.back()}, {errors.back()});
  const std::size_t n = errors.size();
  if (n < 2)
    return result;
  const bool has_fallen = errors[n - 1] < errors[n - 2];
  result.verdict = errors[n - 1] * errors[n - 2] == 0                       ? Verdict::unchanged
                   : n > 2 && has_fallen != (errors[n - 2] < errors[n - 3]) ? Verdict::not_monotone
                   : has_fallen                                             ? Verdict::monotone
                                                                            : Verdict::diverging;
  if (result.verdict == Verdict::monotone)
  {
    result.order = std::log(errors[n - 2] / errors[n - 1]) / std::log(sizes[n - 2] / sizes[n - 1]);
    result.extrapolated = 0;
  }
  return result;
}

const char *Convergence::verdict_name() const
{
  return std::array{"monotone", "not monotone", "diverging", "unchanged",
                    "too few runs"}[static_cast<int>(verdict)];
}
} // namespace silt
