#pragma once

#include <silt/dem/contact_forces.h>
#include <silt/dem/neighbour_lists.h>

#include <vector>

namespace silt
{
/// The contacts and films between round particles. This is the inner loop of a bed.
template <int dim>
class BallContacts
{
public:
  /// @p lists and @p contact_forces must stay in place.
  BallContacts(NeighbourLists<dim> &lists, ContactForces<dim> &contact_forces, double skin,
               const Container<dim> &container, const ContactSettings<dim> &law);

  /// Adds to the contact forces, and moves the memories on.
  void evaluate(double substep);

  /// For when the lists' memories have been replaced.
  void forget_close_pairs() { places.clear(); }

private:
  using Touch = typename NeighbourLists<dim>::Touch;
  using Closeness = typename NeighbourLists<dim>::Closeness;
  using Pair = typename NeighbourLists<dim>::Pair;

  /// Whether a pair comes within @p margin of acting, or remembers something.
  bool is_within(const Pair &pair, double margin) const;
  void update_close_pairs();
  std::size_t select_pairs(std::size_t begin, std::size_t end, unsigned int *selected) const;
  void prefetch(unsigned int p) const;
  void measure_clearance();
  /// Whether the contact model acts on a pair.
  bool measure_gap(unsigned int p, Contact<dim> &contact);
  void measure_motion(const Pair &pair, Contact<dim> &contact) const;

  NeighbourLists<dim> &lists;
  ContactForces<dim> &contact_forces;
  const Container<dim> &container;
  const ContactSettings<dim> &law;
  const bool is_impulsive;

  /// The pairs that can act before a grain has strayed by the `play` from these `places`.
  std::vector<unsigned int> close_pairs;
  std::vector<Point<dim>> places;
  double play;

  std::vector<ContactTask<dim>> batch;
};
} // namespace silt
