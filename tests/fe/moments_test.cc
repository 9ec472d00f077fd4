#include <support/meshes.h>

#include <silt/fe/ball_slices.h>
#include <silt/fe/cut_cell_matrices.h>

#include <Eigen/Eigenvalues>

#include <numeric>

namespace silt::testing
{
namespace
{
/// A cell of these sides from a corner, whose nodes have then been moved by up to @p bend.
template <int dim>
CellMap<dim> cell_at(const Point<dim> &corner, const Tensor<2, dim> &sides, const double bend,
                     Random &random)
{
  std::vector<Point<dim>> nodes = TensorBasis<dim>::of_degree(2).nodes();
  for (Point<dim> &node : nodes)
    node = corner + sides * node + bend * random.point<dim>();
  return {nodes, 2};
}

template <int dim>
void check_matrices(const unsigned int degree, const double skew, const double bend)
{
  SCOPED_TRACE(fmt::format("{}D, degree {}, skew {}, bend {}", dim, degree, skew, bend));
  Random random;
  Tensor<2, dim> sides = 0.7 * identity<dim>();
  sides[0] = 1.5 * sides[0] + skew * random.point<dim>();
  const CellMap<dim> map = cell_at(random.point<dim>(), sides, bend, random);
  std::vector<Point<dim>> points(37);
  Eigen::VectorXd weights(points.size());
  PointValues data(points.size(), dim);
  for (unsigned int q = 0; q < points.size(); ++q)
  {
    points[q] = random.point<dim>(0, 1);
    weights[q] = random.number();
    for (int d = 0; d < dim; ++d)
      data(q, d) = random.number();
  }
  const Point<dim> drift = random.point<dim>();

  const TensorBasis<dim> &basis = TensorBasis<dim>::of_degree(degree);
  const TensorBasis<dim> &lower = TensorBasis<dim>::of_degree(degree - 1);
  CutCellMatrices<dim> matrices(basis, &lower);
  const typename FluidRegion<dim>::CutCell rule{0, points, weights};
  matrices.reinit(map, rule);
  matrices.add_mass(2);
  matrices.add_mass(data.col(0));
  matrices.add_diffusion(0.3);
  matrices.add_convection(data);
  matrices.add_drift(drift);

  const auto table = map.tabulate(basis, points);
  const Eigen::MatrixXd tested = table.values.transpose() * weights.asDiagonal();
  Eigen::MatrixXd sum = tested * (2 * table.values + data.col(0).asDiagonal() * table.values);
  const Eigen::MatrixXd gradient = matrices.gradient();
  for (int d = 0; d < dim; ++d)
  {
    const Eigen::MatrixXd &slopes = table.derivatives[d];
    sum += slopes.transpose() * weights.asDiagonal() * (0.3 * slopes + drift[d] * table.values) +
           tested * data.col(d).asDiagonal() * slopes;
    EXPECT_TRUE(gradient.middleRows(d * basis.size(), basis.size())
                    .isApprox(tested * map.tabulate(lower, points).derivatives[d], 1e-11));
  }
  EXPECT_TRUE(matrices.take().isApprox(sum, 1e-11));
  EXPECT_TRUE(matrices.take().isZero(0));
  EXPECT_TRUE(matrices.load(data).isApprox(tested * data, 1e-11));
}

/// Over a grid around a ball of radius one: its volume, its integral of x⁴ y², and its area.
template <int dim>
Eigen::Vector3d integrate_ball(const double spacing, Random &random)
{
  const auto shape = sphere<dim>(2);
  const Body<dim> body{0, shape.get(), random.point<dim>(0, spacing), identity<dim>()};
  Tensor<2, dim> sides = spacing * identity<dim>();
  sides[0][0] *= 1.2;
  const int n = 2 * static_cast<int>(1 / spacing) + 4;
  Eigen::Vector3d sums = Eigen::Vector3d::Zero();
  for (int cell = 0; cell < Utilities::pow(n, dim); ++cell)
  {
    Point<dim> corner;
    for (int d = 0, rest = cell; d < dim; ++d, rest /= n)
      corner[d] = (rest % n - n / 2.) * sides[d][d];
    const CellMap<dim> map = cell_at(corner, sides, 0, random);
    EXPECT_TRUE(BallSlices<dim>::suits(map, body));
    std::vector<Point<dim>> points;
    std::vector<double> weights;
    BallSlices<dim>(6, 4).add_inside(map, body, points, weights);
    for (std::size_t q = 0; q < points.size(); ++q)
    {
      const Tensor<1, dim> x = map(points[q]) - body.centre;
      sums += map.volume() * weights[q] * Eigen::Vector3d(1, std::pow(x[0] * x[0] * x[1], 2), 0);
    }
    CellRules<dim> rules;
    BallSlices<dim>(4, 3).add_surface(map, body, rules);
    for (const SurfacePiece<dim> &piece : rules.pieces)
      sums[2] = std::accumulate(piece.areas.begin(), piece.areas.end(), sums[2]);
  }
  return sums;
}

/// Two bodies that nearly touch, at random places and with few cells across them.
template <int dim>
void check_pairs(const Shape<dim> &shape, const double touching_distance)
{
  Random random;
  AdaptedMesh<dim> grid(
      {"Generator=hyper_cube", "Arguments=-1 : 1 : true", "Global refinements=3"});
  const CellSet<dim> &cells = *grid.mesh.cells();
  CutCellMatrices<dim> matrices(TensorBasis<dim>::of_degree(2));
  unsigned int n_shared = 0;
  for (int trial = 0; trial < 6; ++trial)
  {
    const Point<dim> middle = random.point<dim>(-0.1, 0.1);
    const Tensor<1, dim> half = 0.501 * touching_distance * normalised(random.point<dim>());
    const Bodies<dim> bodies(
        {{0, &shape, middle - half, identity<dim>()}, {1, &shape, middle + half, identity<dim>()}},
        {});
    const CutCells<dim> cut = cut_cells(cells, bodies, 3);
    for (std::size_t i = 0; i < cut.surfaces.size(); ++i)
      if (const auto &rule = cut.region.cut[i]; cut.surfaces[i].size() == 2)
      {
        ++n_shared;
        EXPECT_LE(rule.unit_points.size(), dim == 2 ? 108U : 225U);
        EXPECT_GT(rule.weights.minCoeff(), 0);
        for (const Point<dim> &unit : rule.unit_points)
          for (const Body<dim> &body : bodies.all())
            EXPECT_GT(body.distance(cells[rule.cell](unit)), -1e-6);
        matrices.reinit(cells[rule.cell], rule);
        matrices.add_diffusion(std::pow(cells[rule.cell].shortest_edge(), 2 - dim));
        // What is negative must be far below the ghost penalty's 0.002.
        EXPECT_GT(matrices.take().template selfadjointView<Eigen::Lower>().eigenvalues()[0], -2e-4);
      }
  }
  EXPECT_GT(n_shared, 5U);
}
} // namespace

TEST(Moments, GiveTheMatricesThatTheRulesPointsWould)
{
  for (const auto &[skew, bend] : {std::pair(0., 0.), {0.2, 0.}, {0.2, 0.02}})
  {
    check_matrices<2>(2, skew, bend);
    check_matrices<2>(6, skew, bend);
    check_matrices<3>(2, skew, bend);
    check_matrices<3>(3, skew, bend);
  }
}

TEST(Moments, SlicesIntegrateABallOnAnyGrid)
{
  Random random;
  const double pi = numbers::PI;
  for (const double spacing : {0.3, 0.5, 0.7, 0.9, 1.1})
    for (int trial = 0; trial < 5; ++trial)
    {
      SCOPED_TRACE(spacing);
      const Eigen::Vector3d disc = integrate_ball<2>(spacing, random);
      const Eigen::Vector3d ball = integrate_ball<3>(spacing, random);
      EXPECT_NEAR(disc[0] / pi, 1, 1e-5);
      EXPECT_NEAR(disc[1] / (pi / 64), 1, 2e-3);
      EXPECT_NEAR(disc[2] / (2 * pi), 1, 1e-4);
      EXPECT_NEAR(ball[0] / (4 * pi / 3), 1, 1e-5);
      EXPECT_NEAR(ball[1] / (4 * pi / 315), 1, 2e-3);
      EXPECT_NEAR(ball[2] / (4 * pi), 1, 2e-4);
    }
}

TEST(Moments, ACellBetweenTwoBallsHasFewPointsAndAPositiveForm)
{
  check_pairs<2>(*sphere<2>(0.6), 0.6);
  check_pairs<3>(*sphere<3>(0.6), 0.6);
}
} // namespace silt::testing
