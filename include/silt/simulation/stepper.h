#pragma once

#include <silt/base/limits.h>
#include <silt/base/registry.h>
#include <silt/coupling/run_context.h>

namespace silt
{
/// What a stepper's constructor receives.
template <int dim>
struct StepperInput
{
  Section root;
  Mesh<dim> &mesh;
  /// The groups by the name of their method. A deck without particles has its own method, with
  /// none.
  std::map<std::string, Groups<dim>> methods;
  std::ostream &screen;
};

/// Owns the fields of a run, and takes them and the particles through a step. There are three:
/// finite elements, the lattice, and none. The last two are registered under the names of their
/// methods. All functions but the plain accessors are collective.
template <int dim>
class Stepper
{
public:
  struct Outcome
  {
    /// With the fluid's load on each.
    ParticleState<dim> particles;
    FluidStep<dim> fluid{};
  };

  virtual ~Stepper() = default;

  /// Without a fluid the mesh gives only the walls.
  virtual bool has_fluid() const { return true; }

  /// A lower bound, by which hopeless meshes are refused.
  virtual double least_bytes_per_cell() const = 0;
  virtual double most_cells() const { return limits::cells; }

  /// How often a steady run adapts the mesh to its solution and solves again.
  virtual unsigned int n_cycles() const { return 0; }

  /// For a run until @p horizon. Throws InputError for boundaries that the mesh lacks.
  virtual FluidProperties<dim> fluid_properties(double horizon) const = 0;

  /// Refines the mesh and sets the initial fields. With a @p checkpoint, whose mesh and particles
  /// have been restored, it takes the fields from there.
  virtual void start(const RunContext<dim> &run, const ArchiveReader *checkpoint) = 0;
  virtual void save(ArchiveWriter & /*archive*/) const {}

  /// For the first step.
  virtual Estimate estimate() = 0;

  /// Lines for the screen on what it has chosen by itself, before the run and after it.
  virtual std::string introduction() const { return {}; }
  virtual std::string summary() const { return {}; }

  virtual double longest_step() const { return std::numeric_limits<double>::max(); }

  /// Throws RunError.
  virtual Outcome advance(const TimeStep &step) = 0;

  /// Once the particles of a step have been accepted, it looks for what makes the results doubtful.
  virtual void review(const TimeStep & /*step*/, bool /*is_last*/) {}

  /// After a steady step: why no steady state exists, if none does.
  virtual std::vector<std::string> snapshot_reasons() const { return {}; }

  /// For the output. Nothing without a fluid.
  virtual std::optional<FlowView<dim>> view() const = 0;
};

template <int dim>
struct ModelInput<Stepper<dim>>
{
  using type = StepperInput<dim>;
};

/// Reads the key Method of the deck and of each group, and makes the stepper that serves them.
template <int dim>
std::unique_ptr<Stepper<dim>> make_stepper(const Section &root, Mesh<dim> &mesh,
                                           ParticleInput<dim> &groups, std::ostream &screen);
} // namespace silt
