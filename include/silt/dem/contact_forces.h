#pragma once

#include <silt/dem/lubrication.h>

namespace silt
{
/// The deepest that two surfaces have entered each other, in units of the smaller diameter.
struct Intrusion
{
  double depth = 0;
  /// A place in the list of grains, and the id of the other particle or boundary.
  unsigned int grain = 0;
  unsigned int other = 0;
  bool is_wall = false;
};

/// What one evaluation of a rank's contacts and films has found. Lists by grain include the copies.
template <int dim>
struct ContactForces
{
  void add_film(const PlacedFilm<dim> &film, typename LubricationFilm<dim>::Vectors &forces)
  {
    films.push_back(film);
    film_forces.push_back(&forces);
    involved[film.bodies[0]][1] = involved[film.bodies[1]][1] = true;
  }

  void add_wall_load(const unsigned int boundary_id, const RigidVector<dim> &load)
  {
    wall_loads.try_emplace(boundary_id, RigidVector<dim>::Zero()).first->second += load;
  }

  void note_gap(const bool can_yield, const double gap, const double diameter,
                const unsigned int grain, const unsigned int other, const bool is_wall)
  {
    if (Intrusion &worst = can_yield ? deepest : deepest_clash; - gap > worst.depth * diameter)
      worst = {-gap / diameter, grain, other, is_wall};
  }

  /// Of contact, on the grains.
  std::vector<RigidVector<dim>> loads;
  /// Of contact, on the boundaries: by their ids, and about the origin.
  std::map<unsigned int, RigidVector<dim>> wall_loads;
  /// How far the nearest listed surfaces were from acting on each other. Zero if the deck gives the
  /// substep.
  double clearance = 0;
  /// While that is positive: the fastest that a gap between balls, or to a wall, changes, as a
  /// share of itself.
  double closing_rate = 0;
  /// The largest Contact::overlap, and how fast any shape can close on what it is about to touch.
  double widest_overlap = 0;
  double shapes_closing_speed = 0;
  /// Of contact: the sum of each force on a particle times its arm. The force's component is the
  /// row.
  Tensor<2, dim> force_moments;
  /// Among pairs with a free particle, and among those without, which contact cannot keep apart.
  Intrusion deepest;
  Intrusion deepest_clash;

  std::vector<PlacedFilm<dim>> films;
  std::vector<typename LubricationFilm<dim>::Vectors *> film_forces;
  /// For each grain: its contacts, if the model is impulsive; and whether it was ever in a contact,
  /// and in a film.
  std::vector<unsigned int> n_contacts;
  std::vector<std::array<bool, 2>> involved;
};
} // namespace silt
