#pragma once

#include <silt/base/halo.h>
#include <silt/dem/contact_settings.h>
#include <silt/dem/lubrication_film.h>
#include <silt/geometry/ball_pairs.h>

#include <limits>
#include <vector>

namespace silt
{
/// What contact needs of a particle, packed for the inner loop and for copies.
template <int dim>
struct alignas(64) Grain
{
  // What the search for contacts reads lies in one cache line.
  Point<dim> position;
  double radius;
  /// Lubrication acts in narrower gaps.
  double resolution;
  /// Zero in a mode that is not free.
  double inverse_mass;
  double inverse_moment;
  unsigned int serial;
  unsigned int material : 28;
  bool is_round : 1;
  bool is_fixed : 1;
  bool is_point : 1;
  bool has_left : 1;
  RigidVector<dim> velocity;
  /// The smallest one.
  double diameter;
  unsigned int id;

  /// How a unit impulse at the end of an @p arm changes the velocity there: along the normal, and
  /// across it. The contacts share the mass.
  Tensor<1, 2> mobility(const double arm, const unsigned int n_contacts) const
  {
    return std::max(n_contacts, 1U) *
           Tensor<1, 2>({inverse_mass, inverse_mass + arm * arm * inverse_moment});
  }
};

/// What two close surfaces remember.
template <int dim>
struct ContactHistory
{
  static constexpr unsigned int wall = std::numeric_limits<unsigned int>::max();

  /// The lower serial number, whose owner keeps the history, and the other.
  unsigned int serial = 0;
  unsigned int other = wall;
  /// Tells apart the histories with several walls, or with several images of one particle.
  Tensor<1, dim> normal;
  bool is_touching = false;
  /// Surfaces that were placed closer than their roughness start unloaded: until they part, their
  /// overlap counts less by this much.
  double offset = 0;
  ContactMemory<dim> memory;
  typename LubricationFilm<dim>::Vectors film{};

  /// The rest is for particles that are not round: which of their convex parts meet, and which of
  /// the points of a flat contact this is.
  std::array<unsigned int, 2> parts{};
  unsigned int corner = 0;
  /// From the first anchor to the second, or to the contact with a wall. It tells such histories
  /// apart.
  Tensor<1, dim> mark{};
};

template <int dim>
bool operator<(const ContactHistory<dim> &a, const ContactHistory<dim> &b)
{
  return std::pair(a.serial, a.other) < std::pair(b.serial, b.other);
}

/// The range of those between two serial numbers, in a @p sorted list.
template <int dim>
auto bonds_between(const std::vector<ContactHistory<dim>> &sorted, const unsigned int serial,
                   const unsigned int other)
{
  ContactHistory<dim> key;
  key.serial = serial;
  key.other = other;
  return std::equal_range(sorted.begin(), sorted.end(), key);
}

/// One rank's particles with the copies that they need, what is near each, and what those remember.
/// The lists hold for as long as no particle has moved by half the skin.
///
/// A pair is listed once, by the owner of its lower serial number.
template <int dim>
class NeighbourLists
{
public:
  /// The part of a ContactHistory that the inner loop touches.
  struct Touch
  {
    double offset = 0;
    ContactMemory<dim> memory;
  };

  enum class Closeness : unsigned char
  {
    apart,
    near,
    touching
  };

  struct Pair
  {
    unsigned int first;
    unsigned int second;
    unsigned char image;
    Closeness closeness;
  };

  struct WallNeighbour
  {
    unsigned int grain;
    std::vector<const Facet<dim> *> facets;
    std::vector<const Facet<dim> *> openings;
    std::vector<ContactHistory<dim>> histories;
    /// The few facets that matter for as long as the grain stays near a place.
    std::vector<const Facet<dim> *> closest;
    std::optional<Point<dim>> place;
    /// From that place to the nearest facet.
    double distance = 0;
  };

  /// @p histories are those of the @p owned grains, sorted. Collective.
  NeighbourLists(std::vector<Grain<dim>> owned, const std::vector<ContactHistory<dim>> &histories,
                 double skin, const Container<dim> &container, const ContactSettings<dim> &law);

  /// From which to make the next lists.
  std::vector<ContactHistory<dim>> histories() const;

  /// For an iteration, which evaluates one substep several times.
  void save_memories() { saved = std::tie(pairs, touches, walls); }
  void restore_memories() { std::tie(pairs, touches, walls) = saved; }

  /// The widest gap across which a grain acts.
  double reach(const Grain<dim> &grain) const
  {
    return std::max(range * grain.radius, grain.resolution);
  }

  /// From the first centre to the second.
  Tensor<1, dim> offset(const Pair &pair) const
  {
    return grains[pair.second].position + shifts[pair.image] - grains[pair.first].position;
  }

  /// That of contact, in units of the smaller radius.
  const double range;
  /// The owned ones, followed by the copies.
  std::vector<Grain<dim>> grains;
  Halo halo;
  std::vector<Pair> pairs;
  /// For each pair. The second list is empty without lubrication.
  std::vector<Touch> touches;
  std::vector<typename LubricationFilm<dim>::Vectors> films;
  std::vector<WallNeighbour> walls;

  /// Those with a grain that is not round are kept apart, for ShapeContacts.
  std::vector<Pair> shaped_pairs;
  std::vector<WallNeighbour> shaped_walls;

private:
  void find_neighbours(double skin, const Container<dim> &container);
  void recall(const std::vector<ContactHistory<dim>> &old_bonds);

  const std::vector<Tensor<1, dim>> shifts;
  std::tuple<std::vector<Pair>, std::vector<Touch>, std::vector<WallNeighbour>> saved;
};

/// The name of release 0.1.0.
template <int dim>
using Bond = ContactHistory<dim>;
} // namespace silt
