#include <silt/base/registry.h>
#include <silt/mesh/boundary_faces.h>
#include <silt/output/postprocessor.h>

namespace silt
{
namespace
{
/// The volume that leaves through some boundaries in a unit of time, and the mean pressure on them.
template <int dim>
class Flux : public Postprocessor<dim>
{
public:
  explicit Flux(const Section &section) : section(section)
  {
    section.add("Ids", ids, "The boundaries, by their ids or their names in the mesh file.");
    section.require("Ids");
  }

  void check(const RunState<dim> &state) const override
  {
    check_boundary_ids(section, ids, state.mesh.boundary_ids());
  }

  std::vector<std::string> quantities() const override { return {"flux", "mean pressure"}; }

  std::vector<Measure> measure(const RunState<dim> &state) override
  {
    const FlowView<dim> &flow = *state.flow;
    Eigen::Array<double, 5, 1> sums = Eigen::Array<double, 5, 1>::Zero();
    for (const unsigned int id : ids)
    {
      // Mass is balanced with the velocity that a boundary is given. The nodes at its rim may have
      // that of the wall beside it instead.
      const auto &boundary = state.particles.container().surroundings.boundaries.at(id);
      for_each_boundary_point(
          state.mesh, {id}, flow.velocity.basis().degree() + 2,
          [&](const unsigned int cell, const Point<dim> &unit, const Tensor<1, dim> &normal) {
            const Tensor<1, dim> own = flow.velocity.template value<dim>(cell, unit);
            const Tensor<1, dim> velocity =
                boundary.is_open ? own
                : boundary.velocity
                    ? boundary.velocity((*state.mesh.cells())[cell](unit), state.step.time)
                    : Tensor<1, dim>();
            const double pressure = flow.pressure(cell, unit);
            const double area = normal.norm();
            sums += Eigen::Array<double, 5, 1>{area, velocity * normal, area * own.norm(),
                                               area * pressure, area * std::abs(pressure)};
          });
    }
    sum_over_ranks(state.mesh.communicator(), sums.data(), sums.size());
    return {{sums[1], sums[2]}, {sums[3] / sums[0], sums[4] / sums[0]}};
  }

private:
  Section section;
  std::vector<unsigned int> ids;
};

SILT_REGISTER(Postprocessor, Flux, "flux",
              "the flux out through the boundaries `Ids`, and their mean pressure.");
} // namespace
} // namespace silt
