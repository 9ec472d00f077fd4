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

/// Advances the incompressible Navier-Stokes equations on the part of a mesh that the fluid fills,
/// together with the velocities of the rigid bodies that bound it. The mesh and the region may be
/// new in every step.
template <int dim>
class FlowSolver
{
public:
  /// The surface terms of a step. They may depend on the flow's speed in each owned cell, measured
  /// against the history's map.
  using SurfaceBuilder = std::function<SurfaceTerms<dim>(const FluidRegion<dim> &region,
                                                         const std::vector<double> &speeds)>;

  struct Result
  {
    Tensor<1, dim> velocity_integral;
    double fluid_volume;
    types::global_dof_index unknowns;
    unsigned int iterations;
  };

  /// Takes the initial velocity on the mesh as it is. Throws InputError for boundaries that do not
  /// fit the mesh or each other.
  FlowSolver(const FlowSettings<dim> &settings, const Mesh<dim> &mesh, Stopwatch &stopwatch);
  ~FlowSolver();

  /// A step is begun, solved once or more, and ended. All three are collective.
  void begin_step(const TimeStep &step, const StepWeights &weights, FluidRegion<dim> region,
                  const AleMap<dim> &map, const SurfaceBuilder &build_surfaces,
                  VolumeTerms volume = {});

  /// The same for a fluid that fills the mesh, with its history in place.
  void begin_step(const TimeStep &step, const StepWeights &weights, VolumeTerms volume);

  /// In a step that has been begun: the history does not know one of the bodies, and must not be
  /// projected as if a new mesh were all that it lacked.
  void keep_history();

  /// The frame of the steady steps that follow. Nothing for that of the walls.
  void set_frame(std::optional<MovingFrame<dim>> moving) { frame = std::move(moving); }

  /// The bodies' velocities, with @p loads added to the equations of the owned ones. Throws
  /// RunError if the equations cannot be solved. A steady solution that @p is_rough serves only to
  /// adapt the mesh, and as a guess.
  std::vector<RigidVector<dim>> solve(const std::vector<RigidVector<dim>> &loads,
                                      bool is_rough = false);

  /// What each body's equations lack in the last solution: the force that holds a mode that is not
  /// free, negated.
  std::vector<RigidVector<dim>> body_residuals() const;

  /// For the owned bodies, if there are Filters.
  std::vector<Filtered<dim>> filtered() const;

  Result end_step();

  /// The step at which the flow crosses a few cells, unless viscosity outruns it there. If the
  /// deck gives no step, it is also short enough for a small error.
  double longest_step() const
  {
    return settings.time.has_given_step ? courant_step
                                        : std::min(courant_step, step_error.next_step());
  }

  /// The latest fields. In covered cells the velocity is the body's.
  const CellField<dim> &velocity() const { return history.velocity(); }
  const CellField<dim> &pressure() const { return latest_pressure; }
  const std::shared_ptr<const CellSet<dim>> &cells() const { return latest_cells; }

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
  double courant_step = 0;
  StepError step_error;
  bool has_ended_step = false;
  std::optional<MovingFrame<dim>> frame;
};
} // namespace silt
