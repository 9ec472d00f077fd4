#pragma once

// What steppers, couplings and the output tell each other.

#include <silt/base/stopwatch.h>
#include <silt/coupling/flow_view.h>
#include <silt/dem/particle_system.h>
#include <silt/mesh/mesh.h>

namespace silt
{
/// What there is to tell of one step of the fluid.
template <int dim>
struct FluidStep
{
  /// Over the whole domain, particles included.
  Tensor<1, dim> mean_velocity;
  types::global_dof_index unknowns = 0;
  unsigned int iterations = 0;
  /// How often the fluid was solved for, until it agreed with the contacts.
  unsigned int solves = 0;
  /// The mean pressure gradient, if it holds a mean velocity.
  std::optional<Tensor<1, dim>> gradient{};
};

/// What a method expects of a run before it starts.
struct Estimate
{
  double unknowns = 0;
  /// The bytes of all ranks together, beside those of the program itself.
  double memory = 0;
  std::vector<std::string> warnings;
  /// Whether nothing carries the particles' weight, so that fluid and particles fall together.
  bool accelerates = false;
};

/// The cells across a particle that a Reynolds number calls for.
struct CellsNeeded
{
  /// With fewer, the result is clearly wrong.
  double least;
  /// For an error of about 1 %. Nothing if the method cannot promise that.
  std::optional<double> enough;
};

/// The parts of a run that has been set up. They outlive whatever is given them.
template <int dim>
struct RunContext
{
  const Mesh<dim> &mesh;
  const ParticleSystem<dim> &particles;
  Tensor<1, dim> gravity;
  Stopwatch &stopwatch;
};
} // namespace silt
