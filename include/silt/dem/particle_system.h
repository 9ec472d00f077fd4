#pragma once

#include <silt/dem/gaps.h>
#include <silt/dem/integrator.h>
#include <silt/dem/particle_input.h>
#include <silt/mesh/mesh.h>

#include <memory>
#include <vector>

namespace dealii::Particles
{
template <int, int>
class ParticleHandler;
}

namespace silt
{
/// The particles of a run. deal.II's ParticleHandler holds each on the rank that owns the cell of
/// its centre, and that rank advances it. A resolved particle reaches far beyond its cell, so every
/// rank reads a copy of all of them.
template <int dim>
class ParticleSystem
{
public:
  /// Throws InputError if particles overlap each other or a wall, or lie outside the mesh.
  ParticleSystem(const ParticleInput<dim> &input, const Mesh<dim> &mesh,
                 const Tensor<1, dim> &gravity);
  ~ParticleSystem();

  const std::vector<Particle<dim>> &all() const { return copies; }

  /// Where the particles will be after @p step, if their accelerations stay as they were.
  std::vector<Particle<dim>> predict(const TimeStep &step) const;

  /// Moves the particles by their weight and the @p loads, which are means over the step.
  void advance(const TimeStep &step, const std::vector<RigidVector<dim>> &loads);

  /// Sets the velocities, and moves nothing.
  void set_velocities(const std::vector<RigidVector<dim>> &velocities);

  std::vector<Gap> gaps(const std::vector<Particle<dim>> &particles) const;

  /// Throws RunError if any of @p particles touch each other or a wall.
  void check_no_contact(const std::vector<Particle<dim>> &particles) const;

private:
  /// Applies @p change to the owned particles, hands them to their new owners and renews the
  /// copies.
  void update(const std::function<Particle<dim>(const Particle<dim> &)> &change);

  /// Gives each of the copies with these ids to the lowest rank that owns a cell around it. Returns
  /// those that no rank took.
  std::vector<unsigned int> place(const std::vector<unsigned int> &ids);

  const ParticleInput<dim> &input;
  const Mesh<dim> &mesh;
  Tensor<1, dim> gravity;
  std::unique_ptr<Particles::ParticleHandler<dim, dim>> handler;
  std::vector<boost::signals2::scoped_connection> connections;
  std::vector<Particle<dim>> copies;
};
} // namespace silt
