#include <silt/fe/time_scheme.h>

namespace silt
{
StepWeights step_weights(const TimeSettings &settings, const TimeStep &step,
                         const double previous_size)
{
  Assert(settings.is_steady() || step.size > 0, dealii::ExcMessage("A step in time needs a size."));
  StepWeights weights;
  const double dt = step.size;
  if (settings.scheme == TimeSettings::Scheme::bdf2)
  {
    // A ratio of zero gives the backward Euler step that starts the scheme.
    const double ratio = step.number > 1 ? dt / previous_size : 0;
    weights.past = {(1 + ratio) / dt, -ratio * ratio / ((1 + ratio) * dt)};
    weights.current = weights.past[0] + weights.past[1];
    weights.extrapolation = {1 + ratio, -ratio};
  }
  else if (settings.scheme == TimeSettings::Scheme::newmark)
  {
    // The rate of the first step holds the impulse of a sudden start, which would ring for ever. So
    // two backward Euler steps come first.
    const bool is_starting = step.number <= 2;
    const double gamma = is_starting ? 1 : settings.newmark_gamma;
    // The inertia is α times the new rate plus (1 − α) times the old. This α keeps second order.
    const double alpha = is_starting ? 1 : gamma + 0.5;
    weights.carries_rate = true;
    weights.rate = {1 / (gamma * dt), (1 - gamma) / gamma};
    weights.current = alpha * weights.rate[0];
    weights.past = {weights.current, alpha * weights.rate[1] - (1 - alpha)};
    weights.extrapolation = {1, is_starting ? 0 : dt};
  }
  return weights;
}
} // namespace silt
