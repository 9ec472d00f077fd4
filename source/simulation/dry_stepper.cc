#include <silt/coupling/fluid_properties.h>
#include <silt/simulation/stepper.h>

namespace silt
{
namespace
{
/// Particles under gravity and contact alone. A deck of another method runs as it is.
template <int dim>
class DryStepper : public Stepper<dim>
{
public:
  explicit DryStepper(const StepperInput<dim> &input)
      : mesh(input.mesh), boundaries(input.root.subsection("Boundaries"))
  {
    for (const char *unused : {"Fluid", "Solver", "Coupling", "Accuracy"})
      input.root.pass_over(unused, "without a fluid");
    for (const char *unused : {"Adaptation", "Deformation"})
      input.root.subsection("Mesh").pass_over(unused, "without a fluid");
    if (const TimeSettings time(input.root.subsection("Time")); time.is_steady())
      time.section.refuse("Scheme", "a dry run has no steady form");
    else
      for (const char *unused : {"Scheme", "Adaptive", "Shortest step"})
        time.section.warn_if_given(unused, "without a fluid");
  }

  bool has_fluid() const override { return false; }
  double least_bytes_per_cell() const override { return 500; }
  FluidProperties<dim> fluid_properties(double /*horizon*/) const override
  {
    return fluid_properties_of(boundaries, mesh);
  }
  void start(const RunContext<dim> &run, const ArchiveReader * /*checkpoint*/) override
  {
    context.emplace(run);
  }

  Estimate estimate() override
  {
    double count = 0;
    for (const GroupStatistics<dim> &group : context->particles.inserter().group_statistics())
      count += group.count;
    return {0, (dim == 2 ? 2500 : 4000) * count, {}};
  }

  typename Stepper<dim>::Outcome advance(const TimeStep &step) override
  {
    HydrodynamicLoad<dim> falling;
    falling.acceleration = rigid_vector(context->gravity, {});
    return {context->particles.move(step, std::vector(context->particles.owned().size(), falling))};
  }

  std::optional<FlowView<dim>> view() const override { return std::nullopt; }

private:
  const Mesh<dim> &mesh;
  Boundaries<dim> boundaries;
  std::optional<RunContext<dim>> context;
};

SILT_REGISTER(Stepper, DryStepper, "dry", "the particles alone, without a fluid.");
} // namespace
} // namespace silt
