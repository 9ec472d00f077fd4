#pragma once

#include <silt/dem/contact_forces.h>
#include <silt/dem/neighbour_lists.h>
#include <silt/dem/wall_approach.h>

namespace silt
{
/// What the contact of a shape needs beside its Grain.
template <int dim>
struct Pose
{
  Tensor<2, dim> rotation;
  /// From the anchor to the centre of mass.
  Tensor<1, dim> arm;
  double scale;
  /// Zero about an axis that is not free.
  Tensor<2, 3> inverse_moments;
};

/// The contacts and films in which a particle is not round. Each two convex parts meet at one
/// point.
///
/// Where both are flat, the contact model acts at the corners of a small patch about that point,
/// each with an equal share. The patch has the spread of the pressure, so dashpots damp rocking and
/// friction resists twisting.
template <int dim>
class ShapeContacts
{
public:
  /// @p histories are sorted. @p lists must stay in place.
  ShapeContacts(NeighbourLists<dim> &lists, const std::vector<ContactHistory<dim>> &histories,
                const Container<dim> &container, const ContactSettings<dim> &law);

  /// Adds to the @p contact_forces, and moves the memories on.
  void evaluate(double time, double substep, ContactForces<dim> &contact_forces);

  void count_contacts(std::vector<unsigned int> &counts) const;
  void add_bonds(std::vector<ContactHistory<dim>> &histories) const;

  void save_memories() { saved = std::tie(pairs, wall_links); }
  void restore_memories() { std::tie(pairs, wall_links) = saved; }

  /// For all grains, or for none if all particles of the run are round.
  std::vector<Pose<dim>> poses;

private:
  static constexpr unsigned int n_corners = 2 * (dim - 1);

  /// A ContactHistory, with the memories of all the corners.
  struct Link
  {
    ContactHistory<dim> history;
    std::array<ContactMemory<dim>, n_corners> memories{};
  };

  /// One of the two in a contact: a grain, or a wall that moves with `velocity`.
  struct Side
  {
    std::optional<unsigned int> grain;
    Point<dim> anchor;
    RigidVector<dim> velocity;
    unsigned int material;
    unsigned int id;
    double diameter;
    /// Of its convex part.
    double softness;
  };

  static std::vector<Link> recall(const std::vector<ContactHistory<dim>> &histories,
                                  unsigned int serial, unsigned int other);
  Body<dim> body_of(unsigned int grain) const;
  Side side_of(const Body<dim> &body, const PlacedHull<dim> &part) const;
  /// It is a little more than contact needs, so that an impact is seen before it comes.
  double reach_between(double diameter, double resolution) const
  {
    return std::max((lists.range / 2 + 0.02) * diameter, resolution);
  }
  void evaluate_pair(std::size_t p, double substep, ContactForces<dim> &contact_forces);
  void evaluate_walls(std::size_t w, double time, double substep,
                      ContactForces<dim> &contact_forces);
  void check_openings(const Body<dim> &body, const std::vector<const Facet<dim> *> &openings);
  void press(const std::array<Side, 2> &sides, const Separation<dim> &separation, double substep,
             Link &link, ContactForces<dim> &contact_forces) const;
  void weigh(const std::array<Side, 2> &sides, const Point<dim> &point,
             const ContactForces<dim> &contact_forces, Contact<dim> &contact) const;

  NeighbourLists<dim> &lists;
  const Container<dim> &container;
  const ContactSettings<dim> &law;
  /// For each of the lists' shaped pairs, one link for each two parts.
  std::vector<std::vector<Link>> pairs;
  /// For each of their shaped walls.
  std::vector<WallFeatures<dim>> features;
  std::vector<std::vector<Link>> wall_links;
  std::tuple<decltype(pairs), decltype(wall_links)> saved;
  std::vector<WallApproach<dim>> approaches;
};
} // namespace silt
