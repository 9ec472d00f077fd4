#pragma once

#include <silt/coupling/contact_iteration.h>
#include <silt/coupling/resolved/immersed_boundary.h>
#include <silt/coupling/steady_frame.h>
#include <silt/fe/body_ale_map.h>

namespace silt
{
/// Particles that the mesh resolves, with the fluid's history taken along their motion.
///
/// A plain exchange of forces is unstable for light particles and near walls. So unless the deck
/// asks for it, the velocities of free particles are unknowns of the fluid's solve, and
/// ContactIteration ties it to the DEM.
template <int dim>
class ResolvedMethod : public Method<dim>
{
public:
  using typename Method<dim>::Particles;
  using typename Method<dim>::Loads;
  using typename Method<dim>::Context;

  ResolvedMethod(const Section &root, std::unique_ptr<ImmersedBoundary<dim>> immersed_boundary);

  /// For a boundary that needs the settings.
  ResolvedMethod(const Section &root, const std::function<std::unique_ptr<ImmersedBoundary<dim>>(
                                          const FlowSettings<dim> &)> &make_boundary);

  double least_bytes_per_cell() const override
  {
    return 400. * dim * std::pow(settings.degree, dim);
  }
  std::optional<CellsNeeded> cells_for(double reynolds) const override;
  FluidProperties<dim> surroundings(const Mesh<dim> &mesh, double horizon) const override;
  void start(const Context &run) override;
  Estimate estimate() override;
  void save(ArchiveWriter &archive) const override;
  void restore(const ArchiveReader &archive) override;

  double longest_step() const override;
  std::optional<Loads> expected_loads() const override { return contacts.expected_loads(owned()); }
  bool drafts() const override { return settings.has_inertia(); }
  void draft(const TimeStep &step, Particles &predicted) override;
  void begin_step(const TimeStep &step, const Particles &predicted) override;
  Loads solve() override;
  bool revise(const Particles &moved) override
  {
    return loop == Loop::implicit && contacts.revise(moved);
  }
  FluidStep<dim> end_step(Particles &moved) override;
  std::vector<std::string> snapshot_reasons() const override { return frame->snapshot_reasons(); }

  std::optional<VelocityField<dim>> velocity_on_mesh() const override
  {
    return flow->velocity_on_mesh(*bodies);
  }
  std::optional<FlowView<dim>> view() const override;

protected:
  const FlowSettings<dim> &flow_settings() const { return settings; }
  const FlowSolver<dim> &flow_solver() const { return *flow; }

  /// Of a mesh that is too coarse for the particles. Collective.
  virtual std::vector<std::string>
  warnings(const Context &run, const typename ImmersedBoundary<dim>::Setting &start) const;

private:
  using Vectors = std::vector<RigidVector<dim>>;
  using Boundary = ImmersedBoundary<dim>;
  enum class Loop
  {
    implicit,
    frozen
  };

  const Particles &owned() const { return context->particles.owned(); }
  typename Boundary::Setting setting() const
  {
    return {context->mesh, *bodies, halo, settings.degree, &seen};
  }
  static bool is_new(const Particle<dim> &particle) { return particle.trail.resolution == 0; }

  void check_solvable() const;
  bool has_impact(const Particles &moved) const;
  void choose_weights(const TimeStep &step, const Particles &predicted);
  const StepWeights &weights_of(unsigned int i) const;
  typename BodyAleMap<dim>::Travel travel_of(const Particle<dim> &particle) const;
  void place(const Particles &particles);
  void measure_resolutions(std::vector<double> resolutions);
  AleMap<dim> ale_map() const;
  std::vector<double> speeds_around(const FluidRegion<dim> &region,
                                    const std::vector<double> &cell_speeds) const;
  Vectors fluid_loads() const;

  FlowSettings<dim> settings;
  Section coupling;
  Loop loop = Loop::implicit;
  ContactIteration<dim> contacts;
  std::unique_ptr<Boundary> boundary;

  std::optional<Context> context;
  std::optional<BodyEquations<dim>> body_equations;
  std::optional<FlowSolver<dim>> flow;
  std::optional<SteadyFrame<dim>> frame;
  unsigned int draft_iterations = 0;
  double previous_size = 0;
  unsigned int steps_since_impact = 0;
  StepWeights weights;
  StepWeights first_order;

  /// The particles as the fluid last saw them, with copies, and their velocities.
  Halo halo;
  Particles seen;
  std::optional<Bodies<dim>> bodies;
  Vectors velocities;
  /// Of the owned ones.
  std::vector<typename BodyEquations<dim>::Equations> equations;
  Loads hydrodynamic_loads;
};
} // namespace silt
