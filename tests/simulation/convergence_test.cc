// Orders of convergence on exact solutions of the equations outside a body.

#include <support/helpers.h>

#include <silt/coupling/nitsche/cut_cells.h>
#include <silt/simulation/simulation.h>

#include <deal.II/fe/fe_values.h>

namespace silt::testing
{
namespace
{
/// The L2 error of the velocity over the fluid at the end of a deck of prm/, whose boundary has the
/// exact solution.
template <int dim>
double velocity_error(const std::string &name, std::vector<std::string> keys)
{
  const TemporaryFile unique("");
  const std::string directory = unique.path.string() + ".output";
  keys.insert(keys.end(), {"Output/Field interval=100", "Output/Directory=" + directory});
  const Deck deck(SILT_DECKS "/" + name + ".prm", keys);
  std::ostream nowhere(nullptr);
  Simulation<dim> simulation(deck, MPI_COMM_SELF, nowhere);
  simulation.run();
  std::filesystem::remove_all(directory);

  const Mesh<dim> &mesh = simulation.mesh();
  const VelocityField<dim> field = simulation.method().velocity_on_mesh().value();
  const double end = TimeSettings(deck.root().subsection("Time")).end;
  Expression solution;
  add_expression(deck.root().subsection("Boundaries").subsection("all"), "Velocity", solution, dim,
                 Expression::Variables::space_and_time, "");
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
double order(const std::string &name, const std::string &choice, const std::string &coarse,
             const std::string &fine, const double ratio)
{
  const double before = velocity_error<dim>(name, {choice, coarse});
  const double after = velocity_error<dim>(name, {choice, fine});
  const double observed = std::log(before / after) / std::log(ratio);
  fmt::print("measured: {}, {}: errors {:.3e} and {:.3e}, order {:.2f}\n", name, choice, before,
             after, observed);
  return observed;
}
} // namespace

TEST(SpatialOrder, NavierStokesVortexAroundADisc)
{
  for (const auto &[degree, least] : {std::pair("2", 2.8), std::pair("3", 3.6)})
    EXPECT_GE(order<2>("exact_vortex", std::string("Fluid/Velocity degree=") + degree,
                       "Mesh/Global refinements=4", "Mesh/Global refinements=6", 4),
              least);
}

TEST(SpatialOrder, StokesFlowAroundASphere)
{
  EXPECT_GE(order<3>("exact_stokes_sphere", "Fluid/Velocity degree=2", "Mesh/Global refinements=4",
                     "Mesh/Global refinements=5", 2),
            2.8);
}

TEST(TemporalOrder, VortexAroundASwayingDisc)
{
  for (const char *scheme : {"Time/Scheme=bdf2", "Time/Scheme=newmark"})
    EXPECT_GE(order<2>("exact_swaying_disc", scheme, "Time/Step=0.025", "Time/Step=0.0125", 2),
              1.9);
}
} // namespace silt::testing
