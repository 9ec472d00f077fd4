#pragma once

#include <silt/dem/contact_forces.h>
#include <silt/dem/neighbour_lists.h>

#include <vector>

namespace silt
{
/// The contacts and films of round particles with walls, and their leaving through openings.
template <int dim>
class WallContacts
{
public:
  /// @p lists and @p contact_forces must stay in place.
  WallContacts(NeighbourLists<dim> &lists, ContactForces<dim> &contact_forces,
               const Container<dim> &container, const ContactSettings<dim> &law)
      : lists(lists), contact_forces(contact_forces), container(container), law(law)
  {}

  /// Adds to the contact forces, and moves the memories on.
  void evaluate(double time, double substep);

private:
  using WallNeighbour = typename NeighbourLists<dim>::WallNeighbour;

  void list_closest(WallNeighbour &neighbour, double farthest) const;
  void evaluate_one(WallNeighbour &neighbour, double time, double substep);
  void press(unsigned int i, const WallPoint<dim> &point, const Tensor<1, dim> &wall_velocity,
             double substep, ContactHistory<dim> &history);
  void check_openings(const WallNeighbour &neighbour);

  NeighbourLists<dim> &lists;
  ContactForces<dim> &contact_forces;
  const Container<dim> &container;
  const ContactSettings<dim> &law;
  std::vector<WallPoint<dim>> wall_points;
};
} // namespace silt
