#pragma once

#include <silt/coupling/couplings.h>
#include <silt/mesh/deformation.h>
#include <silt/simulation/resolution_control.h>
#include <silt/simulation/stepper.h>

namespace silt
{
/// Keeps the finite element mesh fit for the particles and the flow, by adaptation or by
/// deformation. All functions but the accessors are collective.
template <int dim>
class MeshControl
{
public:
  using Particles = std::vector<Particle<dim>>;

  /// Reads the keys of subsections Mesh/Adaptation and Mesh/Deformation.
  MeshControl(const StepperInput<dim> &input, const FlowSettings<dim> &flow,
              const Couplings<dim> &couplings);

  double most_cells() const { return adaptation ? adaptation->most_cells() : limits::cells; }
  unsigned int n_cycles() const { return adaptation ? adaptation->cycles() : 0; }

  /// Makes the first mesh, unless a @p checkpoint has given one.
  void start(const RunContext<dim> &run, const ArchiveReader *checkpoint,
             typename Adaptation<dim>::VelocitySource latest_velocity);
  void save(ArchiveWriter &archive) const;

  /// What `Cells per diameter = auto` has chosen.
  std::string description() const;

  /// For the @p predicted particles. The wakes of a steady flow are found by calling @p
  /// solve_roughly, which may change those.
  void fit(const TimeStep &step, const Particles &predicted,
           const std::function<void()> &solve_roughly);

  /// Compares the cells with the Reynolds numbers that the flow has reached.
  void review(bool may_refine);

private:
  typename Adaptation<dim>::BodySource bodies_near(const TimeStep &step,
                                                   const Particles &particles) const;

  Mesh<dim> &mesh;
  const TimeSettings &time;
  const Couplings<dim> &couplings;
  std::ostream &screen;
  /// One of the two.
  std::optional<Adaptation<dim>> adaptation;
  std::optional<Deformation<dim>> deformation;

  std::optional<RunContext<dim>> context;
  typename Adaptation<dim>::VelocitySource velocity;
  std::optional<ResolutionControl<dim>> resolution;
};
} // namespace silt
