// Orders of convergence on exact solutions of the equations outside a body.

#include <support/helpers.h>

#include <silt/coupling/nitsche/cut_cells.h>
#include <silt/simulation/simulation.h>

#include <deal.II/fe/fe_values.h>

namespace silt::testing
{
namespace
{
/// The L2 error of the velocity over the fluid at the end of a run in the cube from -1 to 1, whose
/// boundary and initial values are those of @p exact.
template <int dim>
double velocity_error(const std::string &exact, std::vector<std::string> keys, const double end = 0)
{
  const TemporaryFile name("");
  const std::string directory = name.path.string() + ".output";
  keys.insert(keys.begin(),
              {fmt::format("Dimension={}", dim), "Mesh/Generator=hyper_cube",
               "Mesh/Arguments=-1 : 1 : false", "Mesh/Adaptation/Cells per diameter=1",
               "Fluid/Density=1", "Boundaries/all/Ids=0", "Boundaries/all/Type=velocity",
               "Boundaries/all/Velocity=" + exact, "Fluid/Initial velocity=" + exact,
               "Particles/body/Diameter=0.9", "Particles/body/Motion=prescribed",
               "Solver/Tolerance=1e-10", "Output/Field interval=100",
               "Output/Directory=" + directory});
  const Deck deck = deck_of("", keys);
  std::ostream nowhere(nullptr);
  Simulation<dim> simulation(deck, MPI_COMM_SELF, nowhere);
  simulation.run();
  std::filesystem::remove_all(directory);

  const Mesh<dim> &mesh = simulation.mesh();
  const VelocityField<dim> field = simulation.method().velocity_on_mesh().value();
  const Expression solution(exact, dim, Expression::Variables::space_and_time);
  double square = 0;
  const auto add_cell = [&](const unsigned int c, const std::vector<Point<dim>> &points,
                            const Eigen::VectorXd &volumes) {
    FEValues<dim> values(mesh.mapping(), field.dof_handler->get_fe(), Quadrature<dim>(points),
                         update_values);
    values.reinit(typename DoFHandler<dim>::active_cell_iterator(
        &mesh.triangulation(), mesh.cell(c)->level(), mesh.cell(c)->index(), field.dof_handler));
    std::vector<double> component(points.size());
    for (int d = 0; d < dim; ++d)
    {
      values.get_function_values(field.components[d], component);
      for (unsigned int q = 0; q < points.size(); ++q)
        square += volumes[q] *
                  std::pow(component[q] - solution.at((*mesh.cells())[c](points[q]), end)[d], 2);
    }
  };

  const QGauss<dim> gauss(field.dof_handler->get_fe().degree + 2);
  const Eigen::Map<const Eigen::VectorXd> weights(gauss.get_weights().data(), gauss.size());
  const FluidRegion<dim> region =
      cut_cells(*mesh.cells(), Bodies<dim>(bodies_of(simulation.particles()), {}), 5).region;
  for (unsigned int c = 0; c < mesh.cells()->n_owned(); ++c)
    if (region.is(c, FluidRegion<dim>::State::uncut))
      add_cell(c, gauss.get_points(), (*mesh.cells())[c].volume() * weights);
  for (const auto &cut : region.cut)
    add_cell(cut.cell, cut.unit_points, cut.weights);
  return std::sqrt(square);
}

/// The order between the values @p coarse and @p fine of one key, which differ by @p ratio.
template <int dim>
double order(const std::string &label, const std::string &exact, std::vector<std::string> keys,
             const std::string &coarse, const std::string &fine, const double ratio,
             const double end = 0)
{
  keys.push_back(coarse);
  const double before = velocity_error<dim>(exact, keys, end);
  keys.back() = fine;
  const double after = velocity_error<dim>(exact, keys, end);
  const double observed = std::log(before / after) / std::log(ratio);
  fmt::print("measured: {}: errors {:.3e} and {:.3e}, order {:.2f}\n", label, before, after,
             observed);
  return observed;
}

/// The velocity @p drift plus the vortex around a disc of radius 0.45 at (@p x, @p y) that spins at
/// @p spin.
std::string vortex(const std::string &x, const std::string &y, const std::string &spin,
                   const std::array<std::string, 2> &drift)
{
  const std::string strength =
      fmt::format("({2}) * 0.45^2 / ((x - ({0}))^2 + (y - ({1}))^2 + 1e-30)", x, y, spin);
  return fmt::format("{3} - {2} * (y - ({1})), {4} + {2} * (x - ({0}))", x, y, strength, drift[0],
                     drift[1]);
}
} // namespace

TEST(SpatialOrder, NavierStokesVortexAroundADisc)
{
  for (const int degree : {2, 3})
    EXPECT_GE(
        order<2>(fmt::format("vortex, degree {}", degree), vortex("0.03", "-0.07", "3", {"0", "0"}),
                 {"Time/Scheme=steady", "Fluid/Kinematic viscosity=0.1",
                  fmt::format("Fluid/Velocity degree={}", degree),
                  "Particles/body/Positions=0.03, -0.07", "Particles/body/Angular velocity=3"},
                 "Mesh/Global refinements=4", "Mesh/Global refinements=6", 4),
        degree == 2 ? 2.8 : 3.6);
}

TEST(SpatialOrder, StokesFlowAroundASphere)
{
  const std::string r = "sqrt((x-0.03)^2 + (y+0.07)^2 + z^2 + 1e-30)";
  const std::string radial = fmt::format("0.75 * (0.45 / {0}^3 - 0.45^3 / {0}^5) * z", r);
  const std::string exact = fmt::format(
      "{1} * (x-0.03), {1} * (y+0.07), {1} * z + 0.75 * 0.45 / {0} + 0.25 * 0.45^3 / {0}^3", r,
      radial);
  EXPECT_GE(order<3>("Stokes' sphere", exact,
                     {"Time/Scheme=steady", "Fluid/Equations=stokes", "Fluid/Kinematic viscosity=1",
                      "Particles/body/Positions=0.03, -0.07, 0", "Particles/body/Velocity=0, 0, 1"},
                     "Mesh/Global refinements=4", "Mesh/Global refinements=5", 2),
            2.8);
}

TEST(TemporalOrder, VortexAroundASwayingDisc)
{
  // A uniform acceleration of all the fluid only adds to the pressure. The body force changes the
  // spin.
  const std::string x = "0.2 * sin(2*t)";
  const std::string y = "0.1 * t^2";
  for (const std::string scheme : {"bdf2", "newmark"})
    EXPECT_GE(order<2>(scheme, vortex(x, y, "1 + sin(3*t)", {"0.4 * cos(2*t)", "0.2 * t"}),
                       {"Time/Scheme=" + scheme, "Time/End=0.5", "Time/Adaptive=false",
                        "Mesh/Global refinements=5", "Fluid/Velocity degree=3",
                        "Fluid/Kinematic viscosity=0.1",
                        "Fluid/Body force=" + vortex(x, y, "3 * cos(3*t)", {"0", "0"}),
                        "Particles/body/Positions=0, 0",
                        "Particles/body/Velocity=0.4 * cos(2*t), 0.2 * t",
                        "Particles/body/Angular velocity=1 + sin(3*t)"},
                       "Time/Step=0.025", "Time/Step=0.0125", 2, 0.5),
              1.9);
}
} // namespace silt::testing
