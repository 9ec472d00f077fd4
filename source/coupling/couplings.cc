#include <silt/coupling/couplings.h>
#include <silt/coupling/resolved/body_coupling.h>

namespace silt
{
template <int dim>
Couplings<dim>::Couplings(const Section &root, FlowSettings<dim> &flow,
                          const std::map<std::string, Groups<dim>> &methods)
    : settings(flow)
{
  // The bodies of all immersed boundaries are unknowns of one solve, so they have one coupling.
  std::map<std::string, std::unique_ptr<ImmersedBoundary<dim>>> boundaries;
  Groups<dim> bodies;
  for (const auto &[name, groups] : methods)
  {
    CouplingInput<dim> input{root, flow, groups, {}};
    for (const auto &other : methods)
      if (other.first != name)
        input.others.push_back(other.first);
    if (Registry<Coupling<dim>>::has(name))
    {
      couplings.push_back(Registry<Coupling<dim>>::create(name, input));
      shares.push_back({groups});
      continue;
    }
    auto added = Registry<ImmersedBoundary<dim>>::create(name, input);
    for (const auto &[other_name, other] : boundaries)
      if (added->excludes_other_bodies() || other->excludes_other_bodies())
        refuse_pair(methods, name, other_name,
                    "nodes that are tied to a body can hold no other. Use nitsche for both");
    boundaries[name] = std::move(added);
    bodies.insert(bodies.end(), groups.begin(), groups.end());
  }
  if (boundaries.empty())
    return;
  couplings.insert(couplings.begin(),
                   std::make_unique<BodyCoupling<dim>>(root, flow, std::move(boundaries)));
  shares.insert(shares.begin(), {bodies});
}

template <int dim>
void Couplings<dim>::start(const RunContext<dim> &run, const FlowSolver<dim> &fluid)
{
  context.emplace(run);
  flow = &fluid;
  share_out_particles();
  for (unsigned int c = 0; c < couplings.size(); ++c)
    couplings[c]->start(
        {run, fluid, couplings.size() == 1 ? run.particles.owned() : shares[c].owned});
}

template <int dim>
void Couplings<dim>::share_out_particles()
{
  if (couplings.size() == 1)
    return;
  std::vector<Share *> share_of_group(context->particles.input().size());
  for (Share &share : shares)
  {
    share.places.clear();
    share.owned.clear();
    for (const ParticleGroup<dim> *group : share.groups)
      share_of_group[group->pattern.group] = &share;
  }
  const Particles &owned = context->particles.owned();
  for (unsigned int i = 0; i < owned.size(); ++i)
  {
    share_of_group[owned[i].group]->places.push_back(i);
    share_of_group[owned[i].group]->owned.push_back(owned[i]);
  }
}

template <int dim>
template <typename Item>
void Couplings<dim>::put(const unsigned int c, std::vector<Item> own,
                         std::vector<Item> &whole) const
{
  AssertDimension(own.size(), shares[c].places.size());
  for (std::size_t i = 0; i < own.size(); ++i)
    whole[shares[c].places[i]] = std::move(own[i]);
}

template <int dim>
template <typename List, typename Visitor>
void Couplings<dim>::for_each(List &particles, const Visitor &visit) const
{
  if (couplings.size() == 1)
    return visit(*couplings[0], particles);
  for (unsigned int c = 0; c < couplings.size(); ++c)
  {
    Particles own;
    own.reserve(shares[c].places.size());
    for (const unsigned int place : shares[c].places)
    {
      Assert(particles[place].id == shares[c].owned[own.size()].id,
             ExcMessage("Call share_out_particles() after each step."));
      own.push_back(particles[place]);
    }
    visit(*couplings[c], own);
    if constexpr (!std::is_const_v<List>)
      put(c, std::move(own), particles);
  }
}

template <int dim>
std::optional<CellsNeeded> Couplings<dim>::cells_for(const double reynolds) const
{
  for (const auto &coupling : couplings)
    if (const std::optional<CellsNeeded> needed = coupling->cells_for(reynolds))
      return needed;
  return std::nullopt;
}

template <int dim>
typename Couplings<dim>::Loads Couplings<dim>::expected_loads(const TimeStep &step)
{
  if (couplings.size() == 1)
    return couplings[0]->expected_loads(step);
  latest_loads.resize(context->particles.owned().size());
  for (unsigned int c = 0; c < couplings.size(); ++c)
    put(c, couplings[c]->expected_loads(step), latest_loads);
  return latest_loads;
}

template <int dim>
bool Couplings<dim>::has_impact(const Particles &moved) const
{
  bool has_any = false;
  for_each(moved, [&](const auto &coupling, const auto &own) {
    has_any = coupling.has_impact(own) || has_any;
  });
  return has_any;
}

template <int dim>
void Couplings<dim>::begin_step(const CouplingStep &step, const Particles &predicted)
{
  for_each(predicted, [&](auto &coupling, const auto &own) { coupling.begin_step(step, own); });
}

template <int dim>
CutMesh<dim> Couplings<dim>::cut()
{
  for (const auto &coupling : couplings)
    if (std::optional<CutMesh<dim>> cut_mesh = coupling->cut())
      return std::move(*cut_mesh);
  return {context->mesh, settings.degree};
}

template <int dim>
FlowTerms<dim> Couplings<dim>::terms(const CutMesh<dim> &cut_mesh, Particles &predicted)
{
  FlowTerms<dim> sum;
  for_each(predicted, [&](auto &coupling, auto &own) { coupling.add_terms(cut_mesh, own, sum); });
  return sum;
}

template <int dim>
std::optional<typename Couplings<dim>::Loads>
Couplings<dim>::loads(const std::vector<RigidVector<dim>> &body_velocities)
{
  if (couplings.size() == 1)
    return couplings[0]->loads(body_velocities);
  bool has_changed = false;
  for (unsigned int c = 0; c < couplings.size(); ++c)
    if (std::optional<Loads> own = couplings[c]->loads(body_velocities))
    {
      put(c, std::move(*own), latest_loads);
      has_changed = true;
    }
  return has_changed ? std::optional(latest_loads) : std::nullopt;
}

template <int dim>
bool Couplings<dim>::revise(const Particles &moved)
{
  bool is_revised = false;
  for_each(moved, [&](auto &coupling, const auto &own) {
    is_revised = coupling.revise(own) || is_revised;
  });
  return is_revised;
}

template <int dim>
FlowResult<dim> Couplings<dim>::end_step(Particles &moved, FlowResult<dim> result)
{
  for_each(moved, [&](auto &coupling, auto &own) { coupling.end_step(own, result); });
  return result;
}

template <int dim>
bool Couplings<dim>::are_balanced() const
{
  return std::all_of(couplings.begin(), couplings.end(),
                     [](const auto &coupling) { return coupling->is_balanced(); });
}

template <int dim>
FlowView<dim> Couplings<dim>::view() const
{
  static const Bodies<dim> no_bodies({}, {});
  static const std::vector<RigidVector<dim>> no_velocities;
  std::optional<FlowView<dim>> result(
      {flow->cells(), flow->velocity(), flow->pressure(), settings.density,
       settings.density * settings.viscosity, flow->mean_pressure_gradient(), no_bodies,
       no_velocities,
       [this](unsigned int /*n_points*/) { return FluidRegion<dim>::everywhere(*flow->cells()); },
       true});
  for (const auto &coupling : couplings)
    result.emplace(coupling->view(*result));
  result->finds_gradient = settings.mean_velocity.has_value();
  return *result;
}

template class Couplings<2>;
template class Couplings<3>;
} // namespace silt
