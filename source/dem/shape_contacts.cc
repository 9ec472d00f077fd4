#include <silt/dem/gaps.h>
#include <silt/dem/shape_contacts.h>

namespace silt
{
namespace
{
/// The root of the covariance of the pressure between two flat parts; zero if one is round.
template <int dim>
Tensor<2, dim> patch_spread(const Separation<dim> &separation, const double first_softness,
                            const double second_softness)
{
  if (first_softness == 0 || second_softness == 0)
    return {};
  const Tensor<2, dim> first = first_softness * separation.radii[0];
  const Tensor<2, dim> second = second_softness * separation.radii[1];
  const Tensor<2, dim> along = outer_product(separation.normal, separation.normal);
  const Tensor<2, dim> across = identity<dim>() - along;
  const double total = trace(first + second);
  if (!(total > 0))
    return {};
  const Tensor<2, dim> square =
      across * first * invert(first + second + total * (along + 1e-14 * across)) * second * across;
  const double size = std::max(trace(square), 1e-12 * first_softness * first_softness);
  const double root_of_product =
      dim == 2 ? 0 : std::sqrt(std::max(0., (size * size - trace(square * square)) / 2));
  return (square + root_of_product * across) / std::sqrt(size + 2 * root_of_product);
}
} // namespace

template <int dim>
std::vector<typename ShapeContacts<dim>::Link>
ShapeContacts<dim>::recall(const std::vector<ContactHistory<dim>> &histories,
                           const unsigned int serial, const unsigned int other)
{
  const auto [begin, end] = bonds_between(histories, serial, other);
  std::vector<Link> links;
  for (auto history = begin; history != end; ++history)
  {
    auto link = std::find_if(links.begin(), links.end(), [&](const Link &known) {
      return known.history.parts == history->parts && known.history.mark == history->mark;
    });
    if (link == links.end())
      link = links.insert(link, {*history, {}});
    link->memories[history->corner] = history->memory;
    if (history->corner == 0)
      link->history = *history;
  }
  return links;
}

template <int dim>
ShapeContacts<dim>::ShapeContacts(NeighbourLists<dim> &lists,
                                  const std::vector<ContactHistory<dim>> &histories,
                                  const Container<dim> &container, const ContactSettings<dim> &law)
    : lists(lists), container(container), law(law)
{
  for (const auto &pair : lists.shaped_pairs)
  {
    const Grain<dim> &a = lists.grains[pair.first];
    const Grain<dim> &b = lists.grains[pair.second];
    const std::size_t n_second = law.shapes[b.material]->hulls().size();
    std::vector<Link> &links =
        pairs.emplace_back(law.shapes[a.material]->hulls().size() * n_second);
    for (std::size_t i = 0; i < links.size(); ++i)
      std::tie(links[i].history.serial, links[i].history.other, links[i].history.parts[0],
               links[i].history.parts[1]) =
          std::tuple(a.serial, b.serial, i / n_second, i % n_second);
    for (const Link &old : recall(histories, a.serial, b.serial))
      if ((old.history.mark - lists.offset(pair)).norm() < std::min(a.radius, b.radius))
        links.at(old.history.parts[0] * n_second + old.history.parts[1]) = old;
  }
  for (const auto &neighbour : lists.shaped_walls)
  {
    const Grain<dim> &grain = lists.grains[neighbour.grain];
    features.emplace_back(neighbour.facets, container, grain.diameter);
    wall_links.push_back(recall(histories, grain.serial, ContactHistory<dim>::wall));
  }
}

template <int dim>
void ShapeContacts<dim>::add_bonds(std::vector<ContactHistory<dim>> &histories) const
{
  for (const auto *list : {&pairs, &wall_links})
    for (const std::vector<Link> &links : *list)
      for (const Link &link : links)
        for (unsigned int corner = 0; corner < (link.history.is_touching ? n_corners : 1) &&
                                      link.history.normal.norm_square() > 0;
             ++corner)
        {
          ContactHistory<dim> &history = histories.emplace_back(link.history);
          history.corner = corner;
          history.memory = link.memories[corner];
        }
}

template <int dim>
void ShapeContacts<dim>::count_contacts(std::vector<unsigned int> &counts) const
{
  for (std::size_t p = 0; p < pairs.size(); ++p)
    for (const Link &link : pairs[p])
      for (const unsigned int grain : {lists.shaped_pairs[p].first, lists.shaped_pairs[p].second})
        counts[grain] += link.history.is_touching;
  for (std::size_t w = 0; w < wall_links.size(); ++w)
    for (const Link &link : wall_links[w])
      counts[lists.shaped_walls[w].grain] += link.history.is_touching;
}

template <int dim>
Body<dim> ShapeContacts<dim>::body_of(const unsigned int grain) const
{
  const Pose<dim> &pose = poses[grain];
  return {grain,
          law.shapes[lists.grains[grain].material],
          lists.grains[grain].position + pose.arm,
          pose.rotation,
          pose.scale,
          pose.arm};
}

template <int dim>
typename ShapeContacts<dim>::Side ShapeContacts<dim>::side_of(const Body<dim> &body,
                                                              const PlacedHull<dim> &part) const
{
  const Grain<dim> &grain = lists.grains[body.index];
  return {body.index, body.anchor(),  grain.velocity, grain.material,
          grain.id,   grain.diameter, part.softness()};
}

template <int dim>
void ShapeContacts<dim>::evaluate(const double time, const double substep,
                                  ContactForces<dim> &contact_forces)
{
  for (std::size_t p = 0; p < pairs.size(); ++p)
    evaluate_pair(p, substep, contact_forces);
  for (std::size_t w = 0; w < features.size(); ++w)
    evaluate_walls(w, time, substep, contact_forces);
}

template <int dim>
void ShapeContacts<dim>::evaluate_pair(const std::size_t p, const double substep,
                                       ContactForces<dim> &contact_forces)
{
  const auto &pair = lists.shaped_pairs[p];
  const Grain<dim> &a = lists.grains[pair.first];
  const Grain<dim> &b = lists.grains[pair.second];
  const Body<dim> first = body_of(pair.first);
  Body<dim> second = body_of(pair.second);
  second.centre += lists.offset(pair) - (b.position - a.position);
  const double diameter = std::min(a.diameter, b.diameter);
  const double resolution = std::min(a.resolution, b.resolution);
  const double reach = a.has_left || b.has_left ? std::numeric_limits<double>::lowest()
                                                : reach_between(diameter, resolution);
  // While nothing touches, a wide gap is worth knowing: it allows a long substep.
  const double enough = reach + (contact_forces.clearance > 0 ? 0.05 * diameter : 0);

  for (Link &link : pairs[p])
  {
    const std::array parts{first.hull(link.history.parts[0]), second.hull(link.history.parts[1])};
    Separation<dim> found{
        {}, parts[0].centre().distance(parts[1].centre()) - parts[0].radius() - parts[1].radius()};
    if (found.gap < enough)
      found = separate(parts[0], parts[1], link.history.normal, enough);
    link.history.normal = found.normal;
    link.history.mark = lists.offset(pair);
    if (!a.has_left && !b.has_left)
      contact_forces.clearance =
          std::min(contact_forces.clearance, found.gap - lists.range * diameter / 2);
    if (found.gap >= reach)
    {
      if (link.history.is_touching)
        link.memories = {};
      link.history.is_touching = false;
      link.history.offset = 0;
      link.history.film = {};
      continue;
    }

    if (law.has_lubrication && found.gap < resolution)
    {
      const bool has_point =
          lists.grains[pair.first].is_point || lists.grains[pair.second].is_point;
      const std::array balls{OsculatingBall<dim>::at(found, 0, parts[0], first.anchor()),
                             OsculatingBall<dim>::at(found, 1, parts[1], second.anchor())};
      contact_forces.add_film({{{found.normal, found.gap, law.roughness * diameter / 2, resolution,
                                 container.surroundings.film_offset(has_point)},
                                balls[0].radius,
                                balls[1].radius,
                                container.surroundings.film_viscosity(has_point)},
                               {pair.first, pair.second},
                               {},
                               {balls[0].offset, balls[1].offset}},
                              link.history.film);
    }
    press({side_of(first, parts[0]), side_of(second, parts[1])}, found, substep, link,
          contact_forces);
  }
}

template <int dim>
void ShapeContacts<dim>::evaluate_walls(const std::size_t w, const double time,
                                        const double substep, ContactForces<dim> &contact_forces)
{
  const Body<dim> body = body_of(lists.shaped_walls[w].grain);
  const Grain<dim> &grain = lists.grains[body.index];
  std::vector<Link> old = std::exchange(wall_links[w], {});
  std::vector<Link> &links = wall_links[w];
  std::vector<WallApproach<dim>> all;
  for (unsigned int part = 0; part < body.shape->hulls().size() && !grain.has_left; ++part)
  {
    const double bound = features[w].find(
        body.hull(part), reach_between(grain.diameter, grain.resolution), approaches);
    contact_forces.clearance =
        std::min(contact_forces.clearance, bound - lists.range * grain.diameter / 2);
    for (const WallApproach<dim> &approach : approaches)
    {
      // A point takes over the nearest history of its part that faces the same way.
      const Tensor<1, dim> mark = approach.separation.points[0] - body.anchor();
      const auto miss = [&](const Link &link) {
        return link.history.parts[0] == part &&
                       link.history.normal * approach.separation.normal > 0.9
                   ? (link.history.mark - mark).norm()
                   : std::numeric_limits<double>::infinity();
      };
      const auto nearest = std::min_element(
          old.begin(), old.end(), [&](const Link &a, const Link &b) { return miss(a) < miss(b); });
      Link &link = links.emplace_back(nearest != old.end() && std::isfinite(miss(*nearest))
                                          ? std::exchange(*nearest, {})
                                          : Link());
      std::tie(link.history.serial, link.history.parts[0], link.history.normal, link.history.mark) =
          std::tie(grain.serial, part, approach.separation.normal, mark);
      all.push_back(approach);
    }
  }

  for (std::size_t i = 0; i < links.size(); ++i)
  {
    const auto &[facet, found] = all[i];
    const PlacedHull<dim> part = body.hull(links[i].history.parts[0]);
    const auto ball = OsculatingBall<dim>::at(found, 0, part, body.anchor());
    const WallPoint<dim> point{facet, found.normal, ball.radius + found.gap};
    const Tensor<1, dim> velocity = container.velocity(point, body.anchor() + ball.offset, time);
    if (law.has_lubrication && found.gap < grain.resolution)
      contact_forces.add_film(
          {{{found.normal, found.gap, law.roughness * grain.diameter / 2, grain.resolution},
            ball.radius,
            point,
            container.boundary(*facet).is_slippery,
            container.surroundings.viscosity},
           {body.index, body.index},
           velocity,
           {ball.offset, {}}},
          links[i].history.film);
    const Side wall{std::nullopt,
                    {},
                    rigid_vector<dim>(velocity - (velocity * found.normal) * found.normal, {}),
                    law.materials.of_boundary(facet->boundary_id),
                    facet->boundary_id,
                    grain.diameter,
                    usual_softness * grain.diameter};
    press({side_of(body, part), wall}, found, substep, links[i], contact_forces);
  }
  check_openings(body, lists.shaped_walls[w].openings);
}

/// As for balls, a resolved particle leaves when it touches an opening, and a dry one when its
/// centre passes.
template <int dim>
void ShapeContacts<dim>::check_openings(const Body<dim> &body,
                                        const std::vector<const Facet<dim> *> &openings)
{
  for (const Facet<dim> *facet : openings)
    for (unsigned int part = 0; part < body.shape->hulls().size(); ++part)
    {
      const Point<dim> point = container.surroundings.is_dry()
                                   ? body.centre
                                   : body.hull(part).support(-facet->normals[0]);
      if (const Tensor<1, dim> offset = point - facet->closest_point(point);
          offset * facet->normals[0] < -0.9 * offset.norm())
        lists.grains[body.index].has_left = true;
    }
}

/// Sets the masses that resist a push at @p point. They are infinite if neither side can give way.
template <int dim>
void ShapeContacts<dim>::weigh(const std::array<Side, 2> &sides, const Point<dim> &point,
                               const ContactForces<dim> &contact_forces,
                               Contact<dim> &contact) const
{
  double along = 0;
  double across = 0;
  for (const Side &side : sides)
    if (side.grain)
    {
      const unsigned int shares =
          law.model().is_impulsive() ? std::max(contact_forces.n_contacts[*side.grain], 1U) : 1;
      const Grain<dim> &grain = lists.grains[*side.grain];
      const auto mobility = [&](const Tensor<1, dim> &direction) {
        // Right at a pivot nothing gives way, which a dashpot cannot take.
        const Axial lever =
            cross_product_3d(resized<3>(point - side.anchor), resized<3>(direction));
        return shares *
               std::max(grain.inverse_mass + lever * poses[*side.grain].inverse_moments * lever,
                        0.05 * grain.inverse_moment * grain.radius * grain.radius *
                            (grain.inverse_mass == 0));
      };
      along += mobility(contact.normal);
      for (const Tensor<1, dim> &tangent : tangents(contact.normal))
        across += mobility(tangent);
      contact.is_shared = contact.is_shared || shares > 1;
    }
  contact.mass = 1 / along;
  contact.sliding_mass = 1 / across;
}

template <int dim>
void ShapeContacts<dim>::press(const std::array<Side, 2> &sides, const Separation<dim> &separation,
                               const double substep, Link &link,
                               ContactForces<dim> &contact_forces) const
{
  const auto &[first, second] = sides;
  const auto can_move = [&](const Side &side) {
    return side.grain &&
           lists.grains[*side.grain].inverse_mass +
                   (lists.grains[*side.grain].is_round ? 0
                                                       : lists.grains[*side.grain].inverse_moment) >
               0;
  };
  const bool can_yield = can_move(first) || can_move(second);
  Contact<dim> contact{};
  contact.diameter = std::min(first.diameter, second.diameter);
  const double roughness = law.roughness * contact.diameter / 2;
  contact.overlap = roughness - separation.gap - link.history.offset;
  contact.is_new = !link.history.is_touching;
  contact_forces.note_gap(can_yield, separation.gap, contact.diameter, *first.grain, second.id,
                          !second.grain);
  if (can_yield)
  {
    double speed = std::abs(linear_part<dim>(first.velocity - second.velocity) * separation.normal);
    for (const Side &side : sides)
      if (side.grain && !lists.grains[*side.grain].is_round)
        speed += angular_part<dim>(side.velocity).norm() * lists.grains[*side.grain].radius;
    contact_forces.shapes_closing_speed = std::max(contact_forces.shapes_closing_speed, speed);
    contact_forces.widest_overlap = std::max(contact_forces.widest_overlap, contact.overlap);
  }
  link.history.is_touching =
      can_yield && contact.overlap > roughness - lists.range * contact.diameter / 2;
  if (!link.history.is_touching)
  {
    link.memories = {};
    link.history.offset = separation.gap < roughness ? link.history.offset : 0;
    return;
  }

  const Point<dim> middle = (separation.points[0] + separation.points[1]) / 2;
  contact.encounter = law.material_pair(first.material, second.material);
  contact.normal = separation.normal;
  contact.spin = angular_part<dim>(first.velocity - second.velocity);
  contact.distance = (first.diameter + second.diameter) / 2;
  contact.radius =
      second.grain ? first.diameter * second.diameter / (4 * contact.distance) : first.diameter / 2;
  contact.substep = substep;
  weigh(sides, middle, contact_forces, contact);

  const Tensor<2, dim> spread = patch_spread(separation, first.softness, second.softness);
  const unsigned int n_points = first.softness > 0 && second.softness > 0 ? n_corners : 1;
  const auto directions = tangents(contact.normal, poses[*first.grain].rotation);
  RigidVector<dim> load = RigidVector<dim>::Zero();
  for (unsigned int corner = 0; corner < n_points; ++corner)
  {
    const Tensor<1, dim> aside = (corner % 2 == 0 ? 0.7 : -0.7) * spread * directions[corner / 2];
    const Tensor<1, dim> relative =
        rigid_velocity<dim>(first.velocity, middle + aside - first.anchor) -
        rigid_velocity<dim>(second.velocity, middle + aside - second.anchor);
    contact.set_velocity(relative);
    const auto [force, torque] = law.model().load(contact, link.memories[corner]);
    load += load_from<dim>(rigid_vector(force, torque), aside) / n_points;
  }

  contact_forces.loads[*first.grain] += load_from<dim>(load, middle - first.anchor);
  contact_forces.involved[*first.grain][0] = true;
  contact_forces.force_moments +=
      outer_product(linear_part<dim>(load), (second.grain ? second.anchor : middle) - first.anchor);
  if (!second.grain)
    return contact_forces.add_wall_load(second.id, -load_from<dim>(load, middle));
  contact_forces.loads[*second.grain] -= load_from<dim>(load, middle - second.anchor);
  contact_forces.involved[*second.grain][0] = true;
}

template class ShapeContacts<2>;
template class ShapeContacts<3>;
} // namespace silt
