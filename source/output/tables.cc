#include <silt/base/csv_row.h>
#include <silt/output/tables.h>

namespace silt
{
template <int dim>
std::string particle_rows(const double time, const std::vector<Particle<dim>> &particles)
{
  std::string lines;
  for (const Particle<dim> &particle : particles)
  {
    CsvRow row;
    row << time << particle.id << particle.position << linear_part<dim>(particle.velocity)
        << angular_part<dim>(particle.velocity);
    for (const double component : particle.orientation.quaternion())
      row << component;
    row << linear_part<dim>(particle.load) << angular_part<dim>(particle.load)
        << particle.diameter();
    lines += row.line();
  }
  return lines;
}

template <int dim>
std::string flow_row(const TimeStep &step, const FluidStep<dim> &fluid,
                     const ParticleSystem<dim> &system, const double n_cells,
                     const double wall_seconds)
{
  const auto &particles = system.statistics();
  CsvRow row;
  row << step.number << step.time << step.size << n_cells << fluid.unknowns << fluid.iterations
      << fluid.mean_velocity << wall_seconds << fluid.solves << particles.n_substeps
      << particles.n_particles << particles.n_left << particles.overlap;
  if (fluid.gradient)
    row << *fluid.gradient;
  return row.line();
}

template std::string particle_rows(double, const std::vector<Particle<2>> &);
template std::string particle_rows(double, const std::vector<Particle<3>> &);
template std::string flow_row(const TimeStep &, const FluidStep<2> &, const ParticleSystem<2> &,
                              double, double);
template std::string flow_row(const TimeStep &, const FluidStep<3> &, const ParticleSystem<3> &,
                              double, double);
} // namespace silt
