#include <silt/base/error.h>
#include <silt/dem/substep_control.h>

#include <fmt/format.h>

#include <cmath>
#include <utility>

namespace silt
{
SubstepControl::SubstepControl(const double step, const double contact_substep,
                               const double smallest_diameter, MPI_Comm communicator)
    : step(step), contact_substep(contact_substep), diameter(smallest_diameter),
      communicator(communicator)
{}

bool SubstepControl::gather(const double clearance, const double closing_rate)
{
  own[fastest_closing] = closing_rate;
  own[negated_clearance] = -clearance;
  MPI_Allreduce(own.data(), all.data(), n_notes, MPI_DOUBLE, MPI_MAX, communicator);
  own[square_displacement] = own[square_speed] = 0;
  return std::isfinite(all[square_speed] + all[added_speed] + all[largest_acceleration]);
}

void SubstepControl::provide_for(const double frequency)
{
  recent_frequency = std::max(recent_frequency, frequency);
  if (frequency > provided_frequency)
    provided_frequency = std::min(1., 1.2 * frequency);
  if (++n_substeps % 128 == 0)
    provided_frequency = std::clamp(1.02 * std::exchange(recent_frequency, 0),
                                    std::max(provided_frequency / 2, 1. / 6), 1.);
}

double SubstepControl::time_to_travel(const double length) const
{
  const double speed = std::sqrt(all[square_speed]) + all[added_speed];
  const double pace = speed + std::sqrt(speed * speed + 2 * all[largest_acceleration] * length);
  return pace > 0 ? 2 * length / pace : step;
}

double SubstepControl::longest(const bool has_neighbours) const
{
  const double most = 1 / std::max(2 / step, all[least_rate]);
  if (!has_neighbours)
    return std::min(most, time_to_travel(0.45 * skin()));
  const double clearance = std::min(-all[negated_clearance], skin());
  const double touching =
      std::min(contact_substep / provided_frequency, time_to_travel(0.01 * diameter));
  if (clearance <= 0)
    return std::min(most, touching);
  // Films are taken by a rule of first order, so a step keeps some substeps.
  const double stride = all[strides_forbidden] > 0
                            ? 0
                            : std::min({2 * previous, time_to_travel(skin() / 25),
                                        1 / std::max(25 * all[fastest_closing], 32 / step)});
  return std::min(most, std::max({touching, time_to_travel(clearance / 25), stride}));
}

bool SubstepControl::renews_lists(const bool has_neighbours)
{
  const double room = skin() / 2 - std::sqrt(all[square_displacement]);
  if (room > 0 && time_to_travel(room) >= longest(has_neighbours))
    return false;
  all[negated_clearance] = 0;
  return true;
}

double SubstepControl::next(const double remaining, const bool has_neighbours)
{
  const double count = std::ceil((1 - 1e-9) * remaining / longest(has_neighbours));
  if (count > 1e11)
    throw RunError(fmt::format(
        "the particles would need {:.2g} substeps. Check the stiffness and the units", count));
  if (count <= 1)
    return remaining;
  // Round-off alone is no reason for another size.
  if (std::abs(remaining / count - previous) > 1e-9 * previous)
    previous = remaining / count;
  return previous;
}
} // namespace silt
