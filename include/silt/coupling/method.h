#pragma once

#include <silt/base/stopwatch.h>
#include <silt/base/time.h>
#include <silt/dem/particle.h>
#include <silt/mesh/cell_field.h>
#include <silt/mesh/refinement_criterion.h>

#include <optional>
#include <vector>

namespace silt
{
/// What one step of the fluid gives back. The lists have one item for each particle.
template <int dim>
struct FluidStep
{
  /// The fluid's force and torque at the end of the step, without buoyancy.
  std::vector<RigidVector<dim>> loads;
  /// What drives the particles through the step: the mean of all that the fluid exerts.
  std::vector<RigidVector<dim>> mean_loads;
  /// The velocities that the fluid saw. In a steady run forces balance at these.
  std::vector<RigidVector<dim>> velocities;
  /// Over the whole domain, particles included.
  Tensor<1, dim> mean_velocity;
  types::global_dof_index unknowns = 0;
  unsigned int iterations = 0;
};

/// One way for fluid and particles to feel each other. A plugin kind: the constructor receives the
/// whole deck. All functions are collective.
template <int dim>
class Method
{
public:
  struct Context
  {
    const Mesh<dim> &mesh;
    Tensor<1, dim> gravity;
    Stopwatch &stopwatch;
  };

  virtual ~Method() = default;

  /// Sets up the initial state, on a mesh that is refined around @p particles.
  virtual void start(const Context &context, const std::vector<Particle<dim>> &particles) = 0;

  /// The longest next step that the fluid can take.
  virtual double longest_step(const std::vector<Particle<dim>> &particles) const = 0;

  /// Advances the fluid, given the particles at the start of the step and as predicted for its end.
  virtual FluidStep<dim> advance(const TimeStep &step, const std::vector<Particle<dim>> &particles,
                                 const std::vector<Particle<dim>> &predicted) = 0;

  /// For the refinement criteria.
  virtual std::optional<VelocityField<dim>> velocity_on_mesh() const = 0;

  /// The latest state, for viewing. All fields have the same cells and degree.
  virtual NamedFields<dim> fields() const = 0;
};
} // namespace silt
