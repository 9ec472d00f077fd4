#include <support/meshes.h>

#include <silt/fe/cut_mesh.h>
#include <silt/solvers/flexible_gmres.h>
#include <silt/solvers/scalar_matrix.h>

namespace silt::testing
{
namespace
{
/// The cube with hanging nodes around a point.
template <int dim>
std::unique_ptr<AdaptedMesh<dim>> graded_cube(const unsigned int extra_refinements)
{
  std::vector<std::string> keys = cube;
  keys.insert(keys.end(), {"Adaptation/Cells per diameter=1",
                           fmt::format("Extra refinements={}", extra_refinements)});
  auto grid = std::make_unique<AdaptedMesh<dim>>(keys);
  grid->adapt_to(*sphere<dim>(0.5), {Random().point<dim>(0.6, 0.7)});
  return grid;
}

/// Zero where @p function is, and at constrained nodes.
template <int dim, typename Function>
ScalarVector interpolated(const ScalarSpace<dim> &space, const Function &function)
{
  ScalarVector vector(space.partitioner);
  for (unsigned int c = 0; c < space.mesh.cells()->size(); ++c)
    for (unsigned int node = 0; node < space.basis.size(); ++node)
      if (const unsigned int entry = space.index(c, node); space.is_owned(entry))
        vector.local_element(entry) = function((*space.mesh.cells())[c](space.basis.nodes()[node]));
  return vector;
}

template <int dim>
void check_transfer(const unsigned int fine_degree, const unsigned int coarse_degree)
{
  Random random;
  const auto grid = graded_cube<dim>(0);
  const ScalarSpaces<dim> spaces(grid->mesh);
  const DegreeTransfer<dim> transfer(spaces.of_degree(fine_degree),
                                     spaces.of_degree(coarse_degree));

  const auto noise = [&](const Point<dim> & /*point*/) { return random.number(); };
  const ScalarVector coarse = interpolated(transfer.coarse, noise);
  const ScalarVector fine = interpolated(transfer.fine, noise);
  ScalarVector embedded(transfer.fine.partitioner);
  ScalarVector tested(transfer.coarse.partitioner);
  transfer.add_embedded(embedded, coarse);
  transfer.test(tested, fine);
  EXPECT_NEAR(embedded * fine, coarse * tested, 1e-12 * fine.size());

  const auto polynomial = [&](const Point<dim> &x) {
    return std::pow(x[0] * x[dim - 1] + 0.5, coarse_degree);
  };
  embedded.equ(-1, interpolated(transfer.fine, polynomial));
  transfer.add_embedded(embedded, interpolated(transfer.coarse, polynomial));
  EXPECT_LT(embedded.linfty_norm(), 1e-12);
}

/// Solves −Δu = f for the product of cosines that vanishes on the cube. Returns the iterations and
/// the L2 error.
template <int dim>
std::pair<unsigned int, double> solve_poisson(const unsigned int degree,
                                              const unsigned int refinements)
{
  const auto exact = [](const Point<dim> &point) {
    double product = 1;
    for (int d = 0; d < dim; ++d)
      product *= std::cos(numbers::PI / 2 * point[d]);
    return product;
  };
  const auto grid = graded_cube<dim>(refinements);
  const ScalarSpaces<dim> spaces(grid->mesh);
  const ScalarSpace<dim> &space = spaces.of_degree(degree);
  const CutMesh<dim> whole(grid->mesh, degree + 1);
  const auto matrix_of = [&](const double reaction, const double diffusion,
                             const AssembledMatrix::Inverse inverse) {
    ScalarForm<dim> form{reaction, {}, {}};
    form.add_isotropic_diffusion(diffusion);
    const auto unknowns = [&](const ScalarSpace<dim> &level) {
      const ScalarVector values = interpolated(level, exact);
      std::vector<bool> is_unknown(values.locally_owned_size());
      std::transform(values.begin(), values.end(), is_unknown.begin(),
                     [](const double value) { return value > 1e-12; });
      return is_unknown;
    };
    return ScalarMatrix<dim>(spaces, degree, *whole.quadrature,
                             {[form](auto, auto) { return form; }, {}, unknowns}, inverse);
  };

  ScalarBlocks source(1);
  source.block(0).reinit(space.partitioner);
  source.collect_sizes();
  ScalarBlocks solution = source;
  matrix_of(dim * numbers::PI * numbers::PI / 4, 0, AssembledMatrix::Inverse::none)
      .multiply(source.block(0), interpolated(space, exact));
  const ScalarMatrix<dim> laplacian = matrix_of(0, 1, AssembledMatrix::Inverse::one_cycle);
  const double target = 1e-10 * source.l2_norm();
  const KrylovOutcome outcome =
      flexible_gmres([&](ScalarBlocks &out,
                         const ScalarBlocks &in) { laplacian.solve(out.block(0), in.block(0)); },
                     [&](ScalarBlocks &out, const ScalarBlocks &in) {
                       laplacian.multiply(out.block(0), in.block(0));
                     },
                     source, target, 100, solution);

  ScalarVector residual(space.partitioner);
  laplacian.multiply(residual, solution.block(0));
  residual -= source.block(0);
  EXPECT_LT(residual.l2_norm(), 1.5 * target);

  CellField<dim> field(grid->mesh.cells(), degree, 1);
  space.copy_to_field(solution.block(0), field, 0);
  PointValues errors = whole.quadrature->values(field);
  for (Eigen::Index q = 0; q < errors.rows(); ++q)
    errors(q) = std::pow(errors(q) - exact(whole.quadrature->points[q]), 2);
  return {outcome.iterations, std::sqrt(whole.quadrature->integrate(errors)[0])};
}

template <int dim>
void check_poisson(const unsigned int degree, const unsigned int refinements)
{
  SCOPED_TRACE(fmt::format("{}D, degree {}", dim, degree));
  const auto [few, coarse_error] = solve_poisson<dim>(degree, refinements);
  const auto [many, fine_error] = solve_poisson<dim>(degree, refinements + 1);
  EXPECT_GT(std::log2(coarse_error / fine_error), degree + 0.7);
  EXPECT_LE(std::max(few, many), 25U);
}
} // namespace

TEST(ParallelMultigrid, TransfersAreAdjointAndKeepPolynomials)
{
  check_transfer<2>(2, 1);
  check_transfer<2>(5, 3);
  check_transfer<3>(2, 1);
  check_transfer<3>(3, 2);
}

TEST(ParallelMultigrid, SolvesPoissonsEquationInFewIterationsAtTheOrderOfItsDegree)
{
  check_poisson<2>(1, 4);
  check_poisson<2>(2, 3);
  check_poisson<2>(4, 1);
  check_poisson<3>(2, 1);
}

/// A good preconditioner makes each new vector nearly parallel to the last, which tries a basis
/// that is stored in single precision.
TEST(Krylov, TheResidualThatGmresReportsIsTheTrueOne)
{
  Random random;
  for (int trial = 0; trial < 200; ++trial)
  {
    ScalarBlocks source(1);
    source.block(0).reinit(300);
    source.collect_sizes();
    ScalarBlocks solution = source;
    Eigen::ArrayXd diagonal(source.size());
    for (unsigned int i = 0; i < source.size(); ++i)
    {
      source(i) = random.number() * (i < 3 ? 1e-3 : 1);
      diagonal[i] = i < 3 ? 0.01 * (1 + i) : 1 + (0.1 + 0.002 * trial) * random.number();
    }
    const double target = 2e-5 * source.l2_norm();
    flexible_gmres([](ScalarBlocks &out, const ScalarBlocks &in) { out = in; },
                   [&](ScalarBlocks &out, const ScalarBlocks &in) {
                     owned_entries(out.block(0)) = diagonal * owned_entries(in.block(0));
                   },
                   source, target, 30, solution);
    const Eigen::VectorXd residual =
        diagonal * owned_entries(solution.block(0)) - owned_entries(source.block(0));
    EXPECT_LT(residual.norm(), 1.1 * target) << trial;
  }
}
} // namespace silt::testing
