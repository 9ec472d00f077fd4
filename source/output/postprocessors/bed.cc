#include <silt/base/registry.h>
#include <silt/output/bulk.h>
#include <silt/output/time_average.h>

namespace silt
{
namespace
{
/// The drag on the spheres of a bed, as van der Hoef et al. (2005) define it: the fluid's whole
/// force along the pressure gradient, times the porosity, over 3 π μ d U. Discs have μ U instead.
template <int dim>
class Bed : public Postprocessor<dim>
{
public:
  explicit Bed(const Section &section)
      : group(section), average(section, this->memory),
        darcy(Registry<Postprocessor<dim>>::create("permeability", section))
  {}

  void check(const RunState<dim> &state) const override
  {
    group.check(state);
    darcy->check(state);
  }

  std::vector<std::string> quantities() const override
  {
    return TimeAverage::quantities(
        {"drag", "force", "permeability", "Reynolds number", "solid fraction"});
  }

  std::vector<Measure> measure(const RunState<dim> &state) override
  {
    const std::vector<Measure> whole = darcy->measure(state);
    const auto totals = group.totals(state);
    const FlowView<dim> &flow = *state.flow;
    // Inflows and outflows drive the flow in its own direction.
    const Tensor<1, dim> way =
        flow.mean_pressure_gradient.norm() > 0 ? -flow.mean_pressure_gradient : state.mean_velocity;
    const double count = std::max(totals.count, 1.);
    Eigen::VectorXd sample(5);
    sample << ratio_or_zero(totals.force * way, count * way.norm()), totals.diameter / count,
        whole[1].value, whole[2].value, whole[3].value;
    average.add(state.step, sample);

    const bool are_discs = dim == 2 && !state.particles.input().front().kind.is_planar_sphere;
    return average.measures([&](const Eigen::VectorXd &means) {
      const auto [force, diameter, porosity, speed, gradient] =
          std::tie(means[0], means[1], means[2], means[3], means[4]);
      const double stokes = flow.viscosity * speed * (are_discs ? 1 : 3 * numbers::PI * diameter);
      Eigen::VectorXd result(5);
      result << ratio_or_zero(porosity * force, stokes), force,
          ratio_or_zero(flow.viscosity * speed, gradient),
          flow.density * speed * diameter / flow.viscosity, 1 - porosity;
      return result;
    });
  }

private:
  GroupChoice<dim> group;
  TimeAverage average;
  std::unique_ptr<Postprocessor<dim>> darcy;
};

SILT_REGISTER(Postprocessor, Bed, "bed",
              "the mean drag and the permeability of a bed, averaged over time.");
} // namespace
} // namespace silt
