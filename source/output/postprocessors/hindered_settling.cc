#include <silt/base/registry.h>
#include <silt/dem/standard_drag.h>
#include <silt/output/bulk.h>
#include <silt/output/time_average.h>

namespace silt
{
namespace
{
/// The particles' velocity along gravity, measured against the mean over the whole domain.
/// Fluctuations are about the mean of each moment, and the horizontal one is that of one component.
template <int dim>
class HinderedSettling : public Postprocessor<dim>
{
public:
  explicit HinderedSettling(const Section &section)
      : section(section), group(section), average(section, this->memory)
  {}

  void check(const RunState<dim> &state) const override
  {
    group.check(state);
    if (state.gravity.norm() == 0)
      throw section.error("", "needs Gravity");
  }

  std::vector<std::string> quantities() const override
  {
    return TimeAverage::quantities({"settling velocity", "hindrance", "vertical fluctuation",
                                    "horizontal fluctuation", "solid fraction"});
  }

  std::vector<Measure> measure(const RunState<dim> &state) override
  {
    const auto totals = group.totals(state);
    const Tensor<1, dim> down = normalised(state.gravity);
    const Tensor<1, dim> mean = totals.velocity / std::max(totals.count, 1.);
    std::array<double, 2> squares{};
    bool are_discs = false;
    for (const ParticleGroup<dim> &own : state.particles.input())
      are_discs = are_discs || (dim == 2 && group.holds(own.kind) && !own.kind.is_planar_sphere);
    for (const Particle<dim> &particle : state.particles.owned())
      if (group.holds(*particle.kind))
      {
        const Tensor<1, dim> deviation = particle.centre_velocity() - mean;
        squares[0] += std::pow(deviation * down, 2);
        squares[1] += (deviation - (deviation * down) * down).norm_square() / (dim - 1);
      }
    sum_over_ranks(state.mesh.communicator(), squares.data(), squares.size());

    Eigen::VectorXd sample(6);
    sample << totals.count, totals.count * (mean - state.mean_velocity) * down,
        totals.count > 0 ? totals.count * lone_velocity(state, totals, are_discs) : 0, squares[0],
        squares[1], totals.volume / domain_volume(state);
    average.add(state.step, sample);
    return average.measures([](const Eigen::VectorXd &means) {
      Eigen::VectorXd result(5);
      result << ratio_or_zero(means[1], means[0]), ratio_or_zero(means[1], means[2]),
          std::sqrt(std::abs(ratio_or_zero(means[3], means[0]))),
          std::sqrt(std::abs(ratio_or_zero(means[4], means[0]))), means[5];
      return result;
    });
  }

private:
  /// By the standard drag law, for the mean diameter and density.
  static double lone_velocity(const RunState<dim> &state,
                              const typename GroupChoice<dim>::Totals &totals, const bool are_discs)
  {
    const FluidProperties<dim> &fluid = state.particles.container().surroundings;
    const FluidProperties<3> around_spheres{{}, fluid.density, fluid.viscosity};
    const double diameter = totals.diameter / totals.count;
    const double density = totals.mass / totals.volume;
    const double gravity = state.gravity.norm();
    return std::copysign(are_discs
                             ? standard_terminal_speed(diameter, density, fluid, gravity)
                             : standard_terminal_speed(diameter, density, around_spheres, gravity),
                         density - fluid.density);
  }

  Section section;
  GroupChoice<dim> group;
  TimeAverage average;
};

SILT_REGISTER(Postprocessor, HinderedSettling, "hindered settling",
              "the settling velocity of a suspension and its fluctuations, averaged over time.");
} // namespace
} // namespace silt
