#include <silt/dem/ball_contacts.h>

#include <algorithm>

namespace silt
{
namespace
{
template <int dim>
inline void add_load(RigidVector<dim> &load, const Tensor<1, dim> &force, const Axial &torque)
{
  for (int d = 0; d < dim; ++d)
    load[d] += force[d];
  for (int m = dim; m < n_rigid_modes<dim>; ++m)
    load[m] += torque[m + 3 - n_rigid_modes<dim>];
}

/// From each centre to the point of contact. Both end at one point, which conserves angular
/// momentum.
template <int dim>
inline std::array<double, 2> arms(const Grain<dim> &a, const Grain<dim> &b,
                                  const Contact<dim> &contact)
{
  return {(contact.distance + a.radius - b.radius) / 2,
          (contact.distance - a.radius + b.radius) / 2};
}
} // namespace

template <int dim>
BallContacts<dim>::BallContacts(NeighbourLists<dim> &lists, ContactForces<dim> &contact_forces,
                                const double skin, const Container<dim> &container,
                                const ContactSettings<dim> &law)
    : lists(lists), contact_forces(contact_forces), container(container), law(law),
      is_impulsive(law.model().is_impulsive()), play(skin / 16)
{}

template <int dim>
inline bool BallContacts<dim>::is_within(const Pair &pair, const double margin) const
{
  const Grain<dim> &a = lists.grains[pair.first];
  const Grain<dim> &b = lists.grains[pair.second];
  const double farthest = a.radius + b.radius + std::min(lists.reach(a), lists.reach(b)) + margin;
  return (static_cast<int>(lists.offset(pair).norm_square() < farthest * farthest) |
          static_cast<int>(pair.closeness != Closeness::apart)) != 0;
}

template <int dim>
void BallContacts<dim>::update_close_pairs()
{
  double strayed = 0;
  for (std::size_t i = 0; i < places.size(); ++i)
    strayed = std::max(strayed, places[i].distance_square(lists.grains[i].position));
  if (!places.empty() && strayed < play * play)
    return;

  places.resize(lists.grains.size());
  for (std::size_t i = 0; i < places.size(); ++i)
    places[i] = lists.grains[i].position;
  close_pairs.resize(lists.pairs.size());
  std::size_t count = 0;
  for (unsigned int p = 0; p < lists.pairs.size(); ++p)
  {
    close_pairs[count] = p;
    count += is_within(lists.pairs[p], 2 * play);
  }
  close_pairs.resize(count);
}

/// Many of the close pairs are apart, in no order that a processor could guess. So they are sorted
/// out without a branch.
template <int dim>
std::size_t BallContacts<dim>::select_pairs(const std::size_t begin, const std::size_t end,
                                            unsigned int *selected) const
{
  std::size_t count = 0;
  for (std::size_t n = begin; n < end; ++n)
  {
    __builtin_prefetch(
        &lists.grains[lists.pairs[close_pairs[std::min(n + 32, close_pairs.size() - 1)]].second]);
    __builtin_prefetch(&lists.pairs[close_pairs[std::min(n + 96, close_pairs.size() - 1)]]);
    selected[count] = close_pairs[n];
    count += is_within(lists.pairs[close_pairs[n]], 0);
  }
  return count;
}

/// GCC drops a call that does nothing else, unless it is inlined first.
template <int dim>
[[gnu::always_inline]] inline void BallContacts<dim>::prefetch(const unsigned int p) const
{
  const unsigned int second = lists.pairs[p].second;
  __builtin_prefetch(&lists.touches[p]);
  __builtin_prefetch(&lists.touches[p].memory.values.back());
  __builtin_prefetch(&lists.grains[second].velocity);
  __builtin_prefetch(&contact_forces.loads[second][0]);
  __builtin_prefetch(&contact_forces.loads[second][n_rigid_modes<dim> - 1]);
}

template <int dim>
void BallContacts<dim>::measure_clearance()
{
  for (auto pair = lists.pairs.begin(); pair != lists.pairs.end() && contact_forces.clearance > 0;
       ++pair)
    if (const Grain<dim> &a = lists.grains[pair->first], &b = lists.grains[pair->second];
        a.inverse_mass + b.inverse_mass > 0 && !a.has_left && !b.has_left)
    {
      const Tensor<1, dim> offset = lists.offset(*pair);
      const double distance = offset.norm();
      const double gap =
          distance - a.radius - b.radius - lists.range * std::min(a.radius, b.radius);
      contact_forces.clearance = std::min(contact_forces.clearance, gap);
      if (gap > 0)
        contact_forces.closing_rate = std::max(
            contact_forces.closing_rate,
            std::abs(linear_part<dim>(a.velocity - b.velocity) * offset) / (distance * gap));
    }
}

template <int dim>
[[gnu::always_inline]] inline bool BallContacts<dim>::measure_gap(const unsigned int p,
                                                                  Contact<dim> &contact)
{
  Pair &pair = lists.pairs[p];
  Touch &touch = lists.touches[p];
  const Grain<dim> &a = lists.grains[pair.first];
  const Grain<dim> &b = lists.grains[pair.second];
  const Tensor<1, dim> offset = lists.offset(pair);
  const double distance = offset.norm();
  const double gap = distance - a.radius - b.radius;
  const double smaller = std::min(a.radius, b.radius);
  const double resolution = std::min(a.resolution, b.resolution);
  if (gap >= std::max(lists.range * smaller, resolution) || a.has_left || b.has_left)
  {
    pair.closeness = Closeness::apart;
    touch = {};
    return false;
  }

  const double roughness = law.roughness * smaller;
  const double overlap = roughness - gap - touch.offset;
  contact.normal = 1 / distance * offset;
  contact.distance = distance;
  contact.overlap = overlap;
  contact.diameter = 2 * smaller;
  contact.is_new = pair.closeness != Closeness::touching;
  if (law.has_lubrication && gap < resolution)
    contact_forces.add_film({{{contact.normal, gap, roughness, resolution,
                               container.surroundings.film_offset(a.is_point || b.is_point)},
                              a.radius,
                              b.radius,
                              container.surroundings.film_viscosity(a.is_point || b.is_point)},
                             {pair.first, pair.second},
                             {}},
                            lists.films[p]);

  const bool can_yield = a.inverse_mass + b.inverse_mass > 0;
  contact_forces.note_gap(can_yield, gap, 2 * smaller, pair.first, b.id, false);
  const bool touches_now = can_yield && overlap > roughness - lists.range * smaller;
  pair.closeness = touches_now ? Closeness::touching : Closeness::near;
  if (!touches_now)
    touch = {gap < roughness ? touch.offset : 0, {}};
  return touches_now;
}

template <int dim>
[[gnu::always_inline]] inline void BallContacts<dim>::measure_motion(const Pair &pair,
                                                                     Contact<dim> &contact) const
{
  const Grain<dim> &a = lists.grains[pair.first];
  const Grain<dim> &b = lists.grains[pair.second];
  const auto [first_arm, second_arm] = arms(a, b, contact);
  const Axial first_spin = angular_part<dim>(a.velocity);
  const Axial second_spin = angular_part<dim>(b.velocity);
  contact.set_velocity(
      linear_part<dim>(a.velocity) - linear_part<dim>(b.velocity) +
      resized<dim>(cross_product_3d(first_arm * first_spin + second_arm * second_spin,
                                    resized<3>(contact.normal))));
  contact.spin = first_spin - second_spin;
  contact.encounter = law.material_pair(a.material, b.material);
  contact.radius = a.radius * b.radius / (a.radius + b.radius);
  contact.mass = 1 / (a.inverse_mass + b.inverse_mass);
  if (is_impulsive)
  {
    const Tensor<1, 2> shared = a.mobility(first_arm, contact_forces.n_contacts[pair.first]) +
                                b.mobility(second_arm, contact_forces.n_contacts[pair.second]);
    contact.mass = 1 / shared[0];
    contact.sliding_mass = 1 / shared[1];
    contact.is_shared = shared[0] > a.inverse_mass + b.inverse_mass;
  }
}

/// One contact is a long chain of roots and divisions. Taking a batch through one stage after
/// another lets the processor work on several at once, while the next batch is fetched.
template <int dim>
void BallContacts<dim>::evaluate(const double substep)
{
  constexpr std::size_t batch_size = 128;
  std::array<unsigned int, batch_size> selected;
  std::array<unsigned int, batch_size> coming;
  batch.resize(batch_size);
  measure_clearance();
  update_close_pairs();
  Tensor<2, dim> moments;
  double widest = contact_forces.widest_overlap;
  std::size_t n_coming = 0;
  for (std::size_t begin = 0; begin < close_pairs.size() || n_coming > 0; begin += batch_size)
  {
    const std::size_t n_near = n_coming;
    selected = coming;
    n_coming = select_pairs(begin, std::min(begin + batch_size, close_pairs.size()), coming.data());
    std::size_t count = 0;
    for (std::size_t n = 0; n < n_near; ++n)
    {
      if (n < n_coming)
        prefetch(coming[n]);
      if (measure_gap(selected[n], batch[count].contact))
        selected[count++] = selected[n];
    }
    for (std::size_t n = 0; n < count; ++n)
    {
      measure_motion(lists.pairs[selected[n]], batch[n].contact);
      batch[n].contact.substep = substep;
      batch[n].memory = &lists.touches[selected[n]].memory;
    }
    law.model().load_all({batch.data(), count});

    for (std::size_t n = 0; n < count; ++n)
    {
      const Pair &pair = lists.pairs[selected[n]];
      const auto &[contact, memory, load] = batch[n];
      const auto [first_arm, second_arm] =
          arms(lists.grains[pair.first], lists.grains[pair.second], contact);
      const Axial lever = cross_product_3d(resized<3>(contact.normal), resized<3>(load.force));
      add_load(contact_forces.loads[pair.first], load.force, first_arm * lever + load.torque);
      add_load(contact_forces.loads[pair.second], -load.force, second_arm * lever - load.torque);
      widest = std::max(widest, contact.overlap);
      for (int d = 0; d < dim; ++d)
        moments[d] += load.force[d] * contact.distance * contact.normal;
      contact_forces.involved[pair.first][0] = contact_forces.involved[pair.second][0] = true;
    }
  }
  contact_forces.force_moments += moments;
  contact_forces.widest_overlap = widest;
}

template class BallContacts<2>;
template class BallContacts<3>;
} // namespace silt
