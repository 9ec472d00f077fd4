#include <silt/flow/step_error.h>

namespace silt
{
void StepError::observe(const TimeSettings &settings, const TimeStep &step, const bool has_new_mesh,
                        const double velocity, const double difference)
{
  constexpr double tolerance = 0.02;
  constexpr double unlimited = std::numeric_limits<double>::max();
  peak = std::max(peak, velocity);
  mesh_age = has_new_mesh ? 0 : mesh_age + 1;

  // A sudden start spoils the extrapolation, however short the steps are.
  if (step.number <= 3 || difference == 0)
    longest = unlimited;
  // So does an old velocity on another mesh. The limit then eases, in case no clean step comes.
  else if (mesh_age < 2)
    longest = 1.05 * std::min(longest, 2 * step.size / settings.step_factor);
  // An impact, too, leaves a difference that no shorter step would remove.
  else
    longest = std::max({step.size * std::sqrt(tolerance * peak / difference),
                        0.7 * step.size / settings.step_factor, 1e-4 * step.time});
}
} // namespace silt
