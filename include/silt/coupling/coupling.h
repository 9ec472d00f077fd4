#pragma once

#include <silt/base/registry.h>
#include <silt/coupling/run_context.h>
#include <silt/flow/flow_solver.h>

namespace silt
{
/// What a coupling's constructor receives. Its keys belong in a subsection of its own name, which
/// runs without it pass over. It says here what its groups are to the fluid, and adds its
/// properties.
template <int dim>
struct CouplingInput
{
  Section root;
  FlowSettings<dim> &flow;
  Groups<dim> groups;
  /// The other methods of the run, as their names.
  std::vector<std::string> others;
};

/// One step of the fluid.
struct CouplingStep
{
  TimeStep time;
  /// The fluid's, and those of backward Euler.
  StepWeights weights{};
  StepWeights first_order{};
  /// Whether the particles stay in place, while the flow around them is brought to a steady state.
  bool is_stationary = false;
};

/// One way in which some groups of particles and the finite element fluid feel each other. It adds
/// terms to the fluid's equations, and returns loads on its particles.
///
/// A step calls the functions from expected_loads() to is_balanced() in their order here. All
/// functions are collective. A list of particles or loads holds those of the coupling's groups that
/// this rank owns, in the order of Context::owned.
template <int dim>
class Coupling
{
public:
  using Particles = std::vector<Particle<dim>>;
  using Loads = std::vector<HydrodynamicLoad<dim>>;

  struct Context : RunContext<dim>
  {
    const FlowSolver<dim> &flow;
    /// As they were at the start of the step.
    const Particles &owned;
  };

  virtual ~Coupling() = default;

  /// Tells the DEM how the fluid acts between contacts.
  virtual void describe(FluidProperties<dim> &fluid) const = 0;

  /// Nothing unless the mesh is to resolve the flow at its particles' surfaces.
  virtual std::optional<CellsNeeded> cells_for(double /*reynolds*/) const { return std::nullopt; }

  /// On the first mesh, or on that of a checkpoint. restore() follows it then.
  virtual void start(const Context &context) = 0;
  virtual void save(ArchiveWriter & /*archive*/) const {}
  virtual void restore(const ArchiveReader & /*archive*/) {}

  /// Adds its memory and its warnings. Throws InputError if the mesh is hopeless.
  virtual void add_to(Estimate &estimate) const = 0;

  virtual double longest_step() const = 0;

  /// The loads under which the DEM predicts where the particles will be.
  virtual Loads expected_loads(const TimeStep &step) = 0;

  /// Whether contact has changed a velocity so much that the fluid's time scheme must start anew.
  virtual bool has_impact(const Particles & /*moved*/) const { return false; }

  /// The mesh has been fitted to the @p predicted particles.
  virtual void begin_step(const CouplingStep &step, const Particles &predicted) = 0;

  /// The fluid's side of its particles, with the ALE map that follows them. At most one coupling of
  /// a run gives one.
  virtual std::optional<CutMesh<dim>> cut() { return std::nullopt; }

  /// In a stationary step it may give the @p predicted particles better velocities.
  virtual void add_terms(const CutMesh<dim> &cut_mesh, Particles &predicted,
                         FlowTerms<dim> &terms) = 0;

  /// The loads after a solve that has found these velocities of the bodies. Nothing if they are the
  /// expected ones.
  virtual std::optional<Loads> loads(const std::vector<RigidVector<dim>> & /*body_velocities*/)
  {
    return std::nullopt;
  }

  /// Whether to solve again, now that the loads have moved the particles.
  virtual bool revise(const Particles & /*moved*/) { return false; }

  /// Sets each particle's load and history, and in a steady run its velocity. To the @p result it
  /// adds what the fluid's integrals leave out.
  virtual void end_step(Particles &moved, FlowResult<dim> &result) = 0;

  /// If not, a stationary step is taken again. Throws RunError if that leads nowhere.
  virtual bool is_balanced() const { return true; }

  /// After a steady step has been accepted: why no steady state exists, if none does.
  virtual std::vector<std::string> snapshot_reasons() const = 0;

  /// The view of the @p fluid, with its particles in it.
  virtual FlowView<dim> view(const FlowView<dim> &fluid) const = 0;
};

template <int dim>
struct ModelInput<Coupling<dim>>
{
  using type = CouplingInput<dim>;
};

/// Refuses two methods in one run, at the key of a group that has one of them.
template <int dim>
void refuse_pair(const std::map<std::string, Groups<dim>> &methods, const std::string &first,
                 const std::string &second, const std::string &reason)
{
  const Section &group = methods.at(first).front()->section;
  (group.is_given("Method") ? group : methods.at(second).front()->section)
      .refuse("Method", "the methods \"" + first + "\" and \"" + second +
                            "\" cannot share a fluid: " + reason);
}
} // namespace silt
