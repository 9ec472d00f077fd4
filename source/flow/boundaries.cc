#include <silt/base/registry.h>
#include <silt/flow/boundaries.h>
#include <silt/mesh/coarse_mesh.h>

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace silt
{
template <int dim>
Boundaries<dim>::Boundaries(const Section &boundaries)
    : wall(Registry<BoundaryCondition<dim>>::create("wall", boundaries))
{
  std::map<unsigned int, std::string> taken;
  for (const Section &section : boundaries.named_subsections())
  {
    Named &boundary = named.emplace_back(Named{section, {}, nullptr});
    section.add("Ids", boundary.ids,
                "The boundaries, by their ids or their names in the mesh file.");
    section.require("Ids");
    boundary.condition =
        Registry<BoundaryCondition<dim>>::create(section, "Type", "wall", "The condition.");
    for (const unsigned int id : boundary.ids)
      if (!taken.emplace(id, section.name()).second)
        section.refuse("Ids", fmt::format("boundary {} already belongs to \"{}\"", id, taken[id]));
  }
}

template <int dim>
void Boundaries<dim>::check_ids(const std::vector<types::boundary_id> &available) const
{
  for (const Named &boundary : named)
    check_boundary_ids(boundary.section, boundary.ids, available);
}

template <int dim>
const BoundaryCondition<dim> &Boundaries<dim>::operator[](const types::boundary_id id) const
{
  for (const Named &boundary : named)
    if (std::count(boundary.ids.begin(), boundary.ids.end(), id) > 0)
      return *boundary.condition;
  return *wall;
}

template <int dim>
bool Boundaries<dim>::has(const typename BoundaryCondition<dim>::Kind kind) const
{
  return std::any_of(named.begin(), named.end(),
                     [&](const Named &boundary) { return boundary.condition->kind() == kind; });
}

template <int dim>
bool Boundaries<dim>::is_closed() const
{
  return std::none_of(named.begin(), named.end(),
                      [](const Named &boundary) { return boundary.condition->is_open(); });
}

template <int dim>
void Boundaries<dim>::check_flux(const double time, const double net_outflow, const double crossing,
                                 const double moving) const
{
  const bool enters = net_outflow < 0;
  for (const Named &boundary : named)
    if (boundary.condition->kind() == BoundaryCondition<dim>::Kind::velocity &&
        std::abs(net_outflow) > 1e-3 * crossing + 1e-6 * moving)
      throw boundary.section.error("Velocity",
                                   fmt::format("at t = {:.6g} the net flux {} the domain is "
                                               "{:.6g}, and the fluid has no way {}. Balance "
                                               "the velocities, or give a boundary Type = outflow",
                                               time, enters ? "into" : "out of",
                                               std::abs(net_outflow), enters ? "out" : "in"));
}

template class Boundaries<2>;
template class Boundaries<3>;
} // namespace silt
