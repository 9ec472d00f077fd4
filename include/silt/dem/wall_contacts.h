#pragma once

#include <silt/dem/contact_ledger.h>
#include <silt/dem/neighbour_lists.h>

#include <vector>

namespace silt
{
/// The contacts and films of round particles with walls, and their leaving through openings.
template <int dim>
class WallContacts
{
public:
  /// @p lists and @p ledger must stay in place.
  WallContacts(NeighbourLists<dim> &lists, ContactLedger<dim> &ledger,
               const Container<dim> &container, const ContactLaw<dim> &law)
      : lists(lists), ledger(ledger), container(container), law(law)
  {}

  /// Adds to the ledger, and moves the memories on.
  void evaluate(double time, double substep);

private:
  using WallNeighbour = typename NeighbourLists<dim>::WallNeighbour;

  void list_closest(WallNeighbour &neighbour, double farthest) const;
  void evaluate_one(WallNeighbour &neighbour, double time, double substep);
  void press(unsigned int i, const WallPoint<dim> &point, const Tensor<1, dim> &wall_velocity,
             double substep, Bond<dim> &bond);
  void check_openings(const WallNeighbour &neighbour);

  NeighbourLists<dim> &lists;
  ContactLedger<dim> &ledger;
  const Container<dim> &container;
  const ContactLaw<dim> &law;
  std::vector<WallPoint<dim>> wall_points;
};
} // namespace silt
