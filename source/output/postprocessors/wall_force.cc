#include <silt/base/registry.h>
#include <silt/mesh/boundary_faces.h>
#include <silt/output/postprocessor.h>

namespace silt
{
namespace
{
/// The load on some boundaries: the fluid's stress integrated over them, and the particles'
/// contacts.
template <int dim>
class WallForce : public Postprocessor<dim>
{
public:
  explicit WallForce(const Section &section) : section(section)
  {
    section.add("Ids", ids, "The boundaries, by their ids or their names in the mesh file.");
    section.require("Ids");
    add_vector(section, "Centre", centre,
               "The point about which torques are taken. The origin by default.");
  }

  bool needs_fluid() const override { return false; }

  void check(const RunState<dim> &state) const override
  {
    check_boundary_ids(section, ids, state.mesh.boundary_ids());
  }

  std::vector<std::string> quantities() const override
  {
    std::vector<std::string> names;
    for (const std::string source : {"", "contact "})
    {
      name_components<dim>(names, source + "force");
      name_components<dim>(names, source + "torque", true);
    }
    return names;
  }

  std::vector<Measure> measure(const RunState<dim> &state) override
  {
    RigidVector<dim> contact = RigidVector<dim>::Zero();
    for (const auto &[id, load] : state.particles.wall_loads())
      if (std::count(ids.begin(), ids.end(), id) > 0)
        contact +=
            load - rigid_vector<dim>(
                       {}, angular_part<dim>(rigid_load<dim>(linear_part<dim>(load), centre)));

    const auto &[lower, upper] = state.mesh.bounding_box().get_boundary_points();
    std::vector<Measure> measures;
    for (RigidVector<dim> load :
         {state.flow ? fluid_load(state.mesh, *state.flow) : RigidVector<dim>::Zero(), contact})
    {
      sum_over_ranks(state.mesh.communicator(), load.data(), load.size());
      add_components<dim>(measures, load, upper.distance(lower));
    }
    return measures;
  }

private:
  RigidVector<dim> fluid_load(const Mesh<dim> &mesh, const FlowView<dim> &flow) const
  {
    RigidVector<dim> load = RigidVector<dim>::Zero();
    for_each_boundary_point(
        mesh, ids, flow.velocity.basis().degree() + 1,
        [&](const unsigned int cell, const Point<dim> &unit, const Tensor<1, dim> &normal) {
          const Point<dim> point = (*flow.cells)[cell](unit);
          const Tensor<2, dim> gradient = flow.velocity.gradient(cell, unit);
          const double pressure =
              flow.pressure(cell, unit) +
              flow.mean_pressure_gradient * (point - mesh.bounding_box().center());
          if (flow.body_at(point) == nullptr)
            load += rigid_load<dim>(pressure * normal -
                                        flow.viscosity * (gradient + transpose(gradient)) * normal,
                                    point - centre);
        });
    return load;
  }

  Section section;
  std::vector<unsigned int> ids;
  Point<dim> centre;
};

SILT_REGISTER(Postprocessor, WallForce, "wall force",
              "force and torque on the boundaries `Ids`, of the fluid and of contacts.");
} // namespace
} // namespace silt
