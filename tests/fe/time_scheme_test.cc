#include <support/helpers.h>

#include <silt/fe/time_scheme.h>

namespace silt::testing
{
namespace
{
/// The error at t = 1 for f' = -f + cos t + sin t, which sin t solves, in steps of smoothly varying
/// size.
double error(const std::vector<std::string> &keys, const unsigned int n_steps)
{
  const TimeSettings settings(deck_of("", keys).root());
  double value = 0;
  double second = 0;
  TimeStep step;
  for (unsigned int n = 1; n <= n_steps; ++n)
  {
    const double share = 1. * n / n_steps;
    const double time = share * (1 + 2 * share) / 3;
    const double previous_size = step.size;
    step = {n, time, time - step.time};
    const StepWeights weights = step_weights(settings, step, previous_size);
    const double next =
        (weights.known(value, second) + std::cos(time) + std::sin(time)) / (weights.current + 1);
    second = weights.next_second(next, value, second);
    value = next;
  }
  return std::abs(value - std::sin(1.));
}
} // namespace

TEST(TimeSchemes, AreOfSecondOrderWithVariableSteps)
{
  for (const std::vector<std::string> &keys :
       std::vector<std::vector<std::string>>{{"Scheme=bdf2"},
                                             {"Scheme=newmark", "Newmark gamma=0.5"},
                                             {"Scheme=newmark", "Newmark gamma=0.8"}})
    EXPECT_NEAR(std::log2(error(keys, 200) / error(keys, 400)), 2, 0.1) << keys.back();
}
} // namespace silt::testing
