#include <silt/base/registry.h>
#include <silt/dem/distribution.h>
#include <silt/output/bulk.h>
#include <silt/output/time_average.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
/// How much more often two centres lie at a distance than if they were spread evenly over the mesh.
template <int dim>
class PairDistribution : public Postprocessor<dim>
{
public:
  explicit PairDistribution(const Section &section)
      : section(section), group(section), average(section, this->memory)
  {
    section.add("Range", range,
                "The largest distance. By default three diameters, or half the shortest period.",
                Range::positive());
    section.add("Bins", n_bins, "Of equal width, from the smallest diameter to the range.",
                {1, 10000});
  }

  bool needs_fluid() const override { return false; }

  void check(const RunState<dim> &state) const override
  {
    group.check(state);
    const auto [nearest, farthest] = distances(state);
    if (farthest <= nearest || farthest > half_period(state))
      throw section.error(
          "Range", fmt::format("must be above the smallest diameter, {:.6g}, and at most half of "
                               "each period of the mesh",
                               nearest));
  }

  std::vector<std::string> quantities() const override
  {
    return TimeAverage::quantities({"contact value"});
  }

  std::vector<Measure> measure(const RunState<dim> &state) override
  {
    const auto [nearest, farthest] = distances(state);
    const double width = (farthest - nearest) / n_bins;
    Eigen::VectorXd sample = Eigen::VectorXd::Zero(n_bins + 1);
    for_each_distance(state, farthest, [&, from = nearest](const double distance) {
      sample[std::clamp<long>(std::lround((distance - from) / width - 0.5), 0, n_bins - 1)] += 1;
    });
    sum_over_ranks(state.mesh.communicator(), sample.data(), sample.size());
    const auto ball = [](const double radius) {
      return (dim == 2 ? 1 : 4. / 3) * numbers::PI * std::pow(radius, dim);
    };
    for (unsigned int bin = 0; bin < n_bins; ++bin)
      sample[bin] /= ball(nearest + (bin + 1) * width) - ball(nearest + bin * width);
    const double count = group.totals(state).count;
    sample[n_bins] =
        count * (count - 1) / 2 * (state.flow ? state.flow->depth : 1) / domain_volume(state);
    average.add(state.step, sample);
    return average.measures(
        [](const Eigen::VectorXd &means) -> Eigen::VectorXd { return normalise(means).head(1); });
  }

  std::vector<std::string> profile_columns() const override { return {"distance", "g", "g error"}; }

  PointValues profile(const RunState<dim> &state) const override
  {
    if (!average.has_samples(n_bins + 1))
      return {};
    const auto [nearest, farthest] = distances(state);
    const double half = (farthest - nearest) / n_bins / 2;
    return average.table(Eigen::VectorXd::LinSpaced(n_bins, nearest + half, farthest - half),
                         normalise);
  }

private:
  /// The last entry is the density that pairs would have if they were spread evenly.
  static Eigen::VectorXd normalise(const Eigen::VectorXd &means)
  {
    return ratio_or_zero(1, means[means.size() - 1]) * means.head(means.size() - 1);
  }

  static double half_period(const RunState<dim> &state)
  {
    double half = std::numeric_limits<double>::max();
    for (int d = 0; d < dim; ++d)
      if (const double period = state.mesh.periodicity().period[d]; period > 0)
        half = std::min(half, period / 2);
    return half;
  }

  std::array<double, 2> distances(const RunState<dim> &state) const
  {
    double smallest = std::numeric_limits<double>::max();
    double largest = 0;
    for (const GroupStatistics<dim> &own : state.particles.inserter().group_statistics())
      if (group.holds(*own.largest.kind))
      {
        smallest = std::min(smallest, own.smallest.diameter());
        largest = std::max(largest, own.largest.diameter());
      }
    return {smallest, range.value_or(std::min(3 * largest, half_period(state)))};
  }

  /// Of the pairs up to the @p farthest, each on one rank.
  template <typename Visitor>
  void for_each_distance(const RunState<dim> &state, const double farthest,
                         const Visitor &visit) const
  {
    const Periodicity<dim> &periodicity = state.mesh.periodicity();
    std::vector<Ball<dim>> balls;
    for (const Particle<dim> &particle : state.particles.owned())
      if (group.holds(*particle.kind))
        balls.push_back(
            {periodicity.wrap(particle.position + particle.arm()), farthest / 2, particle.serial});
    const Halo halo = make_halo(balls, {}, periodicity, state.mesh.communicator());
    halo.update(balls);
    const std::vector<Tensor<1, dim>> shifts = periodicity.shifts();
    for (const auto &[first, second, image] : overlapping_pairs(balls, halo.n_owned(), periodicity))
      visit(balls[first].centre.distance(balls[second].centre + shifts[image]));
  }

  Section section;
  GroupChoice<dim> group;
  TimeAverage average;
  std::optional<double> range;
  unsigned int n_bins = 40;
};

SILT_REGISTER(Postprocessor, PairDistribution, "pair distribution",
              "the radial distribution g(r) of the particles' centres, averaged over time.");
} // namespace
} // namespace silt
