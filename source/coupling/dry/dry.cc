#include <silt/base/registry.h>
#include <silt/coupling/fluid_properties.h>
#include <silt/coupling/method.h>

namespace silt
{
namespace
{
/// Particles under gravity and contact alone. A deck of another method runs as it is.
template <int dim>
class Dry : public Method<dim>
{
public:
  using typename Method<dim>::Particles;
  using typename Method<dim>::Loads;
  using typename Method<dim>::Context;

  explicit Dry(const Section &root) : boundaries(root.subsection("Boundaries"))
  {
    for (const char *unused : {"Fluid", "Solver", "Coupling"})
      root.pass_over(unused, "without a fluid");
    if (const TimeSettings time(root.subsection("Time")); time.is_steady())
      time.section.refuse("Scheme", "a dry run has no steady form");
    else
      for (const char *unused : {"Scheme", "Adaptive", "Shortest step"})
        time.section.warn_if_given(unused, "without a fluid");
  }

  bool has_fluid() const override { return false; }

  double least_bytes_per_cell() const override { return 500; }

  FluidProperties<dim> surroundings(const Mesh<dim> &mesh, double /*horizon*/) const override
  {
    return fluid_properties_of(boundaries, mesh);
  }

  void start(const Context &run) override { context.emplace(run); }
  Estimate estimate() override
  {
    double count = 0;
    for (const GroupStatistics<dim> &group : context->particles.inserter().group_statistics())
      count += group.count;
    return {0, (dim == 2 ? 2500 : 4000) * count, {}};
  }

  void save(ArchiveWriter & /*archive*/) const override {}
  void restore(const ArchiveReader & /*archive*/) override {}

  Loads solve() override
  {
    HydrodynamicLoad<dim> falling;
    falling.acceleration = rigid_vector(context->gravity, {});
    return Loads(context->particles.owned().size(), falling);
  }

  FluidStep<dim> end_step(Particles & /*moved*/) override { return {}; }

  std::optional<FlowView<dim>> view() const override { return std::nullopt; }

private:
  Boundaries<dim> boundaries;
  std::optional<Context> context;
};

SILT_REGISTER(Method, Dry, "dry", "the particles alone, without a fluid.");
} // namespace
} // namespace silt
