#include <silt/dem/wall_contacts.h>

#include <algorithm>

namespace silt
{
template <int dim>
void WallContacts<dim>::evaluate(const double time, const double substep)
{
  for (WallNeighbour &neighbour : lists.walls)
  {
    evaluate_one(neighbour, time, substep);
    check_openings(neighbour);
  }
}

template <int dim>
void WallContacts<dim>::list_closest(WallNeighbour &neighbour, const double farthest) const
{
  const Grain<dim> &grain = lists.grains[neighbour.grain];
  const double play = 0.02 * grain.radius;
  if (neighbour.place && neighbour.place->distance_square(grain.position) <= play * play)
    return;
  neighbour.place = grain.position;
  neighbour.closest.clear();
  neighbour.distance = std::numeric_limits<double>::max();
  for (const Facet<dim> *facet : neighbour.facets)
  {
    const double distance =
        grain.position.distance(facet->closest_point(grain.position)) - bulge(*facet);
    neighbour.distance = std::min(neighbour.distance, distance);
    if (distance < farthest + play)
      neighbour.closest.push_back(facet);
  }
}

template <int dim>
void WallContacts<dim>::evaluate_one(WallNeighbour &neighbour, const double time,
                                     const double substep)
{
  const unsigned int i = neighbour.grain;
  const Grain<dim> &grain = lists.grains[i];
  const double farthest = grain.has_left ? 0 : grain.radius + lists.reach(grain);
  list_closest(neighbour, farthest);
  find_wall_points(neighbour.closest, grain.position, farthest, wall_points);
  if (contact_forces.clearance > 0 && grain.inverse_mass > 0 && !grain.has_left)
  {
    const Tensor<1, dim> velocity = linear_part<dim>(grain.velocity);
    const auto note = [&](const double distance, const double speed) {
      const double gap = distance - (1 + lists.range) * grain.radius;
      contact_forces.clearance = std::min(contact_forces.clearance, gap);
      if (gap > 0)
        contact_forces.closing_rate = std::max(contact_forces.closing_rate, speed / gap);
    };
    // All walls but those of the points are out of reach.
    note(std::max(neighbour.distance - neighbour.place->distance(grain.position), farthest),
         velocity.norm());
    for (const WallPoint<dim> &point : wall_points)
      note(point.distance, std::abs(velocity * point.normal));
  }

  // A point takes over the history whose normal is nearest to its own, on whichever facet it lies.
  std::vector<ContactHistory<dim>> &histories = neighbour.histories;
  for (std::size_t w = 0; w < wall_points.size(); ++w)
  {
    const Tensor<1, dim> &normal = wall_points[w].normal;
    const auto nearest =
        std::max_element(histories.begin() + w, histories.end(), [&](const auto &a, const auto &b) {
          return a.normal * normal < b.normal * normal;
        });
    if (nearest == histories.end() || nearest->normal * normal < 0.9)
      histories.emplace(histories.begin() + w)->serial = grain.serial;
    else if (nearest != histories.begin() + w)
      std::swap(*nearest, histories[w]);
    histories[w].normal = normal;
  }
  histories.resize(wall_points.size());

  for (std::size_t w = 0; w < wall_points.size(); ++w)
  {
    const WallPoint<dim> &point = wall_points[w];
    const Tensor<1, dim> velocity = container.velocity(point, grain.position, time);
    const double gap = point.distance - grain.radius;
    if (law.has_lubrication && gap < grain.resolution)
      contact_forces.add_film({{{point.normal, gap, law.roughness * grain.radius, grain.resolution,
                                 container.surroundings.film_offset(grain.is_point)},
                                grain.radius,
                                point,
                                container.boundary(*point.facet).is_slippery,
                                container.surroundings.film_viscosity(grain.is_point)},
                               {i, i},
                               velocity},
                              histories[w].film);
    // A boundary stays where it is. What flows through it is the fluid.
    press(i, point, velocity - (velocity * point.normal) * point.normal, substep, histories[w]);
  }
}

template <int dim>
void WallContacts<dim>::press(const unsigned int i, const WallPoint<dim> &point,
                              const Tensor<1, dim> &wall_velocity, const double substep,
                              ContactHistory<dim> &history)
{
  const Grain<dim> &grain = lists.grains[i];
  const double gap = point.distance - grain.radius;
  const double roughness = law.roughness * grain.radius;
  Contact<dim> contact;
  contact.overlap = roughness - gap - history.offset;
  contact.diameter = contact.distance = 2 * grain.radius;
  contact.is_new = !history.is_touching;
  contact_forces.note_gap(grain.inverse_mass > 0, gap, contact.diameter, i,
                          point.facet->boundary_id, true);
  history.is_touching =
      contact.overlap > roughness - lists.range * grain.radius && grain.inverse_mass > 0;
  if (!history.is_touching)
  {
    history.memory = {};
    history.offset = gap < roughness ? history.offset : 0;
    return;
  }
  contact_forces.involved[i][0] = true;
  contact_forces.widest_overlap = std::max(contact_forces.widest_overlap, contact.overlap);

  const Tensor<1, dim> arm = grain.radius * point.normal;
  contact.normal = point.normal;
  contact.set_velocity(rigid_velocity<dim>(grain.velocity, arm) - wall_velocity);
  contact.spin = angular_part<dim>(grain.velocity);
  contact.encounter =
      law.material_pair(grain.material, law.materials.of_boundary(point.facet->boundary_id));
  contact.radius = grain.radius;
  const Tensor<1, 2> mobility =
      grain.mobility(grain.radius, law.model().is_impulsive() ? contact_forces.n_contacts[i] : 1);
  contact.mass = 1 / mobility[0];
  contact.sliding_mass = 1 / mobility[1];
  contact.is_shared = mobility[0] > grain.inverse_mass;
  contact.substep = substep;

  const auto [force, torque] = law.model().load(contact, history.memory);
  contact_forces.loads[i] += rigid_load(force, arm) + rigid_vector<dim>({}, torque);
  contact_forces.force_moments += outer_product(force, arm);
  contact_forces.add_wall_load(point.facet->boundary_id,
                               -load_from<dim>(rigid_vector(force, torque), grain.position + arm));
}

/// A resolved particle leaves when it touches an opening, because the flow solver needs its whole
/// surface. Any other leaves when its centre passes.
template <int dim>
void WallContacts<dim>::check_openings(const WallNeighbour &neighbour)
{
  Grain<dim> &grain = lists.grains[neighbour.grain];
  for (const Facet<dim> *facet : neighbour.openings)
  {
    const Tensor<1, dim> offset = grain.position - facet->closest_point(grain.position);
    const double height = offset * facet->normals[0];
    if (container.surroundings.is_dry() || grain.is_point
            ? height < -0.9 * offset.norm()
            : height < grain.radius && std::abs(height) > 0.9 * offset.norm())
      grain.has_left = true;
  }
}

template class WallContacts<2>;
template class WallContacts<3>;
} // namespace silt
