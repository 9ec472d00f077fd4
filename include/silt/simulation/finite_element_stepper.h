#pragma once

#include <silt/simulation/mesh_control.h>
#include <silt/simulation/stepper.h>

namespace silt
{
/// The staggered CFD-DEM loop on finite elements: one fluid, with the couplings of all groups.
template <int dim>
class FiniteElementStepper : public Stepper<dim>
{
public:
  using typename Stepper<dim>::Outcome;

  explicit FiniteElementStepper(const StepperInput<dim> &input);

  double least_bytes_per_cell() const override
  {
    return 400. * dim * std::pow(settings.degree, dim);
  }
  double most_cells() const override { return mesh_control.most_cells(); }
  unsigned int n_cycles() const override { return mesh_control.n_cycles(); }
  FluidProperties<dim> fluid_properties(double horizon) const override;

  void start(const RunContext<dim> &run, const ArchiveReader *checkpoint) override;
  void save(ArchiveWriter &archive) const override;
  Estimate estimate() override;
  std::string introduction() const override { return mesh_control.description(); }
  std::string summary() const override;

  double longest_step() const override;
  Outcome advance(const TimeStep &step) override;
  void review(const TimeStep &step, bool is_last) override;
  std::vector<std::string> snapshot_reasons() const override;
  std::optional<FlowView<dim>> view() const override { return couplings.view(); }

private:
  CouplingStep choose_scheme(const TimeStep &step, const std::vector<Particle<dim>> &predicted);
  void solve(const CouplingStep &step, ParticleState<dim> &state, bool is_rough = false);
  void solve_until_balanced(const CouplingStep &step, ParticleState<dim> &state);

  const Mesh<dim> &mesh;
  FlowSettings<dim> settings;
  Couplings<dim> couplings;
  MeshControl<dim> mesh_control;
  std::optional<RunContext<dim>> context;
  std::optional<FlowSolver<dim>> flow;

  double previous_size = 0;
  unsigned int steps_since_impact = 0;
  /// Of the step in hand, or of the last one.
  FluidStep<dim> totals;
};
} // namespace silt
