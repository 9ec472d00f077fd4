#pragma once

#include <silt/base/stopwatch.h>
#include <silt/coupling/flow_view.h>
#include <silt/dem/particle_system.h>
#include <silt/mesh/cell_field.h>
#include <silt/mesh/refinement_criterion.h>

#include <optional>
#include <vector>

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

/// One way for fluid and particles to feel each other. A plugin kind: the constructor receives the
/// whole deck. Its own keys belong in a subsection of its name, which other methods pass over. All
/// functions are collective, and lists are those of the particles that a rank owns.
template <int dim>
class Method
{
public:
  using Particles = std::vector<Particle<dim>>;
  using Loads = std::vector<HydrodynamicLoad<dim>>;

  struct Context
  {
    const Mesh<dim> &mesh;
    const ParticleSystem<dim> &particles;
    Tensor<1, dim> gravity;
    Stopwatch &stopwatch;
  };

  virtual ~Method() = default;

  /// Without a fluid the mesh gives only the walls, and is never adapted.
  virtual bool has_fluid() const { return true; }

  /// Such particles are spheres, in 2D too, and the mesh takes no notice of them.
  virtual bool has_point_particles() const { return false; }

  /// Whether the fluid lives on a grid of the method's own. The mesh is then never adapted. It
  /// gives the walls, and carries the fields for the output once fit_mesh() has refined it for
  /// that.
  virtual bool has_own_grid() const { return false; }
  virtual void fit_mesh(Mesh<dim> & /*mesh*/, const ParticleSystem<dim> & /*particles*/) const {}

  /// Lines for the screen, before and after a run, on what the method has chosen by itself.
  virtual std::string description() const { return {}; }

  /// A lower bound, by which hopeless meshes are refused.
  virtual double least_bytes_per_cell() const = 0;

  /// Nothing unless the mesh is to resolve the flow at the particles' surfaces.
  virtual std::optional<CellsNeeded> cells_for(double /*reynolds*/) const { return std::nullopt; }

  /// For a run until @p horizon. Throws InputError for boundaries that the mesh lacks.
  virtual FluidProperties<dim> surroundings(const Mesh<dim> &mesh, double horizon) const = 0;

  /// Sets up the initial state, on a mesh that is refined around the particles.
  virtual void start(const Context &context) = 0;

  /// For the first step, after start().
  virtual Estimate estimate() = 0;

  /// Between steps. restore() follows start(), on the restored mesh and particles.
  virtual void save(ArchiveWriter &archive) const = 0;
  virtual void restore(const ArchiveReader &archive) = 0;

  /// The longest next step that the fluid can take.
  virtual double longest_step() const { return std::numeric_limits<double>::max(); }

  /// A guess at the next step's hydrodynamic loads, from which the particles' places are predicted.
  /// Nothing if the method needs no prediction.
  virtual std::optional<Loads> expected_loads() const { return std::nullopt; }

  /// Whether a steady flow has wakes, for which draft() can find the mesh.
  virtual bool drafts() const { return false; }

  /// Solves a steady step roughly and for the refinement criteria alone, and gives the @p predicted
  /// particles their velocities. The next solve starts from there.
  virtual void draft(const TimeStep & /*step*/, Particles & /*predicted*/) {}

  virtual void begin_step(const TimeStep & /*step*/, const Particles & /*predicted*/) {}

  /// Advances the fluid, and returns what drives the particles through the step.
  virtual Loads solve() = 0;

  /// Where those hydrodynamic loads lead. A method with shorter steps of its own has moved the
  /// particles in them.
  virtual ParticleState<dim> move(const ParticleSystem<dim> &particles, const TimeStep &step,
                                  const Loads &hydrodynamic_loads)
  {
    return particles.move(step, hydrodynamic_loads);
  }

  /// Whether to solve again, now that those hydrodynamic loads have moved the particles.
  virtual bool revise(const Particles & /*moved*/) { return false; }

  /// Also sets the load and the trail of each particle, and in a steady run its velocity.
  virtual FluidStep<dim> end_step(Particles &moved) = 0;

  /// After a steady step has been accepted: why no steady state exists, if none does.
  virtual std::vector<std::string> snapshot_reasons() const { return {}; }

  /// For the refinement criteria.
  virtual std::optional<VelocityField<dim>> velocity_on_mesh() const { return std::nullopt; }

  /// For the output. Nothing without a fluid.
  virtual std::optional<FlowView<dim>> view() const = 0;
};
} // namespace silt
