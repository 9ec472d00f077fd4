#include <silt/base/limits.h>
#include <silt/base/registry.h>
#include <silt/dem/insertion.h>
#include <silt/dem/packing.h>

#include <fmt/format.h>

#include <random>

namespace silt
{
namespace
{
/// The standard fixes the numbers of its engines, but not those of its distributions.
class Dice
{
public:
  explicit Dice(std::seed_seq seeds) : engine(seeds) {}

  double uniform() { return std::ldexp(static_cast<double>(engine() >> 11U), -53); }

  /// Within three standard deviations.
  double normal()
  {
    for (;;)
      if (const double x = 6 * uniform() - 3; uniform() < std::exp(-x * x / 2))
        return x;
  }

  template <int dim>
  Point<dim> point_in(const BoundingBox<dim> &box)
  {
    Point<dim> unit;
    for (int d = 0; d < dim; ++d)
      unit[d] = uniform();
    return box.unit_to_real(unit);
  }

  template <int dim>
  Rotation orientation()
  {
    const double tilt = dim == 2 ? 0 : uniform();
    const double first = 2 * numbers::PI * uniform();
    const double second = 2 * numbers::PI * uniform();
    return Rotation({std::sqrt(1 - tilt) * std::cos(first), std::sqrt(tilt) * std::cos(second),
                     std::sqrt(tilt) * std::sin(second), std::sqrt(1 - tilt) * std::sin(first)});
  }

private:
  std::mt19937_64 engine;
};

/// Scatters particles in a region and pushes them apart. The same seed gives the same packing on
/// any number of ranks.
template <int dim>
class RandomPacking : public SharedInsertion<dim>
{
public:
  using Site = typename Insertion<dim>::Site;

  explicit RandomPacking(const Section &group) : section(group), region(group)
  {
    group.add("Count", count, "How many particles. Give this or Volume fraction.");
    group.add("Volume fraction", fraction,
              "Their share of the part of the region that lies in the mesh.", {1e-12, 1});
    if ((count > 0) == fraction.has_value())
      group.refuse("Count", "give exactly one of Count and Volume fraction");
    group.add("Seed", seed, "Another number gives another packing.", {0, 4294967295.});
    group.add("Clearance", clearance, "The least gap, in diameters.", {0, 100});
    group.add(
        "Shuffles", n_shuffles,
        "Sweeps of Monte Carlo moves after packing. A few thousand give the structure of hard "
        "spheres in equilibrium, for which correlations are made.",
        {0, 1e6});
    group.add_choice(
        "Size distribution", distribution, {"equal", "uniform", "normal", "lognormal"},
        "By number, about the shape's own size. The last two end at three deviations.");
    if (distribution != Distribution::equal)
    {
      group.add("Size spread", spread,
                "Relative to the size: half the range of `uniform`, or the standard deviation of "
                "`normal`. For `lognormal`, that of the logarithm.",
                {0, distribution == Distribution::normal ? 0.3 : 0.95});
      group.require("Size spread");
    }
  }

  /// Each rank throws the dice for all particles, and keeps its own.
  std::vector<Particle<dim>> place_share(const Site &site, MPI_Comm communicator) const override
  {
    Dice dice({seed, site.pattern.group, site.batch});
    const BoundingBox<dim> box = region.in(site.container);
    const double room = volume_in_mesh(box, site.container, dice);

    // Past the densest packing there is no need to go on in order to fail.
    const double densest = (dim == 2 ? 0.92 : 0.76) * room;
    limits::check_particles(section, count > 0 ? "Count" : "Volume fraction",
                            std::min(count > 0 ? count : *fraction * room / site.pattern.room(),
                                     densest / site.pattern.room()));
    Dice size_dice = dice;
    Particle<dim> drawn = site.pattern;
    unsigned int total = 0;
    double volume = 0;
    const auto wants_more = [&] {
      return count > 0 ? total < count : volume + site.pattern.room() / 2 < *fraction * room;
    };
    for (; wants_more() && volume < densest; ++total)
    {
      drawn.scale = draw_scale(dice);
      volume += drawn.room();
    }
    if (total == 0)
      throw section.error("Volume fraction", "this is less than half a particle");

    const BatchShare share(total, communicator);
    std::vector<Particle<dim>> particles;
    std::vector<Ball<dim>> balls;
    for (unsigned int i = 0; i < total; ++i)
    {
      drawn.scale = draw_scale(size_dice);
      const Ball<dim> ball = scatter((1 + clearance) * drawn.radius(), box, site.container, dice);
      if (!share.holds(i))
        continue;
      particles.push_back(drawn);
      balls.push_back(ball);
    }
    if (const double fit = std::pow(
            push_apart(balls, site.present, box, site.container, communicator, n_shuffles), dim);
        fit < 1 || wants_more())
      throw section.error(
          count > 0 ? "Count" : "Volume fraction",
          fmt::format("there is no room for so many. The packing got as far as a volume "
                      "fraction of {:.3g}, which is about {:.0f} of these particles",
                      fit * volume / room, std::floor(fit * total)));

    for (std::size_t i = 0; i < particles.size(); ++i)
      particles[i].position = balls[i].centre;
    for (std::size_t i = 0; i < share.end && !drawn.is_round() && !section.is_given("Rotation");
         ++i)
      if (const Rotation orientation = dice.orientation<dim>(); share.holds(i))
        particles[i - share.begin].orientation = orientation;
    return particles;
  }

  std::string origin(unsigned int /*index*/) const override { return section.place(); }
  bool gives_way() const override { return true; }

private:
  enum class Distribution
  {
    equal,
    uniform,
    normal,
    lognormal
  };

  double draw_scale(Dice &dice) const
  {
    if (distribution == Distribution::lognormal)
      return std::exp(spread * dice.normal());
    return 1 +
           spread * (distribution == Distribution::normal ? dice.normal() : 2 * dice.uniform() - 1);
  }

  /// Exact where no wall passes through the box, and else by sampling.
  double volume_in_mesh(const BoundingBox<dim> &box, const Container<dim> &container,
                        Dice &dice) const
  {
    unsigned int n_samples = 0;
    unsigned int n_inside = 0;
    for (; n_samples < (n_inside == n_samples ? 2000 : 20000); ++n_samples)
      n_inside += container.walls.encloses(dice.point_in(box));
    if (n_inside == 0)
      throw section.error("Region", "this box lies outside the mesh");
    return box.volume() * n_inside / n_samples;
  }

  Ball<dim> scatter(const double radius, BoundingBox<dim> box, const Container<dim> &container,
                    Dice &dice) const
  {
    auto &[lower, upper] = box.get_boundary_points();
    bool is_wide_enough = true;
    for (int d = 0; d < dim; ++d)
      if (!region.wraps(box, container, d))
      {
        lower[d] += radius;
        upper[d] -= radius;
        is_wide_enough = is_wide_enough && lower[d] <= upper[d];
      }
    for (int attempt = 0; attempt < 10000 && is_wide_enough; ++attempt)
      if (const Point<dim> centre = dice.point_in(box);
          container.walls.near(centre, radius).empty() && container.walls.encloses(centre))
        return {centre, radius};
    throw section.error("Region",
                        fmt::format("there is no room in it for one particle, which takes {:.4g} "
                                    "with its Clearance",
                                    2 * radius));
  }

  Section section;
  Region<dim> region;
  unsigned int count = 0;
  std::optional<double> fraction;
  unsigned int seed = 1;
  double clearance = 0.005;
  unsigned int n_shuffles = 0;
  Distribution distribution = Distribution::equal;
  double spread = 0;
};

SILT_REGISTER(Insertion, RandomPacking, "random",
              "a seeded random packing in `Region`, by `Count` or `Volume fraction`.");
} // namespace
} // namespace silt
