#include <silt/base/registry.h>
#include <silt/output/bulk.h>
#include <silt/output/time_average.h>

namespace silt
{
namespace
{
/// Integrals over slabs of equal width across the mesh.
template <int dim>
class Slabs
{
public:
  /// A volume, and then its integral of the velocity.
  using Content = Eigen::Matrix<double, 1, dim + 1>;

  Slabs(const Mesh<dim> &mesh, const int direction, const unsigned int count)
      : sums(Eigen::MatrixXd::Zero(count, dim + 1)),
        lower(mesh.bounding_box().lower_bound(direction)),
        width(mesh.bounding_box().side_length(direction) / count),
        is_periodic(mesh.periodicity().period[direction] > 0)
  {}

  static Content content(const double volume, const Tensor<1, dim> &velocity)
  {
    Content result;
    result << 1, Eigen::Matrix<double, 1, dim>(velocity.begin_raw());
    return volume * result;
  }

  /// Shares out something that reaches @p half a length to both sides of its @p middle. below(s)
  /// is the content of its part below s, which runs from −1 to 1.
  template <typename Function>
  void add(const double middle, const double half, const Function &below)
  {
    const Eigen::Index n = sums.rows();
    Content before = Content::Zero();
    for (auto slab = static_cast<Eigen::Index>(std::floor((middle - half - lower) / width));;
         ++slab)
    {
      const double top = std::clamp((lower + (slab + 1) * width - middle) / half, -1., 1.);
      const Content now = below(top);
      sums.row(is_periodic ? (slab % n + n) % n : std::clamp<Eigen::Index>(slab, 0, n - 1)) +=
          now - std::exchange(before, now);
      if (top == 1)
        return;
    }
  }

  void add_evenly(const double middle, const double half, const Content &whole)
  {
    add(middle, half, [&](const double s) -> Content { return (1 + s) / 2 * whole; });
  }

  Eigen::MatrixXd sums;
  const double lower;
  const double width;

private:
  const bool is_periodic;
};

/// Calls visit(point, share) for the middles of the parts of the unit cell.
template <int dim, typename Visitor>
void for_each_part(const std::array<unsigned int, dim> &counts, const Visitor &visit)
{
  const unsigned int total = std::accumulate(counts.begin(), counts.end(), 1U, std::multiplies<>());
  for (unsigned int part = 0; part < total; ++part)
  {
    Point<dim> unit;
    for (unsigned int d = 0, rest = part; d < dim; rest /= counts[d++])
      unit[d] = (rest % counts[d] + 0.5) / counts[d];
    visit(unit, 1. / total);
  }
}

/// The solid fraction and the velocities of both phases, in slabs along a direction. Balls are
/// shared among the slabs exactly. Other shapes and the fluid are sampled on lattices.
template <int dim>
class PhaseProfiles : public Postprocessor<dim>
{
public:
  explicit PhaseProfiles(const Section &section)
      : section(section), group(section), average(section, this->memory)
  {
    section.add_choice("Direction", axis, {"x", "y", "z"}, "Along which the profiles run.");
    section.require("Direction");
    if (direction() >= dim)
      section.refuse("Direction", "a 2D run has no z");
    section.add("Bins", n_bins, "Slabs of equal width across the mesh.", {1, 10000});
  }

  bool needs_fluid() const override { return false; }
  void check(const RunState<dim> &state) const override { group.check(state); }

  std::vector<std::string> quantities() const override
  {
    return TimeAverage::quantities({"largest solid fraction"});
  }

  std::vector<Measure> measure(const RunState<dim> &state) override
  {
    Slabs<dim> domain(state.mesh, direction(), n_bins);
    Slabs<dim> fluid = domain;
    Slabs<dim> solid = domain;
    Slabs<dim> filled = domain;
    sample_cells(state, domain, fluid);
    for (const Particle<dim> &particle : state.particles.owned())
    {
      if (group.holds(*particle.kind))
        add_particle(particle.seen_from_centre(), solid);
      if (state.flow && particle.kind->is_felt &&
          particle.kind->representation != Representation::surface)
        add_particle(particle.seen_from_centre(), filled);
    }
    const double depth = state.flow ? state.flow->depth : 1;
    Eigen::MatrixXd sample(n_bins, 2 * dim + 3);
    sample << domain.sums.col(0), solid.sums / depth, fluid.sums - filled.sums / depth;
    sum_over_ranks(state.mesh.communicator(), sample.data(), sample.size());
    average.add(state.step, sample.reshaped());
    return average.measures([&](const Eigen::VectorXd &means) -> Eigen::VectorXd {
      return Eigen::VectorXd::Constant(1, profiles(means).head(n_bins).maxCoeff());
    });
  }

  std::vector<std::string> profile_columns() const override
  {
    std::vector<std::string> names{"solid fraction"};
    name_components<dim>(names, "particle velocity");
    name_components<dim>(names, "fluid velocity");
    return joined<std::string>(
        {{std::string(1, "xyz"[direction()])}, TimeAverage::with_errors(names)});
  }

  PointValues profile(const RunState<dim> &state) const override
  {
    if (!average.has_samples(n_bins * (2 * dim + 3)))
      return {};
    const Slabs<dim> slabs(state.mesh, direction(), n_bins);
    return average.table(slabs.lower +
                             slabs.width * Eigen::ArrayXd::LinSpaced(n_bins, 0.5, n_bins - 0.5),
                         [&](const Eigen::VectorXd &means) { return profiles(means); });
  }

private:
  enum class Axis
  {
    x,
    y,
    z
  };

  int direction() const { return static_cast<int>(axis); }

  Eigen::VectorXd profiles(const Eigen::VectorXd &means) const
  {
    const auto sums = means.reshaped(n_bins, 2 * dim + 3).array();
    const auto over = [&](const int part, const int whole) -> Eigen::ArrayXd {
      return (sums.col(whole) > 1e-12 * sums.col(0)).select(sums.col(part) / sums.col(whole), 0);
    };
    Eigen::MatrixXd result(n_bins, 1 + 2 * dim);
    result.col(0) = over(1, 0);
    for (int d = 0; d < dim; ++d)
    {
      result.col(1 + d) = over(2 + d, 1);
      result.col(1 + dim + d) = over(3 + dim + d, 2 + dim);
    }
    return result.reshaped();
  }

  void sample_cells(const RunState<dim> &state, Slabs<dim> &domain, Slabs<dim> &fluid) const
  {
    const CellSet<dim> &cells = state.flow ? *state.flow->cells : *state.mesh.cells();
    for (unsigned int c = 0; c < cells.n_owned(); ++c)
    {
      const CellMap<dim> &map = cells[c];
      const auto near = state.flow ? state.flow->bodies.near(map.bounding_box())
                                   : std::vector<const Body<dim> *>();
      std::array<unsigned int, dim> counts{};
      double half = 0;
      for (int d = 0; d < dim; ++d)
      {
        const double extent = std::abs(map.jacobian()[direction()][d]);
        counts[d] = std::clamp<long>(std::lround(2 * extent / domain.width), 4, 64);
        half += extent / counts[d] / 2;
      }
      for_each_part<dim>(counts, [&](const Point<dim> &unit, const double share) {
        const Point<dim> point = map(unit);
        const double volume = share * determinant(map.jacobian(unit));
        domain.add_evenly(point[direction()], half, domain.content(volume, {}));
        if (state.flow && std::none_of(near.begin(), near.end(), [&](const Body<dim> *body) {
              return body->rough_distance(point) < 0;
            }))
          fluid.add_evenly(
              point[direction()], half,
              fluid.content(volume, state.flow->velocity.template value<dim>(c, unit)));
      });
    }
  }

  void add_particle(const Particle<dim> &particle, Slabs<dim> &slabs)
  {
    const Body<dim> body = particle.body();
    const double radius = body.bounding_radius();
    const double middle = body.centre[direction()];
    if (!body.shape->is_ball())
    {
      const std::vector<Point<dim>> &points = inner_points(*body.shape);
      for (const Point<dim> &point : points)
      {
        const Tensor<1, dim> arm = body.scale * body.rotation * point;
        slabs.add_evenly(middle + arm[direction()],
                         std::pow(particle.room() / points.size(), 1. / dim) / 2,
                         slabs.content(particle.volume() / points.size(),
                                       rigid_velocity<dim>(particle.velocity, arm)));
      }
      return;
    }

    const auto whole = slabs.content(particle.volume(), linear_part<dim>(particle.velocity));
    auto shear = slabs.content(
        particle.volume(),
        rigid_velocity<dim>(particle.velocity, radius * Point<dim>::unit_vector(direction())));
    shear -= whole;
    const bool is_disc = dim == 2 && !particle.kind->is_planar_sphere;
    slabs.add(middle, radius, [&](const double s) -> typename Slabs<dim>::Content {
      const double square = 1 - s * s;
      if (is_disc)
        return (0.5 + (s * std::sqrt(square) + std::asin(s)) / numbers::PI) * whole -
               2 / (3 * numbers::PI) * square * std::sqrt(square) * shear;
      return (2 + 3 * s - s * s * s) / 4 * whole - 3. / 16 * square * square * shear;
    });
  }

  /// A few hundred, spread evenly over a shape.
  const std::vector<Point<dim>> &inner_points(const Shape<dim> &shape)
  {
    std::vector<Point<dim>> &points = lattices[&shape];
    std::array<unsigned int, dim> counts{};
    for (counts.fill(10); points.size() < 300; counts.fill(counts[0] * 13 / 10))
    {
      points.clear();
      for_each_part<dim>(counts, [&](const Point<dim> &unit, double /*share*/) {
        const Point<dim> point(2 * shape.bounding_radius() * (unit - CellMap<dim>::unit_middle()));
        if (shape.distance(point) < 0)
          points.push_back(point);
      });
    }
    return points;
  }

  Section section;
  GroupChoice<dim> group;
  TimeAverage average;
  Axis axis = Axis::x;
  unsigned int n_bins = 40;
  std::map<const Shape<dim> *, std::vector<Point<dim>>> lattices;
};

SILT_REGISTER(Postprocessor, PhaseProfiles, "phase profiles",
              "the solid fraction and the velocities of particles and fluid along a direction, "
              "averaged over time.");
} // namespace
} // namespace silt
