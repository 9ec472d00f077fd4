#include <silt/base/registry.h>
#include <silt/mesh/boundary_faces.h>
#include <silt/output/bulk.h>

namespace silt
{
namespace
{
/// Darcy's k = μ U / G of the whole mesh. U is the mean velocity against the particles, with their
/// volume counted in. G is the mean pressure gradient of the deck, or else the one along U that the
/// pressure on inflows and outflows makes.
template <int dim>
class Permeability : public Postprocessor<dim>
{
public:
  explicit Permeability(Section section) : section(std::move(section)) {}

  void check(const RunState<dim> &state) const override
  {
    if (state.flow->mean_pressure_gradient.norm() == 0 && !state.flow->finds_gradient &&
        ends(state).empty())
      section.warn("", "has no effect without Fluid/Mean pressure gradient, a Mean velocity, or an "
                       "inflow and an outflow");
  }

  std::vector<std::string> quantities() const override
  {
    return {"permeability", "porosity", "superficial speed", "pressure gradient"};
  }

  std::vector<Measure> measure(const RunState<dim> &state) override
  {
    const FlowView<dim> &flow = *state.flow;
    MPI_Comm communicator = state.mesh.communicator();
    double solid = 0;
    Tensor<1, dim> solid_flux;
    for (const Particle<dim> &particle : state.particles.owned())
    {
      solid += particle.volume();
      solid_flux += particle.volume() * particle.centre_velocity();
    }
    solid = Utilities::MPI::sum(solid, communicator);
    const Tensor<1, dim> velocity =
        state.mean_velocity -
        Utilities::MPI::sum(solid_flux, communicator) / (solid > 0 ? solid : 1);

    const unsigned int n_points = flow.velocity.basis().degree() + 1;
    const double volume = domain_volume(state) / flow.depth;
    Tensor<1, dim> gradient = flow.mean_pressure_gradient;
    if (gradient.norm() == 0 && velocity.norm() > 0)
    {
      double along = 0;
      for_each_boundary_point(
          state.mesh, ends(state), n_points,
          [&](const unsigned int cell, const Point<dim> &unit, const Tensor<1, dim> &normal) {
            along += flow.pressure(cell, unit) * normal * velocity;
          });
      gradient =
          Utilities::MPI::sum(along, communicator) / (volume * velocity.norm_square()) * velocity;
    }
    const double steepness = gradient.norm();
    const double speed = steepness > 0 ? -velocity * gradient / steepness : 0;
    return {{steepness > 0 ? flow.viscosity * speed / steepness : 0},
            {1 - solid / (volume * flow.depth)},
            {speed},
            {steepness}};
  }

private:
  static std::vector<unsigned int> ends(const RunState<dim> &state)
  {
    std::vector<unsigned int> ids;
    for (const auto &[id, boundary] : state.particles.container().surroundings.boundaries)
      if (boundary.is_open || boundary.velocity)
        ids.push_back(id);
    return ids;
  }

  Section section;
};

SILT_REGISTER(Postprocessor, Permeability, "permeability",
              "Darcy's permeability of the whole mesh, and its porosity.");
} // namespace
} // namespace silt
