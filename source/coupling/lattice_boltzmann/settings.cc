#include <silt/base/limits.h>
#include <silt/base/registry.h>
#include <silt/coupling/lattice_boltzmann/settings.h>
#include <silt/coupling/point_force.h>
#include <silt/mesh/adaptation.h>

#include <fmt/format.h>

namespace silt::lattice
{
namespace
{
bool is_box(const Mesh<2> &mesh)
{
  const BoundingBox<2> &box = mesh.bounding_box();
  const auto lies_on_a_side = [&](const Facet<2> &facet) {
    for (const int axis : {0, 1})
      for (const double side : {box.lower_bound(axis), box.upper_bound(axis)})
        if (std::abs(facet.corners[0][axis] - side) + std::abs(facet.corners[1][axis] - side) <
            1e-8 * box.side_length(axis))
          return true;
    return false;
  };
  return std::all_of(mesh.walls().all().begin(), mesh.walls().all().end(), lies_on_a_side);
}
} // namespace

template <int dim>
Settings::Settings(const Section &root, const FlowSettings<dim> &flow, const Groups<dim> &groups)
    : root(root), section(root.subsection("Lattice Boltzmann")), nodes_per_cell(flow.degree)
{
  if (flow.mean_velocity)
    flow.section.refuse("Mean velocity", "the lattice cannot hold it. Give Mean pressure gradient");
  section.add_choice(
      "Collision", collision, {"entropic", "bgk"},
      "`entropic` stays stable where the lattice is too coarse for the flow. `bgk` is "
      "the same near equilibrium, and somewhat faster.");
  section.add_choice(
      "Forces", forces, {"momentum exchange", "explicit"},
      "By `momentum exchange` the lattice resolves the particles. With `explicit` forces they are "
      "spheres that the Force law moves, and the fluid does not feel them.");
  if (forces == Forces::explicit_law)
  {
    law = Registry<ForceLaw<2>>::create(section, "Force law", "dolansky",
                                        "The fluid's force on a particle.");
    add_lubrication_offset(section, regularisation);
    represent_as_points(groups, false);
    last_flow = add_property(groups, "last_flow", 2);
    last_step = add_property(groups, "last_step", 1);
  }
  else
    for (const char *key : {"Force law", "Drag coefficient", "Added mass coefficient",
                            "Lift coefficient", "Lubrication offset"})
      section.pass_over(key, "unless Forces = explicit");
  section.add("Spacing", spacing,
              "The widest distance between nodes. By default the smallest cell that subsection "
              "Mesh asks for, over Fluid/Velocity degree.",
              Range::positive());
  section.add("Speed", speed,
              "The speed that the flow is expected to reach. By default it is estimated from the "
              "boundaries, the forces and the particles.",
              Range::positive());
  section.add("Mach number", mach_number,
              "The lattice step is short enough for Speed to be this share of the lattice's speed "
              "of sound. Errors of compressibility go with its square. At most 0.3.",
              Range::positive());
  section.add("Relaxation time", longest_relaxation,
              "The step is also short enough for tau not to exceed this.", {0.5001, 2});
  section.add("Steady tolerance", steady_tolerance,
              "A steady run ends when the velocity is expected to change by less than this share.",
              {1e-13, 0.1});

  if (mach_number > highest_mach_number)
    section.refuse("Mach number",
                   fmt::format("at {} the lattice's fluid is compressible. Set it to {} or less",
                               mach_number, highest_mach_number));
  if (!flow.time.is_steady())
    section.warn_if_given("Steady tolerance", "unless the run is steady");
  review_other_keys(flow);
}

template <int dim>
void Settings::review_other_keys(const FlowSettings<dim> &flow)
{
  if (dim != 2)
    root.refuse("Method", "the lattice is two-dimensional. Set Dimension = 2, or Method = nitsche");
  if (!flow.has_inertia())
    flow.section.refuse("Equations", "the lattice always convects. Use navier-stokes at a small "
                                     "Reynolds number, or Method = nitsche");

  root.pass_over("Coupling", "on a lattice");
  root.subsection("Mesh").pass_over("Deformation", "with this Method, which has a grid of its own");
  for (const char *key : {"SUPG", "Grad-div"})
    flow.section.warn_if_given(key, "on a lattice. Lattice Boltzmann/Collision keeps it stable");
  for (const char *key : {"Tolerance", "Maximum iterations", "Maximum Newton steps"})
    root.subsection("Solver").warn_if_given(
        key, "on a lattice, which solves no equations. A steady run ends by Lattice "
             "Boltzmann/Steady tolerance");
  if (flow.time.scheme == TimeSettings::Scheme::newmark)
    flow.time.section.warn("Scheme", "has no effect on a lattice, which has a scheme of its own");

  // The adaptation of the other methods knows which keys are valid.
  const Section adaptation = root.subsection("Mesh").subsection("Adaptation");
  const Adaptation<dim> of_other_methods(adaptation, flow.time.is_steady());
  cells_per_diameter = add_cells_per_diameter(adaptation).value_or(0);
  if (cells_per_diameter == 0)
    adaptation.refuse("Cells per diameter",
                      "auto is calibrated for Method = nitsche. Give a number");
  else if (cells_per_diameter < 1)
    adaptation.refuse("Cells per diameter", "must be at least 1 on a lattice");
  for (const char *key : {"Criteria", "Band width", "Wake tolerance", "Wake refinements",
                          "Maximum cells", "Interval", "Cycles", "Refined share"})
    adaptation.warn_if_given(key, "on a lattice, which is as fine everywhere as Cells per "
                                  "diameter or Lattice Boltzmann/Spacing say");
  if (spacing)
  {
    adaptation.warn_if_given("Cells per diameter", "if Lattice Boltzmann/Spacing is given");
    flow.section.warn_if_given("Velocity degree", "if Lattice Boltzmann/Spacing is given");
  }
}

Grid Settings::grid(const Mesh<2> &mesh, const ParticleSystem<2> &particles) const
{
  const Section mesh_section = root.subsection("Mesh");
  if (!is_box(mesh))
    throw mesh_section.error(
        mesh_section.is_given("File") ? "File" : "Generator",
        "a lattice needs a mesh that is a box along the axes. Use subdivided_hyper_rectangle with "
        "fixed particles as obstacles, or Method = nitsche");

  double of_mesh = std::numeric_limits<double>::max();
  for (const auto &cell : mesh.triangulation().cell_iterators_on_level(0))
    of_mesh = std::min(of_mesh, longest_edge(cell));
  of_mesh /= std::exp2(mesh.global_refinements() - mesh.extra_refinements());
  double of_particles = std::numeric_limits<double>::max();
  for (const GroupStatistics<2> &group : particles.inserter().group_statistics())
    if (!law || mesh_section.subsection("Adaptation").is_given("Cells per diameter"))
      of_particles = std::min(of_particles, group.smallest.diameter() / cells_per_diameter);
  const double widest = spacing.value_or(std::min(of_mesh, of_particles) / nodes_per_cell) /
                        std::exp2(mesh.extra_refinements());

  const auto [asker, key] =
      spacing ? std::pair(section, "Spacing")
      : of_particles < of_mesh
          ? std::pair(mesh_section.subsection("Adaptation"), "Cells per diameter")
          : std::pair(mesh_section, "Global refinements");
  limits::check(asker, key, mesh.bounding_box().volume() / (widest * widest), "lattice nodes",
                64 * limits::cells, 200, limits::memory_of_ranks(mesh.communicator()));
  return {mesh.bounding_box(), mesh.periodicity(), widest, mesh.communicator()};
}

template Settings::Settings(const Section &, const FlowSettings<2> &, const Groups<2> &);
template Settings::Settings(const Section &, const FlowSettings<3> &, const Groups<3> &);
} // namespace silt::lattice
