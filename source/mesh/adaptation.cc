#include <silt/base/limits.h>
#include <silt/base/registry.h>
#include <silt/base/text.h>
#include <silt/mesh/adaptation.h>
#include <silt/mesh/threshold.h>

#include <fmt/format.h>

#include <map>
#include <set>

namespace silt
{
namespace
{
/// Each body where it is, and along the next few steps of its way.
template <int dim>
std::vector<Body<dim>> swept(const std::vector<Body<dim>> &bodies,
                             const std::vector<Tensor<1, dim>> &travel)
{
  constexpr unsigned int n_steps = 3;
  std::vector<Body<dim>> places;
  for (Body<dim> body : bodies)
  {
    const Tensor<1, dim> &step = travel[body.index];
    const double farthest = 0.55 * body.smallest_diameter();
    for (unsigned int n = 0; n <= n_steps && n * step.norm() < farthest; ++n, body.centre += step)
      if (n == 0 || step.norm() > 0)
        places.push_back(body);
  }
  return places;
}

/// A cell's weight in the balance between ranks. A cut cell costs several times this, but most
/// stages of a step cost the same on all cells, and the ranks wait for each other after each stage.
template <int dim>
unsigned int cost(const typename Mesh<dim>::AnyCell &cell, const Bodies<dim> &bodies)
{
  constexpr unsigned int covered = 3;
  constexpr unsigned int uncut = 10;
  constexpr unsigned int cut = 20;
  const BoundingBox<dim> box = cell->bounding_box();
  unsigned int result = uncut;
  for (const Body<dim> *body : bodies.near(box))
    if (const double clearance = body->clearance(box); clearance < 0)
      return covered;
    else if (clearance == 0)
      result = cut;
  return result;
}

/// deal.II lets a cell be coarsened beside a finer one if it sees that one coarsened too, which it
/// does not see on another rank. Keeping all such cells makes the mesh the same on any ranks.
template <int dim>
void keep_beside_finer_cells(const Mesh<dim> &mesh, std::vector<RefinementFlag> &flags)
{
  std::vector<int> finest_at(mesh.triangulation().n_vertices(), 0);
  for (unsigned int c = 0; c < mesh.cells()->size(); ++c)
    for (const unsigned int v : mesh.cell(c)->vertex_indices())
    {
      int &finest = finest_at[mesh.cell(c)->vertex_index(v)];
      finest = std::max(finest, mesh.cell(c)->level());
    }

  for (unsigned int c = 0; c < flags.size(); ++c)
  {
    const auto &cell = mesh.cell(c);
    bool has_finer = false;
    for (const unsigned int v : cell->vertex_indices())
      has_finer |= finest_at[cell->vertex_index(v)] > cell->level();
    for (const unsigned int f : cell->face_indices())
      has_finer |= cell->has_periodic_neighbor(f) && cell->periodic_neighbor(f)->has_children();
    if (has_finer)
      flags[c].action = std::max(flags[c].action, RefinementFlag::keep);
  }
}

/// Over all ranks.
double count_wishes(const RefinementFlag::Action action, const std::vector<RefinementFlag> &flags,
                    MPI_Comm communicator)
{
  const auto n = std::count_if(flags.begin(), flags.end(),
                               [&](const RefinementFlag &flag) { return flag.action == action; });
  return Utilities::MPI::sum(static_cast<double>(n), communicator);
}

/// Each cell's urgency and level.
template <int dim>
CellRecords<dim> urgencies_of(const Mesh<dim> &mesh, const std::vector<RefinementFlag> &flags)
{
  CellRecords<dim> result{mesh.cells(), Records(2, flags.size())};
  for (unsigned int c = 0; c < flags.size(); ++c)
    result.records.col(c) << flags[c].urgency, mesh.cell(c)->level();
  return result;
}
} // namespace

std::optional<double> add_cells_per_diameter(const Section &adaptation)
{
  std::optional<double> cells = 6;
  adaptation.add_number_or_auto(
      "Cells per diameter", cells,
      "The fewest cells across each particle's smallest diameter, or `auto` for 1 % of error.",
      {0.1, 1e4});
  return cells;
}

template <int dim>
Adaptation<dim>::Adaptation(const Section &adaptation, const bool is_steady, const bool has_wakes)
    : section(adaptation), cell_limit(limits::cells)
{
  using Criteria = Registry<RefinementCriterion<dim>>;
  std::set<std::string> names;
  adaptation.add_parsed(
      "Criteria", "surface, kelly",
      "What refines the mesh; the finest cell that any asks for holds. It may be `none`." +
          Criteria::manual(),
      [&](const std::string &text) {
        for (const std::string &name : split(text, ",;"))
          if (canonical(name) != "none")
            names.insert(Criteria::find(name));
      });
  adaptation.offer("Criteria", Criteria::names());
  if (names.count("surface") + names.count("envelope") == 0)
    for (const char *key : {"Cells per diameter", "Band width"})
      adaptation.pass_over(key, "without one of the Criteria surface and envelope. Size the cells "
                                "by the mesh's own keys");
  else
    chooses_cells = !add_cells_per_diameter(adaptation);

  std::vector<std::string> flow_keys;
  for (const std::string &name : names)
    for (const std::string &key :
         criteria.emplace_back(Criteria::create(name, adaptation))->keys_of_flow())
      flow_keys.push_back(key);
  adaptation.add("Maximum cells", cell_limit,
                 "The mesh never has more. The criteria that go by the flow give way where their "
                 "errors are smallest.",
                 {1, limits::cells});

  if (!is_steady)
  {
    adaptation.add("Interval", longest_life, "The most steps for which a mesh is kept unexamined.",
                   {1, 1e9});
    for (const char *key : {"Cycles", "Refined share"})
      adaptation.pass_over(key, "unless the run is steady");
    return;
  }
  longest_life = 1;
  adaptation.pass_over("Interval", "in a steady run");
  adaptation.add("Cycles", n_cycles,
                 "How often to refine the mesh by the solution, and solve again.", {0, 100});
  adaptation.add("Refined share", share.emplace(0.7),
                 "A cycle refines the cells with the largest errors, until they make up this share "
                 "of the squared error.",
                 {1e-3, 1});
  if (n_cycles > 0 && flow_keys.empty())
    adaptation.refuse("Cycles",
                      "cycles need one of the Criteria that go by the flow, such as kelly");
  has_wake_criteria = has_wakes && n_cycles == 0 && !flow_keys.empty();
  if (has_wakes)
    flow_keys.clear();
  flow_keys.emplace_back("Refined share");
  for (const std::string &key : flow_keys)
    if (n_cycles == 0)
      adaptation.warn_if_given(key, "in a steady run without Cycles");
}

template <int dim>
typename Adaptation<dim>::Context Adaptation<dim>::with_choices(Context context) const
{
  context.chosen_cells = chooses_cells ? &chosen_cells : nullptr;
  context.envelopes = envelopes.empty() ? nullptr : &envelopes;
  return context;
}

template <int dim>
std::vector<RefinementFlag> Adaptation<dim>::flags(const Context &context) const
{
  const Mesh<dim> &mesh = context.mesh;
  std::vector<RefinementFlag> finest(mesh.cells()->n_owned());
  for (unsigned int c = 0; c < finest.size(); ++c)
    if (!context.may_coarsen ||
        mesh.cell(c)->level() <= static_cast<int>(mesh.global_refinements()))
      finest[c].action = RefinementFlag::keep;
  for (const auto &criterion : criteria)
    if (context.velocity != nullptr || criterion->keys_of_flow().empty())
    {
      const std::vector<RefinementFlag> own = criterion->flags(with_choices(context));
      AssertDimension(own.size(), finest.size());
      for (unsigned int c = 0; c < finest.size(); ++c)
        finest[c] = {std::max(finest[c].action, own[c].action),
                     std::max(finest[c].urgency, own[c].urgency)};
    }
  if (context.may_coarsen)
    keep_beside_finer_cells(mesh, finest);
  return finest;
}

/// The least urgent families of cells whose coarsening brings the mesh within its limit.
template <int dim>
std::vector<RefinementFlag> Adaptation<dim>::savings(const Context &context,
                                                     const CellRecords<dim> &urgencies) const
{
  const Mesh<dim> &mesh = context.mesh;
  const Records old = urgencies.for_cells(*mesh.cells());
  std::vector<RefinementFlag> result = flags(context);
  struct Family
  {
    unsigned int n_willing = 0;
    double urgency = 1e-9;
  };
  std::map<typename Mesh<dim>::AnyCell, Family> families;
  for (unsigned int c = 0; c < result.size(); ++c)
    if (result[c].action == RefinementFlag::coarsen)
    {
      Family &family = families[mesh.cell(c)->parent()];
      ++family.n_willing;
      family.urgency =
          std::max(family.urgency, old(0, c) * std::pow(4, old(1, c) - mesh.cell(c)->level()));
    }

  constexpr unsigned int n_children = 1U << dim;
  std::vector<double> spareness(result.size());
  std::vector<double> saved(result.size());
  for (unsigned int c = 0; c < result.size(); ++c)
    if (result[c].action == RefinementFlag::coarsen)
      if (const Family &family = families[mesh.cell(c)->parent()]; family.n_willing == n_children)
      {
        spareness[c] = 1 / family.urgency;
        saved[c] = 1 - 1. / n_children;
      }
  const double least =
      threshold_for(spareness, saved, mesh.n_cells() - cell_limit, mesh.communicator());
  for (unsigned int c = 0; c < result.size(); ++c)
    result[c].action =
        saved[c] > 0 && spareness[c] >= least ? RefinementFlag::coarsen : RefinementFlag::keep;
  return result;
}

template <int dim>
void Adaptation<dim>::check_growth(const Mesh<dim> &mesh,
                                   const std::vector<RefinementFlag> &wanted) const
{
  bool is_too_deep = false;
  for (unsigned int c = 0; c < wanted.size(); ++c)
    is_too_deep |=
        wanted[c].action == RefinementFlag::refine && mesh.cell(c)->level() + 2U >= limits::levels;
  if (Utilities::MPI::logical_or(is_too_deep, mesh.communicator()))
    throw section.error("Cells per diameter",
                        fmt::format("this takes {} levels of refinement or more. Check the "
                                    "particles' units, or start from a finer mesh",
                                    limits::levels));
  mesh.check_size(mesh.n_cells() + ((1U << dim) - 1) * count_wishes(RefinementFlag::refine, wanted,
                                                                    mesh.communicator()),
                  section, "");
}

template <int dim>
double Adaptation<dim>::reach(const Mesh<dim> &mesh) const
{
  double farthest = 0;
  for (const auto &criterion : criteria)
    farthest = std::max(farthest, criterion->reach(mesh));
  return farthest;
}

template <int dim>
void Adaptation<dim>::update(Mesh<dim> &mesh, const TimeStep &step,
                             const BodySource &predicted_bodies, const VelocitySource &velocity)
{
  const PredictedBodies near = predicted_bodies(mesh.cells()->subdomain_boxes(reach(mesh)));
  const Bodies<dim> present(near.bodies, mesh.periodicity());
  for (const auto &criterion : criteria)
    if (step.number == 0)
      criterion->check_size(with_choices({mesh, present, step.time}));
  if (step.number > 0 && ++age < longest_life &&
      count_wishes(RefinementFlag::refine, flags({mesh, present, step.time}),
                   mesh.communicator()) == 0)
    return;
  age = 0;
  renew(mesh, step.time, predicted_bodies, near, step.number > 1 ? velocity() : std::nullopt,
        share);
}

template <int dim>
bool Adaptation<dim>::follow_wakes(Mesh<dim> &mesh, const BodySource &predicted_bodies,
                                   const VelocitySource &velocity)
{
  const double before = mesh.n_cells();
  renew(mesh, 0, predicted_bodies, predicted_bodies(mesh.cells()->subdomain_boxes(reach(mesh))),
        velocity(), std::nullopt);
  return mesh.n_cells() > 1.1 * before;
}

/// @p near is the @p predicted_bodies for the mesh as it is, and @p field the velocity on it.
template <int dim>
void Adaptation<dim>::renew(Mesh<dim> &mesh, const double time, const BodySource &predicted_bodies,
                            PredictedBodies near, std::optional<VelocityField<dim>> field,
                            const std::optional<double> refined_share)
{
  MPI_Comm communicator = mesh.communicator();
  const auto ahead = [&] {
    return Bodies<dim>(swept(near.bodies, near.travel), mesh.periodicity());
  };
  const auto grant = [&](const std::vector<RefinementFlag> &wanted) {
    if (count_wishes(RefinementFlag::keep, wanted, communicator) == mesh.n_cells())
      return false;
    check_growth(mesh, wanted);
    for (unsigned int c = 0; c < wanted.size(); ++c)
      if (wanted[c].action == RefinementFlag::refine)
        mesh.cell(c)->set_refine_flag();
      else if (wanted[c].action == RefinementFlag::coarsen)
        mesh.cell(c)->set_coarsen_flag();
    const Bodies<dim> now(near.bodies, mesh.periodicity());
    mesh.execute_flags([&](const auto &cell) { return cost<dim>(cell, now); });
    near = predicted_bodies(mesh.cells()->subdomain_boxes(reach(mesh)));
    return true;
  };

  const bool knows_flow = field.has_value();
  std::vector<RefinementFlag> wanted =
      flags({mesh, ahead(), time, knows_flow, knows_flow ? &*field : nullptr, refined_share});
  field.reset();
  const CellRecords<dim> urgencies = urgencies_of(mesh, wanted);
  while ((knows_flow || mesh.n_cells() <= cell_limit) && grant(wanted))
    wanted = flags({mesh, ahead(), time});

  for (std::uint64_t count = mesh.n_cells(); count > cell_limit; count = mesh.n_cells())
  {
    has_given_way = true;
    if (!knows_flow || !grant(savings({mesh, ahead(), time, true}, urgencies)) ||
        mesh.n_cells() == count)
      throw section.error(
          "Maximum cells",
          fmt::format("at t = {:.6g} the mesh needs at least {} cells, whatever the flow. Raise "
                      "this limit, or ask for fewer Cells per diameter or Global refinements",
                      time, count));
  }
}

template class Adaptation<2>;
template class Adaptation<3>;
} // namespace silt
