#pragma once

#include <silt/dem/ball_contacts.h>
#include <silt/dem/shape_contacts.h>
#include <silt/dem/wall_contacts.h>

#include <vector>

namespace silt
{
/// Evaluates the contacts and films on one rank's NeighbourLists. Loads on copies go back to their
/// owners, so momentum is conserved to round-off on any number of ranks.
template <int dim>
class ContactNetwork : public ContactForces<dim>
{
public:
  /// Collective.
  ContactNetwork(std::vector<Grain<dim>> grains,
                 const std::vector<ContactHistory<dim>> &sorted_bonds, double skin,
                 const Container<dim> &container, const ContactSettings<dim> &law);
  ContactNetwork(const ContactNetwork &) = delete;
  ContactNetwork &operator=(const ContactNetwork &) = delete;

  /// From which to make the next network.
  std::vector<ContactHistory<dim>> histories() const;

  /// For an iteration, which evaluates one substep several times.
  void save_memories()
  {
    lists.save_memories();
    shapes.save_memories();
  }
  void restore_memories()
  {
    lists.restore_memories();
    balls.forget_close_pairs();
    shapes.restore_memories();
  }

  /// Whether no particle of any rank has a neighbour.
  bool is_empty() const { return has_no_neighbours; }

  /// Fills the contact forces for the owned grains and their poses as they are, and moves the
  /// contacts' memories on by @p substep. Collective.
  void evaluate(double time, double substep);

  /// Adds the films' effect to @p velocities: see silt::lubricate(). Collective.
  void lubricate(const std::vector<Mobility> &mobilities,
                 std::vector<RigidVector<dim>> &velocities);

  /// For each owned grain, whether it has been in a contact, and whether in a film. Collective.
  std::vector<std::array<bool, 2>> involvement() const;

  /// For each owned ball, Particle::is_supported. Collective.
  std::vector<bool> support() const;

  NeighbourLists<dim> lists;
  ShapeContacts<dim> shapes;

  using ContactForces<dim>::loads;
  using ContactForces<dim>::clearance;
  using ContactForces<dim>::closing_rate;

private:
  using ContactForces<dim>::n_contacts;
  using ContactForces<dim>::involved;

  using Closeness = typename NeighbourLists<dim>::Closeness;
  using Pair = typename NeighbourLists<dim>::Pair;
  using WallNeighbour = typename NeighbourLists<dim>::WallNeighbour;

  void count_contacts();

  const Container<dim> &container;
  const ContactSettings<dim> &law;
  const bool has_no_neighbours;
  BallContacts<dim> balls;
  WallContacts<dim> walls;
};
} // namespace silt
