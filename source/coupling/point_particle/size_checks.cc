#include <silt/base/mpi.h>
#include <silt/coupling/point_particle/size_checks.h>

#include <fmt/format.h>

namespace silt
{
template <int dim>
std::string size_complaint(const ParticleSystem<dim> &particles,
                           const std::vector<Particle<dim>> &owned,
                           const std::vector<double> &cell_sizes, const double least)
{
  // For each group, the fewest diameters in a cell.
  std::vector<double> fewest(particles.input().size(), std::numeric_limits<double>::max());
  for (std::size_t i = 0; i < cell_sizes.size(); ++i)
  {
    const Particle<dim> &particle = owned[i];
    fewest[particle.group] = std::min(fewest[particle.group], cell_sizes[i] / particle.diameter());
  }
  Utilities::MPI::min(fewest, particles.container().communicator, fewest);
  for (unsigned int g = 0; g < fewest.size(); ++g)
    if (fewest[g] < (1 - 1e-6) * least)
      return fmt::format("{}: a particle lies in a cell that is only {:.3g} diameters long, and a "
                         "point particle needs {}. Coarsen the mesh, "
                         "or use Method = force coupling or nitsche",
                         particles.input()[g].section.place("Diameter"), fewest[g],
                         least > 1 ? "2 for an even void fraction" : "1, or better 2 or more");
  return {};
}

template <int dim>
std::vector<std::string>
check_point_particles(const ParticleSystem<dim> &particles, const std::vector<Particle<dim>> &owned,
                      const std::vector<double> &cell_sizes, const PointSettings<dim> &settings,
                      const FlowSettings<dim> &flow)
{
  if (const std::string complaint = size_complaint(particles, owned, cell_sizes, 1);
      !complaint.empty())
    throw InputError(complaint);
  std::vector<std::string> warnings;
  if (const std::string complaint = size_complaint(particles, owned, cell_sizes, 2);
      !complaint.empty() && settings.is_two_way)
    warnings.push_back(complaint);

  for (const GroupStatistics<dim> &group : particles.inserter().group_statistics())
  {
    const ParticleKind<dim> &kind = *group.largest.kind;
    if (!kind.is_point())
      continue;
    if (dim == 2 && *settings.depth < (1 - 1e-9) * group.largest.diameter())
      throw settings.section.error("Depth",
                                   fmt::format("the spheres of \"{}\" need at least {:.6g}",
                                               kind.name, group.largest.diameter()));
    if (kind.is_free(0) && kind.density < 0.5 * flow.density && settings.law->added_mass() == 0 &&
        !flow.time.is_steady())
      warnings.push_back(fmt::format(
          "{}: this law has no added mass, which is most of the inertia of \"{}\". Use `dolansky`",
          settings.section.place("Force law"), kind.name));
  }

  return warnings;
}

template std::string size_complaint(const ParticleSystem<2> &, const std::vector<Particle<2>> &,
                                    const std::vector<double> &, double);
template std::vector<std::string> check_point_particles(const ParticleSystem<2> &,
                                                        const std::vector<Particle<2>> &,
                                                        const std::vector<double> &,
                                                        const PointSettings<2> &,
                                                        const FlowSettings<2> &);
template std::string size_complaint(const ParticleSystem<3> &, const std::vector<Particle<3>> &,
                                    const std::vector<double> &, double);
template std::vector<std::string> check_point_particles(const ParticleSystem<3> &,
                                                        const std::vector<Particle<3>> &,
                                                        const std::vector<double> &,
                                                        const PointSettings<3> &,
                                                        const FlowSettings<3> &);
} // namespace silt
