#pragma once

// The rows of `particles.csv` and `flow.csv`. A number that is not finite throws RunError.

#include <silt/coupling/run_context.h>

namespace silt
{
inline constexpr const char *particle_header =
    "time,id,x,y,z,vx,vy,vz,wx,wy,wz,qw,qx,qy,qz,fx,fy,fz,tx,ty,tz,diameter\n";

template <int dim>
std::string particle_rows(double time, const std::vector<Particle<dim>> &particles);

inline std::string flow_header(const bool has_gradient)
{
  return std::string("step,time,dt,cells,unknowns,iterations,mean_ux,mean_uy,mean_uz,wall_seconds,"
                     "solves,substeps,particles,left,overlap") +
         (has_gradient ? ",gradient_x,gradient_y,gradient_z\n" : "\n");
}

template <int dim>
std::string flow_row(const TimeStep &step, const FluidStep<dim> &fluid,
                     const ParticleSystem<dim> &system, double n_cells, double wall_seconds);
} // namespace silt
