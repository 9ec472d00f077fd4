#pragma once

#include <mpi.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace silt
{
/// Divides a step into substeps, the same on all ranks, and tells when the lists of neighbours must
/// be renewed.
///
/// Where surfaces touch, the contacts' substep holds, or a longer one while all contacts are gentle
/// and therefore soft. While all are apart, a substep closes only a
/// small part of any gap, and with no neighbours at all it may use up the lists' skin.
///
/// A safe substep takes the narrowest gap to close at the largest speed. But in a suspension narrow
/// gaps close slowly. So substeps then stride, by the rates at which the gaps do change. They grow
/// gradually, so that no acceleration can come as a surprise.
class SubstepControl
{
public:
  SubstepControl(double step, double contact_substep, double smallest_diameter,
                 MPI_Comm communicator);

  double skin() const { return 0.25 * diameter; }

  /// Notes what a hydrodynamic load or the deck can add to a particle's speed in this step, and to
  /// its rate.
  void expect(const double speed, const double acceleration)
  {
    own[added_speed] = std::max(own[added_speed], speed);
    own[largest_acceleration] = std::max(own[largest_acceleration], acceleration);
  }

  /// No substep is to be longer.
  void limit(const double longest) { own[least_rate] = std::max(own[least_rate], 1 / longest); }

  /// For what ContactForces::closing_rate does not know, or what may start suddenly.
  void forbid_strides() { own[strides_forbidden] = 1; }

  /// Notes the squares of a particle's displacement since the lists were made, and of its speed.
  void observe(const double displacement, const double speed)
  {
    own[square_displacement] = std::max(own[square_displacement], displacement);
    own[square_speed] = std::max(own[square_speed], speed);
  }

  /// Notes ContactForces::widest_overlap and ContactForces::shapes_closing_speed.
  void observe_contacts(const double overlap, const double closing_speed)
  {
    own[widest_overlap] = overlap;
    own[shapes_closing_speed] = closing_speed;
  }

  /// Combines the notes of all ranks before a substep, with those of ContactForces. Returns
  /// whether they are finite. Collective.
  bool gather(double clearance, double closing_rate);

  /// Fits the contacts' substep to the gathered notes, by ContactModel::relative_frequency(). Any
  /// two balls are taken to meet head on, so that none of their pairs needs to be looked at.
  template <typename Model>
  void follow(const Model &model, const bool has_balls)
  {
    provide_for(model.relative_frequency(
        all[widest_overlap],
        std::max(all[shapes_closing_speed], has_balls ? 2 * std::sqrt(all[square_speed]) : 0)));
  }

  /// Whether the lists would not last through the substep. If so, they count as renewed.
  bool renews_lists(bool has_neighbours);

  /// The next substep. The last one is exactly the @p remaining time. Throws RunError.
  double next(double remaining, bool has_neighbours);

private:
  enum Note
  {
    square_displacement,
    square_speed,
    added_speed,
    largest_acceleration,
    negated_clearance,
    least_rate,
    fastest_closing,
    strides_forbidden,
    widest_overlap,
    shapes_closing_speed,
    n_notes
  };

  void provide_for(double frequency);
  double time_to_travel(double length) const;
  double longest(bool has_neighbours) const;

  double step;
  double contact_substep;
  double diameter;
  MPI_Comm communicator;
  std::array<double, n_notes> own{};
  std::array<double, n_notes> all{};
  double previous = 0;

  /// The relative frequency that the substep is made for. It rises at once, but falls only after
  /// several swings, because a substep that followed the swings would feed them.
  double provided_frequency = 1;
  double recent_frequency = 0;
  unsigned int n_substeps = 0;
};
} // namespace silt
