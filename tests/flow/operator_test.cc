#include <support/meshes.h>

#include <silt/flow/flow_solver.h>
#include <silt/flow/uncut_operator.h>

#include <deal.II/fe/fe_tools.h>
#include <deal.II/fe/fe_values.h>

#include <Eigen/SparseCore>

namespace silt::testing
{
namespace
{
template <int dim>
FlowSettings<dim> viscous_fluid()
{
  return FlowSettings<dim>(
      deck_of("", {"Fluid/Density=1", "Fluid/Dynamic viscosity=3", "Time/End=1", "Time/Step=1"})
          .root());
}

/// The matrix of (c u + w·∇u + ∇p, v) + ν (∇u, ∇v) + (u, ∇q) on the entries that a rank holds, by
/// deal.II's FEValues. The blocks follow each other.
template <int dim>
Eigen::SparseMatrix<double> assemble(const TaylorHood<dim> &spaces, const double reaction,
                                     const double viscosity, const PointValues &transport)
{
  const FE_Q<dim> velocity_element(2);
  const FE_Q<dim> pressure_element(1);
  const UpdateFlags flags = update_values | update_gradients | update_JxW_values;
  FEValues<dim> u(spaces.mesh.mapping(), velocity_element, QGauss<dim>(3), flags);
  FEValues<dim> p(spaces.mesh.mapping(), pressure_element, QGauss<dim>(3), flags);
  const auto u_order = FETools::lexicographic_to_hierarchic_numbering<dim>(2);
  const auto p_order = FETools::lexicographic_to_hierarchic_numbering<dim>(1);
  const unsigned int n = spaces.velocity.n_held();

  std::vector<Eigen::Triplet<double>> entries;
  for (unsigned int c = 0; c < spaces.cells->n_owned(); ++c)
  {
    u.reinit(spaces.mesh.cell(c));
    p.reinit(spaces.mesh.cell(c));
    const unsigned int *u_entries = spaces.velocity.entries(c);
    for (unsigned int i = 0; i < u_order.size(); ++i)
    {
      for (unsigned int j = 0; j < u_order.size(); ++j)
      {
        double sum = 0;
        for (const unsigned int q : u.quadrature_point_indices())
          sum += u.JxW(q) * ((reaction * u.shape_value(u_order[j], q) +
                              vector_at<dim>(transport, c * u.n_quadrature_points + q) *
                                  u.shape_grad(u_order[j], q)) *
                                 u.shape_value(u_order[i], q) +
                             viscosity * u.shape_grad(u_order[j], q) * u.shape_grad(u_order[i], q));
        for (int d = 0; d < dim; ++d)
          entries.emplace_back(d * n + u_entries[i], d * n + u_entries[j], sum);
      }
      for (unsigned int j = 0; j < p_order.size(); ++j)
      {
        Tensor<1, dim> sum;
        for (const unsigned int q : u.quadrature_point_indices())
          sum += u.JxW(q) * u.shape_value(u_order[i], q) * p.shape_grad(p_order[j], q);
        for (int d = 0; d < dim; ++d)
        {
          entries.emplace_back(d * n + u_entries[i], dim * n + spaces.pressure.entries(c)[j],
                               sum[d]);
          entries.emplace_back(dim * n + spaces.pressure.entries(c)[j], d * n + u_entries[i],
                               sum[d]);
        }
      }
    }
  }
  Eigen::SparseMatrix<double> matrix(dim * n + spaces.pressure.n_held(),
                                     dim * n + spaces.pressure.n_held());
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

template <int dim>
void check_operator(std::vector<std::string> keys)
{
  Random random;
  keys.emplace_back("Adaptation/Cells per diameter=1");
  AdaptedMesh<dim> grid(keys);
  grid.adapt_to(*sphere<dim>(0.6), {random.point<dim>(0.5, 0.6)});
  const FlowSettings<dim> settings = viscous_fluid<dim>();
  const TaylorHood<dim> spaces(grid.mesh, 2, settings.boundaries);
  const CutMesh<dim> whole(grid.mesh, 2);
  // Too slow for any stabilisation.
  const PointValues transport = PointValues::NullaryExpr(whole.quadrature->weights.size(), dim,
                                                         [&] { return random.number(); });
  const Linearisation<dim> linearisation(settings, *whole.quadrature, 7, transport, {}, 0);
  const UncutOperator<dim> matrix_free(spaces, *whole.quadrature, linearisation, transport, {}, {});

  FlowVector x(dim + 1);
  for (unsigned int b = 0; b <= dim; ++b)
  {
    x.block(b).reinit(b < dim ? spaces.velocity.partitioner : spaces.pressure.partitioner);
    std::generate(x.block(b).begin(), x.block(b).end(), [&] { return random.number(); });
  }
  x.collect_sizes();
  FlowVector result(dim + 1);
  result.reinit(x);
  spaces.velocity.update_ghost_values(velocity_blocks<dim>(std::as_const(x)));
  spaces.pressure.template update_ghost_values<1>({&x.block(dim)});
  matrix_free.add_all(result, x, false);

  const auto held_entries = [&](const FlowVector &vector) {
    std::vector<double> all;
    for (unsigned int b = 0; b <= dim; ++b)
      all.insert(all.end(), vector.block(b).begin(),
                 vector.block(b).begin() + (b < dim ? spaces.velocity : spaces.pressure).n_held());
    return Eigen::VectorXd(Eigen::Map<Eigen::VectorXd>(all.data(), all.size()));
  };
  const Eigen::VectorXd expected = assemble(spaces, 7, 3, transport) * held_entries(x);
  EXPECT_LE((held_entries(result) - expected).norm(), 1e-12 * expected.norm()) << dim << "D";
}
} // namespace

TEST(ParallelOperators, TheMatrixFreeOneIsTheAssembledMatrix)
{
  check_operator<2>(cube);
  check_operator<3>(cube);
  check_operator<2>(ball<2>);
  check_operator<3>({"Generator=hyper_ball_balanced", "Arguments=0,0,0 : 2"});
}

TEST(Assertions, CatchCallsOutOfOrderAndMissingGhostValues)
{
#ifdef DEBUG
  deal_II_exceptions::disable_abort_on_exception();
  const AdaptedMesh<2> grid(cube);
  const FlowSettings<2> settings = viscous_fluid<2>();
  Stopwatch stopwatch;
  FlowSolver<2> flow(settings, grid.mesh, stopwatch);
  EXPECT_THROW(flow.solve(), ExceptionBase);
  EXPECT_THROW(flow.begin_step({}, {}, {grid.mesh, 3}, {}), ExceptionBase);

  const ScalarSpace<2> space(grid.mesh, 1);
  std::array<double, 4> values{};
  EXPECT_THROW(space.gather(0, ScalarVector(space.partitioner), values.data()), ExceptionBase);
#else
  GTEST_SKIP() << "This build has no assertions.";
#endif
}
} // namespace silt::testing
