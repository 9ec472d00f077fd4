#include <silt/dem/contact_network.h>

#include <boost/pending/disjoint_sets.hpp>

#include <algorithm>

namespace silt
{
template <int dim>
ContactNetwork<dim>::ContactNetwork(std::vector<Grain<dim>> grains,
                                    const std::vector<ContactHistory<dim>> &sorted_bonds,
                                    const double skin, const Container<dim> &container,
                                    const ContactSettings<dim> &law)
    : lists(std::move(grains), sorted_bonds, skin, container, law),
      shapes(lists, sorted_bonds, container, law), container(container), law(law),
      has_no_neighbours(!Utilities::MPI::logical_or(lists.pairs.size() + lists.walls.size() +
                                                            lists.shaped_pairs.size() +
                                                            lists.shaped_walls.size() >
                                                        0,
                                                    container.communicator)),
      balls(lists, *this, skin, container, law), walls(lists, *this, container, law)
{
  loads.assign(lists.halo.size(), RigidVector<dim>::Zero());
  involved.resize(lists.halo.size());
}

template <int dim>
std::vector<ContactHistory<dim>> ContactNetwork<dim>::histories() const
{
  std::vector<ContactHistory<dim>> all = lists.histories();
  shapes.add_bonds(all);
  return all;
}

template <int dim>
void ContactNetwork<dim>::evaluate(const double time, const double substep)
{
  if (has_no_neighbours)
    return;
  lists.halo.update(lists.grains);
  if (law.has_shapes)
    lists.halo.update(shapes.poses);
  std::fill(loads.begin(), loads.end(), RigidVector<dim>::Zero());
  clearance = law.has_given_substep() ? 0 : std::numeric_limits<double>::max();
  closing_rate = this->widest_overlap = this->shapes_closing_speed = 0;
  this->force_moments = 0;
  this->films.clear();
  this->film_forces.clear();
  for (auto &[id, load] : this->wall_loads)
    load.setZero();
  if (law.model().is_impulsive())
    count_contacts();

  balls.evaluate(substep);
  walls.evaluate(time, substep);
  shapes.evaluate(time, substep, *this);
  lists.halo.compress(loads);
}

template <int dim>
void ContactNetwork<dim>::count_contacts()
{
  n_contacts.assign(lists.halo.size(), 0);
  for (const Pair &pair : lists.pairs)
    for (const unsigned int grain : {pair.first, pair.second})
      n_contacts[grain] += pair.closeness == Closeness::touching;
  for (const WallNeighbour &neighbour : lists.walls)
    for (const ContactHistory<dim> &history : neighbour.histories)
      n_contacts[neighbour.grain] += history.is_touching;
  shapes.count_contacts(n_contacts);
  lists.halo.share(n_contacts);
}

template <int dim>
void ContactNetwork<dim>::lubricate(const std::vector<Mobility> &mobilities,
                                    std::vector<RigidVector<dim>> &velocities)
{
  silt::lubricate<dim>(this->films, this->film_forces, mobilities, lists.halo, velocities);
}

template <int dim>
std::vector<std::array<bool, 2>> ContactNetwork<dim>::involvement() const
{
  std::vector<std::array<bool, 2>> flags = involved;
  lists.halo.compress(flags, [](const auto &a, const auto &b) {
    return std::array{a[0] || b[0], a[1] || b[1]};
  });
  flags.resize(lists.halo.n_owned());
  return flags;
}

template <int dim>
std::vector<bool> ContactNetwork<dim>::support() const
{
  const unsigned int n = lists.halo.size();
  boost::disjoint_sets_with_storage<> clusters(n);
  for (const Pair &pair : lists.pairs)
    if (pair.closeness == Closeness::touching)
      clusters.union_set(pair.first, pair.second);

  std::vector<char> is_held(n);
  for (unsigned int i = 0; i < n; ++i)
    is_held[i] = static_cast<char>(lists.grains[i].inverse_mass == 0);
  for (const WallNeighbour &neighbour : lists.walls)
    for (const ContactHistory<dim> &history : neighbour.histories)
      is_held[neighbour.grain] |= static_cast<char>(history.is_touching);

  // Support spreads through a rank's clusters at once, and to the next rank in each round.
  for (bool has_spread = true; has_spread;)
  {
    const std::vector<char> before = is_held;
    for (unsigned int i = 0; i < n; ++i)
      is_held[clusters.find_set(i)] |= before[i];
    for (unsigned int i = 0; i < n; ++i)
      is_held[i] = is_held[clusters.find_set(i)];
    lists.halo.share(is_held, std::bit_or<char>());
    has_spread = Utilities::MPI::logical_or(is_held != before, container.communicator);
  }
  return {is_held.begin(), is_held.begin() + lists.halo.n_owned()};
}

template class ContactNetwork<2>;
template class ContactNetwork<3>;
} // namespace silt
