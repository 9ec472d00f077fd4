#include <silt/base/registry.h>
#include <silt/base/text.h>
#include <silt/dem/standard_drag.h>
#include <silt/output/postprocessor.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
/// The mean speed of a group along gravity, where it has been steadiest over a given distance. So
/// it survives a later landing.
template <int dim>
class TerminalVelocity : public Postprocessor<dim>
{
public:
  explicit TerminalVelocity(const Section &section) : section(section)
  {
    section.add("Group", group_name,
                "The subsection of Particles to follow. By default all free particles.");
    section.add("Distance", distance, "The way over which the speed must hold, in diameters.",
                Range::positive());
    section.add("Tolerance", tolerance, "The share by which it may vary on that way.",
                Range::positive());
    section.add("Stop", stops, "Whether the run ends once it has held.");
    this->memory = {0, std::numeric_limits<double>::max()};
  }

  void check(const RunState<dim> &state) const override
  {
    std::vector<std::string> names;
    bool has_free = false;
    for (const ParticleGroup<dim> &group : state.particles.input())
    {
      names.push_back(group.kind.name);
      has_free = has_free || is_followed(group.kind);
    }
    if (!has_free && !group_name.empty() && !names.empty() &&
        canonical(nearest_name(group_name, names)) != canonical(group_name))
      throw section.error("Group", fmt::format("no particles have this name. Did you mean \"{}\"?",
                                               nearest_name(group_name, names)));
    if (!has_free || state.gravity.norm() == 0)
      section.warn("", "has no effect without Gravity and free particles");
  }

  std::vector<std::string> quantities() const override
  {
    return {"terminal speed",         "variation",        "reached",
            "Reynolds number",        "drag coefficient", "standard drag coefficient",
            "standard terminal speed"};
  }

  std::vector<Measure> measure(const RunState<dim> &state) override
  {
    const double gravity = state.gravity.norm();
    std::array<double, 4> sums{};
    for (const Particle<dim> &particle : state.particles.owned())
      if (gravity > 0 && is_followed(*particle.kind))
      {
        sums[0] += 1;
        sums[1] += linear_part<dim>(particle.velocity) * state.gravity / gravity;
        sums[2] += equivalent_diameter(particle);
        sums[3] += particle.kind->density;
      }
    sum_over_ranks(state.mesh.communicator(), sums.data(), sums.size());
    if (state.accelerates)
      return std::vector<Measure>(quantities().size());
    if (sums[0] > 0)
      follow(std::abs(sums[1]) / sums[0], sums[2] / sums[0], sums[3] / sums[0], state.step.size);
    if (this->memory.size() < first_sample)
      return std::vector<Measure>(quantities().size());

    const FluidProperties<dim> &fluid = state.particles.container().surroundings;
    const double speed = this->memory[best_speed];
    const double diameter = this->memory[mean_diameter];
    const double density = this->memory[mean_density];
    const double reynolds = fluid.density * speed * diameter / fluid.viscosity;
    const bool moves = reynolds > 1e-100;
    const bool are_discs =
        dim == 2 && std::any_of(state.particles.input().begin(), state.particles.input().end(),
                                [&](const auto &group) {
                                  return is_followed(group.kind) && !group.kind.is_planar_sphere;
                                });
    const FluidProperties<3> around_spheres{{}, fluid.density, fluid.viscosity};
    return {
        {speed},
        {std::min(this->memory[least_variation], 1.)},
        {has_held() && !state.is_snapshot ? 1. : 0.},
        {reynolds},
        {moves ? (are_discs ? weight_as_drag<2>
                            : weight_as_drag<3>)(diameter, density / fluid.density, gravity) /
                     (speed * speed)
               : 0},
        {moves ? (are_discs ? standard_drag_coefficient<2> : standard_drag_coefficient<3>)(reynolds)
               : 0},
        {are_discs ? standard_terminal_speed(diameter, density, fluid, gravity)
                   : standard_terminal_speed(diameter, density, around_spheres, gravity)}};
  }

  std::string reason_to_stop() const override
  {
    return stops && has_held() && this->memory.size() > first_sample
               ? "the terminal speed is reached"
               : "";
  }

private:
  /// The places in the memory. The samples are pairs of the way travelled and the speed.
  enum Place
  {
    best_speed,
    least_variation,
    mean_diameter,
    mean_density,
    first_sample
  };

  bool is_followed(const ParticleKind<dim> &kind) const
  {
    return kind.motion == Motion::free &&
           (group_name.empty() || canonical(group_name) == canonical(kind.name));
  }

  bool has_held() const { return this->memory[least_variation] <= tolerance; }

  void follow(const double speed, const double diameter, const double density, const double step)
  {
    std::vector<double> &kept = this->memory;
    if (step == 0)
    {
      kept = {speed, 0, diameter, density};
      return;
    }
    kept.resize(std::max<std::size_t>(kept.size(), first_sample));
    kept[mean_diameter] = diameter;
    kept[mean_density] = density;
    const double way =
        kept.size() > first_sample ? kept.end()[-2] + step * (speed + kept.back()) / 2 : 0;
    kept.insert(kept.end(), {way, speed});

    const double start = way - distance * diameter;
    while (kept.size() > first_sample + 2 && kept[first_sample + 2] <= start)
      kept.erase(kept.begin() + first_sample, kept.begin() + first_sample + 2);
    double slowest = speed;
    double fastest = speed;
    for (std::size_t i = first_sample + 1; i < kept.size(); i += 2)
    {
      slowest = std::min(slowest, kept[i]);
      fastest = std::max(fastest, kept[i]);
    }
    if (kept[first_sample] > start)
      kept[best_speed] = fastest;
    else if (1 - slowest / fastest < kept[least_variation])
    {
      kept[least_variation] = 1 - slowest / fastest;
      kept[best_speed] = fastest;
    }
  }

  Section section;
  std::string group_name;
  double distance = 1;
  double tolerance = 0.005;
  bool stops = false;
};

SILT_REGISTER(Postprocessor, TerminalVelocity, "terminal velocity",
              "the settling speed, with its Reynolds number and drag coefficient beside the "
              "standard drag law.");
} // namespace
} // namespace silt
