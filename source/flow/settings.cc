#include <silt/flow/settings.h>
#include <silt/mesh/tensor_basis.h>

#include <fmt/format.h>

namespace silt
{
template <int dim>
FlowSettings<dim>::FlowSettings(const Section &root)
    : section(root.subsection("Fluid")), time(root.subsection("Time")),
      boundaries(root.subsection("Boundaries"))
{
  const Section &fluid = section;
  std::optional<double> given_density;
  std::optional<double> dynamic;
  std::optional<double> kinematic;
  fluid.add("Density", given_density, "Mass per volume.", Range::positive());
  fluid.add("Dynamic viscosity", dynamic, "Give this or Kinematic viscosity.", Range::positive());
  fluid.add("Kinematic viscosity", kinematic, "The dynamic viscosity over the density.",
            Range::positive());
  fluid.require("Density");
  if (dynamic.has_value() == kinematic.has_value())
    fluid.refuse("Kinematic viscosity",
                 "give exactly one of Dynamic viscosity and Kinematic viscosity");
  density = given_density.value_or(1);
  viscosity = kinematic.value_or(dynamic.value_or(1) / density);

  fluid.add_choice("Equations", equations, {"navier-stokes", "stokes"},
                   "`stokes` leaves out convection, and keeps the time derivative.");
  fluid.add("Velocity degree", degree, "The degree of the velocity. The pressure's is one less.",
            {2, TensorBasis<dim>::highest_degree});
  add_vector(
      fluid, "Mean pressure gradient", mean_pressure_gradient,
      "Drives a periodic flow toward the lower pressure, and acts on fluid and particles alike.");
  Expression held;
  add_expression(fluid, "Mean velocity", held, dim, Expression::Variables::time,
                 "If given, the mean pressure gradient holds the mean over the domain, particles "
                 "included, at this in the periodic directions: expressions in t.");
  if (fluid.is_given("Mean velocity"))
    mean_velocity = held;
  if (mean_velocity && mean_pressure_gradient.norm() > 0)
    fluid.refuse("Mean velocity",
                 "give this or Mean pressure gradient, since each decides the other");
  add_expression(fluid, "Body force", body_force, dim, Expression::Variables::space_and_time,
                 "A force per volume on the fluid alone: expressions in x, y, z and t.");
  add_expression(fluid, "Initial velocity", initial_velocity, dim,
                 Expression::Variables::space_and_time,
                 "Expressions in x, y and z. The fluid starts at rest by default.");
  if (time.is_steady())
    fluid.warn_if_given("Initial velocity", "in a steady run");
  fluid.add("SUPG", supg, "Streamline stabilisation of the cells in which convection dominates.");
  fluid.add("Grad-div", grad_div,
            "The penalty on the divergence in those cells, in units of speed times cell size.",
            {0, 100});

  const Section solver = root.subsection("Solver");
  // From degree four on, convergence on cut cells stalls a little below 1e-7.
  tolerance = !time.is_steady() ? 3e-4 : degree < 4 ? 1e-8 : 1e-6;
  const std::string meaning = "The relative residual at which a solve stops.";
  std::optional<double> given_tolerance;
  if (time.is_steady() && has_inertia())
    solver.add("Tolerance", given_tolerance,
               fmt::format("{} By default {}, and 1e-05 if resolved particles translate.", meaning,
                           tolerance),
               {1e-15, 0.1});
  else
    solver.add("Tolerance", tolerance, meaning, {1e-15, 0.1});
  tolerance = given_tolerance.value_or(tolerance);
  frame_tolerance = given_tolerance.value_or(1e-5);
  solver.add("Maximum iterations", max_iterations, "A linear solve that needs more fails the run.",
             {2, 1e9});
  solver.add("Maximum Newton steps", max_newton_steps,
             "A nonlinear solve that needs more fails the run.", {1, 1e9});
}

template struct FlowSettings<2>;
template struct FlowSettings<3>;
} // namespace silt
