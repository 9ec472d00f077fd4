#include <silt/base/mpi.h>
#include <silt/simulation/resolution_control.h>

#include <fmt/format.h>

namespace silt
{
template <int dim>
ResolutionControl<dim>::ResolutionControl(const Couplings<dim> &couplings,
                                          const ParticleSystem<dim> &particles,
                                          const Tensor<1, dim> &gravity, const TimeSettings &time,
                                          Adaptation<dim> *adaptation)
    : couplings(couplings), particles(particles), adaptation(adaptation)
{
  if (!couplings.cells_for(0))
    return;
  for (const GroupStatistics<dim> &group : particles.inserter().group_statistics())
    reynolds.push_back(
        expected_reynolds_number(group, particles.container(), gravity.norm(), time));
  choose();
}

template <int dim>
double ResolutionControl<dim>::enough_cells(const unsigned int group) const
{
  // The fluid seeps through parts that are thinner than a cell and a half.
  const Shape<dim> &shape = *particles.input()[group].kind.shape;
  return std::max(couplings.cells_for(reynolds[group])->enough.value(),
                  shape.is_ball() ? 0 : 1.5 * shape.smallest_diameter() / shape.thinnest_part());
}

template <int dim>
void ResolutionControl<dim>::choose()
{
  for (unsigned int g = 0; g < reynolds.size() && is_automatic(); ++g)
    if (!particles.input()[g].kind.is_point())
      adaptation->choose_cells(*particles.input()[g].kind.shape, enough_cells(g));
}

template <int dim>
void ResolutionControl<dim>::restore(const ArchiveReader &archive)
{
  if (archive.has("resolution") && archive.numbers("resolution").size() == reynolds.size())
    reynolds = archive.numbers("resolution");
  choose();
}

/// The speed is the flow's against each body's centre, in the mean over a shell around it. That is
/// a little less than the speed of the stream, so a body's own spin counts too.
template <int dim>
std::vector<typename ResolutionControl<dim>::Measurement>
ResolutionControl<dim>::measure(const FlowView<dim> &flow) const
{
  std::map<const Shape<dim> *, unsigned int> groups;
  for (unsigned int g = 0; g < reynolds.size(); ++g)
    groups[particles.input()[g].kind.shape.get()] = g;
  double widest = 0;
  for (const Body<dim> &body : flow.bodies.all())
    widest = std::max(widest, body.smallest_diameter());

  std::vector<double> sums(2 * reynolds.size());
  std::vector<double> fewest(reynolds.size(), std::numeric_limits<double>::max());
  for (unsigned int c = 0; c < flow.cells->n_owned(); ++c)
  {
    const CellMap<dim> &cell = (*flow.cells)[c];
    for (const Body<dim> *body : flow.bodies.near(cell.bounding_box(), widest))
    {
      const unsigned int g = groups.at(body->shape);
      const double diameter = body->smallest_diameter();
      const double distance = body->rough_distance(cell.centre()) / diameter;
      if (distance < 0.5 + cell.longest_edge() / diameter &&
          body->clearance(cell.bounding_box()) == 0)
        fewest[g] = std::min(fewest[g], diameter / cell.longest_edge());
      if (distance < 0.3 || distance > 1)
        continue;
      const RigidVector<dim> &motion = flow.body_velocities[body->index];
      const double speed =
          std::max((flow.velocity.template value<dim>(c, CellMap<dim>::unit_middle()) -
                    linear_part<dim>(motion))
                       .norm(),
                   body->bounding_radius() * angular_part<dim>(motion).norm());
      sums[2 * g] += cell.volume();
      sums[2 * g + 1] += cell.volume() * speed * diameter * flow.density / flow.viscosity;
    }
  }
  sum_over_ranks(flow.cells->communicator, sums.data(), sums.size());
  Utilities::MPI::min(fewest, flow.cells->communicator, fewest);

  std::vector<Measurement> result(reynolds.size());
  for (unsigned int g = 0; g < result.size(); ++g)
    if (fewest[g] < std::numeric_limits<double>::max())
      result[g] = {sums[2 * g] > 0 ? sums[2 * g + 1] / sums[2 * g] : 0, fewest[g]};
  return result;
}

template <int dim>
void ResolutionControl<dim>::describe(const FlowView<dim> &flow, std::ostream &screen) const
{
  if (!is_automatic())
    return;
  const std::vector<Measurement> found = measure(flow);
  for (unsigned int g = 0; g < reynolds.size(); ++g)
    if (has_surface(g))
      screen << fmt::format(
          "Cells per diameter = auto chose {:.3g} for \"{}\", at a Reynolds number "
          "of about {:.3g}{}\n",
          enough_cells(g), particles.input()[g].kind.name, reynolds[g],
          found[g].cells > 0 ? fmt::format(". The mesh has {:.3g}", found[g].cells) : "");
}

template <int dim>
bool ResolutionControl<dim>::observe(const FlowView<dim> &flow, const bool may_refine,
                                     std::ostream &screen)
{
  const std::vector<Measurement> found = measure(flow);
  bool needs_finer = false;
  for (unsigned int g = 0; g < reynolds.size(); ++g)
  {
    if (!has_surface(g))
      continue;
    const auto [reached, cells] = found[g];
    if (is_automatic() && may_refine)
    {
      // The margin allows for the roughness of the measurement.
      if (reached < 1.2 * reynolds[g])
        continue;
      reynolds[g] = reached;
      if (enough_cells(g) <= cells)
        continue;
      needs_finer = true;
      screen << fmt::format("\nCells per diameter = auto now chose {:.3g} for \"{}\", which has "
                            "reached a Reynolds number of about {:.3g}\n",
                            enough_cells(g), particles.input()[g].kind.name, reached);
    }
    else if (const CellsNeeded needed = *couplings.cells_for(reached);
             cells < needed.least && cells >= couplings.cells_for(reynolds[g])->least)
    {
      reynolds[g] = reached;
      screen << fmt::format(
          "\nWarning: {}: {:.3g} cells per diameter are too few for the Reynolds number of about "
          "{:.0f} that the run has reached. Set Mesh/Adaptation/Cells per diameter = {:.0f} or "
          "more{}\n",
          particles.input()[g].section.place(), cells, reached, std::ceil(needed.least),
          needed.enough ? ", or auto" : "");
    }
  }
  choose();
  return needs_finer;
}

template class ResolutionControl<2>;
template class ResolutionControl<3>;
} // namespace silt
