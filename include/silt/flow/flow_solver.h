#pragma once

#include <silt/base/stopwatch.h>
#include <silt/fe/history.h>
#include <silt/flow/immersion.h>
#include <silt/flow/moving_frame.h>
#include <silt/flow/settings.h>
#include <silt/flow/step_error.h>
#include <silt/mesh/refinement_criterion.h>

#include <memory>
#include <optional>

namespace silt
{
template <int dim>
class TaylorHood;

/// What particles add to the equations of one step. Each part may be empty.
template <int dim>
struct FlowTerms
{
  VolumeTerms volume;
  /// They may depend on the flow's speed in each owned cell, measured against the ALE map.
  std::function<SurfaceTerms<dim>(const std::vector<double> &speeds)> surfaces;
  /// What is added to the equations of the owned bodies. It is asked for in each solve.
  std::function<std::vector<RigidVector<dim>>()> body_loads;
  /// That of a steady step. Nothing stands for that of the walls.
  std::optional<MovingFrame<dim>> frame;
  /// Whether the history does not know one of the bodies. It must then not be projected as if a new
  /// mesh were all that it lacked.
  bool has_new_body = false;
};

/// What a step of the flow has found.
template <int dim>
struct FlowResult
{
  Tensor<1, dim> velocity_integral;
  double volume = 0;
  types::global_dof_index unknowns = 0;
  unsigned int iterations = 0;
  /// As the solver's functions of these names gave them last.
  std::vector<RigidVector<dim>> body_residuals{};
  std::vector<Filtered<dim>> filtered{};
  /// RigidUnknowns::traction_moments()
  Tensor<2, dim> traction_moments{};
};

/// Advances the incompressible Navier-Stokes equations on the part of a mesh that the fluid fills,
/// together with the velocities of the rigid bodies that bound it. The mesh and the region may be
/// new in every step.
template <int dim>
class FlowSolver
{
public:
  /// Takes the initial velocity on the mesh as it is. Throws InputError for boundaries that do not
  /// fit the mesh or each other.
  FlowSolver(const FlowSettings<dim> &settings, const Mesh<dim> &mesh, Stopwatch &stopwatch);
  ~FlowSolver();

  /// A step is begun, solved once or more, and ended. All three are collective.
  void begin_step(const TimeStep &step, const StepWeights &weights, const CutMesh<dim> &cut_mesh,
                  FlowTerms<dim> terms);

  /// Returns the bodies' velocities. Throws RunError if the equations cannot be solved. A steady
  /// solution that @p is_rough serves only to adapt the mesh, and as a guess.
  std::vector<RigidVector<dim>> solve(bool is_rough = false);

  /// What each body's equations lack in the last solution: the force that holds a mode that is not
  /// free, negated.
  std::vector<RigidVector<dim>> body_residuals() const;

  /// For the owned bodies, if there are Filters.
  std::vector<Filtered<dim>> filtered() const;

  FlowResult<dim> end_step();

  /// The CFL limit: the step at which the flow crosses a few cells, unless viscosity outruns it
  /// there. If the deck gives no step, it is also short enough for a small error.
  double longest_step() const
  {
    return settings.time.has_given_step ? courant_step
                                        : std::min(courant_step, step_error.next_step());
  }

  /// The latest fields. In covered cells the velocity is the body's.
  const CellField<dim> &velocity() const { return history.velocity(); }
  const CellField<dim> &pressure() const { return latest_pressure; }
  const std::shared_ptr<const CellSet<dim>> &cells() const { return latest_cells; }

  /// The deck's, or the latest that held its mean velocity. In the deck's units.
  Tensor<1, dim> mean_pressure_gradient() const
  {
    return settings.mean_pressure_gradient + found_gradient;
  }

  /// Nothing if the mesh has changed since the last step, in which the fluid saw these @p bodies.
  std::optional<VelocityField<dim>> velocity_on_mesh(const Bodies<dim> &bodies) const;

  /// The unknowns of the fluid in a step on the mesh as it is. Collective.
  types::global_dof_index count_unknowns(const FluidRegion<dim> &region) const;

  /// Between steps. Restore into a new solver, made on the restored mesh. Collective.
  void save(ArchiveWriter &archive) const;
  void restore(const ArchiveReader &archive);

private:
  struct OpenStep;

  PointValues source(const FluidQuadrature<dim> &quadrature, double time) const;
  SurfaceTerms<dim> no_surfaces() const;
  void limit_step(const CellField<dim> &field, const std::vector<Tensor<1, dim>> &map_velocities);

  const FlowSettings<dim> &settings;
  const Mesh<dim> &mesh;
  Stopwatch &stopwatch;
  std::unique_ptr<const TaylorHood<dim>> spaces;
  std::unique_ptr<OpenStep> open_step;
  History<dim> history;
  CellField<dim> latest_pressure;
  std::shared_ptr<const CellSet<dim>> latest_cells;
  /// For each owned cell of the last step.
  std::vector<typename FluidRegion<dim>::State> states;
  Tensor<1, dim> found_gradient;
  double courant_step = 0;
  StepError step_error;
  bool has_ended_step = false;
};
} // namespace silt
