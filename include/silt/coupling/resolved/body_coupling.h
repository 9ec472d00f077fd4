#pragma once

#include <silt/coupling/contact_iteration.h>
#include <silt/coupling/resolved/immersed_boundary.h>
#include <silt/coupling/steady_frame.h>
#include <silt/fe/body_ale_map.h>

namespace silt
{
/// Particles whose velocities are unknowns of the fluid's solve, with the fluid's history taken
/// along their motion. Each is held by one of some immersed boundaries.
///
/// A plain exchange of forces is unstable for light particles and near walls. So it is used only if
/// the deck asks for it, and otherwise ContactIteration ties the solve to the DEM.
///
/// The DEM gives a load as its mean over the step. The time scheme acts on the sum of those
/// impulses as it does on the momentum, which keeps its order and conserves momentum through
/// contacts.
template <int dim>
class BodyCoupling : public Coupling<dim>
{
public:
  using typename Coupling<dim>::Particles;
  using typename Coupling<dim>::Loads;
  using typename Coupling<dim>::Context;
  using Boundary = ImmersedBoundary<dim>;

  /// Reads the keys of subsection Coupling.
  BodyCoupling(const Section &root, const FlowSettings<dim> &flow,
               std::map<std::string, std::unique_ptr<Boundary>> immersed_boundaries);

  void describe(FluidProperties<dim> &fluid) const override
  {
    fluid.responds = loop == Loop::implicit;
  }
  std::optional<CellsNeeded> cells_for(double reynolds) const override;
  void start(const Context &run) override;
  void restore(const ArchiveReader &archive) override;
  void add_to(Estimate &estimate) const override;
  double longest_step() const override;

  Loads expected_loads(const TimeStep & /*step*/) override
  {
    return contacts.expected_loads(owned());
  }
  bool has_impact(const Particles &moved) const override;
  void begin_step(const CouplingStep &next, const Particles &predicted) override;
  std::optional<CutMesh<dim>> cut() override;
  void add_terms(const CutMesh<dim> &cut_mesh, Particles &predicted,
                 FlowTerms<dim> &terms) override;
  std::optional<Loads> loads(const std::vector<RigidVector<dim>> &body_velocities) override;
  bool revise(const Particles &moved) override
  {
    return loop == Loop::implicit && contacts.revise(moved);
  }
  void end_step(Particles &moved, FlowResult<dim> &result) override;

  std::vector<std::string> snapshot_reasons() const override { return frame->snapshot_reasons(); }
  FlowView<dim> view(const FlowView<dim> &fluid) const override;

private:
  using Vectors = std::vector<RigidVector<dim>>;
  enum class Loop
  {
    implicit,
    frozen
  };

  const Particles &owned() const { return context->owned; }
  bool has_surfaces() const { return boundaries.front()->has_surfaces(); }
  typename Boundary::Setting setting(const unsigned int boundary) const
  {
    return {context->mesh, held_bodies.empty() ? *bodies : held_bodies[boundary], halo,
            settings.degree, seen};
  }
  static bool is_new(const Particle<dim> &particle) { return particle.trail.resolution == 0; }

  /// A new particle has no history.
  const StepWeights &weights_of(const unsigned int i) const
  {
    return is_new(owned()[i]) ? step.first_order : step.weights;
  }

  /// The time derivative of the DEM's impulse is this times its mean load, and the rest.
  double impulse_weight() const
  {
    return loop == Loop::implicit && step.time.size > 0 ? step.weights.current * step.time.size : 1;
  }
  RigidVector<dim> earlier_impulses(const unsigned int i) const
  {
    return -step.weights.past[1] * second_impulse(owned()[i]);
  }
  RigidVector<dim> second_impulse(const Particle<dim> &particle) const;

  typename BodyAleMap<dim>::Travel travel_of(const Particle<dim> &particle) const;
  void place(const Particles &particles);
  SurfaceTerms<dim> surface_terms(const CutMesh<dim> &cut_mesh,
                                  const std::vector<double> &cell_speeds);
  std::vector<double> speeds_around(const FluidRegion<dim> &region,
                                    const std::vector<double> &cell_speeds) const;
  Vectors fluid_loads(Vectors residuals) const;
  void note_stress(const FlowResult<dim> &result, const Tensor<2, dim> &of_films);

  const FlowSettings<dim> &settings;
  Section section;
  Loop loop = Loop::implicit;
  ContactIteration<dim> contacts;
  /// The one with surfaces comes first.
  std::vector<std::unique_ptr<Boundary>> boundaries;

  std::optional<Context> context;
  std::optional<BodyEquations<dim>> body_equations;
  std::optional<SteadyFrame<dim>> frame;
  CouplingStep step;
  /// The size of the last step, if a checkpoint without its impulses has just been restored.
  std::optional<double> unrecorded_step;

  /// The particles as the fluid last saw them, with copies, and their velocities.
  Halo halo;
  Particles seen;
  std::optional<Bodies<dim>> bodies;
  /// Those of each boundary, if there are several.
  std::vector<Bodies<dim>> held_bodies;
  Vectors velocities;
  /// Of the owned ones.
  std::vector<typename BodyEquations<dim>::Equations> equations;
  Loads hydrodynamic_loads;
  std::optional<typename FlowView<dim>::ParticleStress> stress;
};
} // namespace silt
