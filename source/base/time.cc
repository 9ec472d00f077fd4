#include <silt/base/time.h>

namespace silt
{
TimeSettings::TimeSettings(const Section &time) : section(time)
{
  std::optional<double> given_end;
  std::optional<double> given_step;
  time.add_choice(
      "Scheme", scheme, {"bdf2", "newmark", "steady"},
      "`bdf2` takes one linear solve a step. `newmark` uses Newton's method. With "
      "`steady` particles stay in place, and free ones get the velocity at which forces balance.");
  time.add("End", given_end, "The time at which the run ends. It starts at zero.",
           Range::positive());
  time.add("Step", given_step,
           "The longest time step. If it is left out, the motion chooses each step.",
           Range::positive());
  time.add("Adaptive", adaptive, "Whether steps are shortened when the motion needs it.");
  time.add("Shortest step", shortest_step,
           "A closing gap shortens steps no further than this. By default, to an eighth.",
           Range::positive());
  time.add("Extra refinements", extra_refinements,
           "How often to halve every step, also those that the motion shortens.", {0, 20});
  if (is_steady())
    for (const char *key : {"Adaptive", "Extra refinements"})
      time.warn_if_given(key, "in a steady run");
  if (is_steady() || !adaptive)
    time.warn_if_given("Shortest step", "unless steps adapt");
  if (scheme == Scheme::newmark)
    time.add("Newmark gamma", newmark_gamma,
             "0.5 is the trapezoidal rule, whose ringing can grow around a moving particle. Larger "
             "values damp it in the generalised-alpha way, and stay of second order.",
             {0.5, 1});

  for (const char *key : {"End", "Step"})
    if (is_steady())
      time.warn_if_given(key, "in a steady run");
  if (!is_steady())
    time.require("End");
  has_given_step = is_steady() || time.is_given("Step");
  if (!has_given_step && !adaptive)
    time.refuse("Adaptive", "steps that do not adapt need Time/Step");
  step_factor = std::exp2(-1. * extra_refinements);
  end = given_end.value_or(0);
  longest_step = step_factor * given_step.value_or(end / 50);
}
} // namespace silt
