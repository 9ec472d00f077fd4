#include <silt/coupling/resolved/resolution.h>

#include <fmt/format.h>

namespace silt
{
template <int dim>
std::vector<std::string>
resolution_warnings(const ParticleSystem<dim> &particles, const Mesh<dim> &mesh,
                    const Bodies<dim> &bodies, const std::vector<Particle<dim>> &of_bodies,
                    const Tensor<1, dim> &gravity, const FlowSettings<dim> &flow)
{
  const std::vector<GroupStatistics<dim>> &groups = particles.inserter().group_statistics();
  std::vector<double> fewest(groups.size(), std::numeric_limits<double>::max());
  for (unsigned int c = 0; c < mesh.cells()->n_owned(); ++c)
    for (const Body<dim> *body : bodies.near((*mesh.cells())[c].bounding_box()))
      if (body->clearance((*mesh.cells())[c].bounding_box()) == 0)
      {
        double &across = fewest[of_bodies[body->index].group];
        across = std::min(across, body->smallest_diameter() / (*mesh.cells())[c].longest_edge());
      }
  Utilities::MPI::min(fewest, mesh.communicator(), fewest);

  std::vector<std::string> warnings;
  for (unsigned int g = 0; g < groups.size(); ++g)
  {
    if (groups[g].largest.kind->representation != Representation::surface)
      continue;
    const Shape<dim> &shape = *groups[g].largest.kind->shape;
    if (const double share = shape.thinnest_part() / shape.smallest_diameter();
        !shape.is_ball() && share * fewest[g] < 1.5)
      warnings.push_back(fmt::format(
          "{}: its thinnest part, of {:.3g}, is only {:.2g} cells thick, so the fluid will seep "
          "through it. Set Mesh/Adaptation/Cells per diameter = {:.0f} or more",
          particles.input()[g].section.place(), groups[g].smallest.scale * shape.thinnest_part(),
          share * fewest[g], std::ceil(1.5 / share)));
    const double reynolds =
        expected_reynolds_number(groups[g], particles.container(), gravity.norm(), flow.time);
    if (const double needed = least_cells(reynolds, flow); fewest[g] < needed)
      warnings.push_back(fmt::format(
          "{}: {:.3g} cells per diameter are too few for the expected Reynolds number of about "
          "{:.0f}. Set Mesh/Adaptation/Cells per diameter = {:.0f} or more",
          particles.input()[g].section.place(), fewest[g], reynolds, std::ceil(needed)));
  }
  return warnings;
}

template std::vector<std::string> resolution_warnings(const ParticleSystem<2> &, const Mesh<2> &,
                                                      const Bodies<2> &,
                                                      const std::vector<Particle<2>> &,
                                                      const Tensor<1, 2> &,
                                                      const FlowSettings<2> &);
template std::vector<std::string> resolution_warnings(const ParticleSystem<3> &, const Mesh<3> &,
                                                      const Bodies<3> &,
                                                      const std::vector<Particle<3>> &,
                                                      const Tensor<1, 3> &,
                                                      const FlowSettings<3> &);
} // namespace silt
