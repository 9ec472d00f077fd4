#include <support/meshes.h>

#include <silt/fe/body_ale_map.h>
#include <silt/fe/cut_cells.h>
#include <silt/fe/ghost_penalty.h>

#include <numeric>

namespace silt::testing
{
namespace
{
/// The volume that the bodies take from the cells, and their area.
template <int dim>
std::array<double, 2> measure(const Mesh<dim> &mesh, const std::vector<Body<dim>> &bodies)
{
  const CellSet<dim> &cells = *mesh.cells();
  const CutCells<dim> geometry = cut_cells(cells, Bodies<dim>(bodies, mesh.periodicity()), 3);
  const QGauss<dim> gauss(3);
  std::array<double, 2> sums{};
  for (unsigned int c = 0; c < cells.n_owned(); ++c)
    for (unsigned int q = 0;
         q < gauss.size() && !geometry.region.is(c, FluidRegion<dim>::State::uncut); ++q)
      sums[0] += gauss.weight(q) * determinant(cells[c].jacobian(gauss.point(q)));
  for (const auto &cut : geometry.region.cut)
    sums[0] -= cut.weights.sum();
  for (const auto &pieces : geometry.surfaces)
    for (const SurfacePiece<dim> &piece : pieces)
      sums[1] = std::accumulate(piece.areas.begin(), piece.areas.end(), sums[1]);
  sum_over_ranks(MPI_COMM_WORLD, sums.data(), sums.size());
  return sums;
}

/// One sphere anywhere, and two with a gap of a twentieth of a cell.
template <int dim>
void check_measures(std::vector<std::string> keys, const bool is_periodic)
{
  Random random;
  if (is_periodic)
    keys.emplace_back("Periodic directions=x, y");
  AdaptedMesh<dim> grid(keys);
  const auto shape = sphere<dim>(0.75);
  for (int trial = 0; trial < 8; ++trial)
  {
    std::vector<Point<dim>> centres{trial < 2 ? Point<dim>() : random.point<dim>(-0.1, 0.1)};
    centres[0][0] += is_periodic ? 1 : 0;
    if (const Point<dim> direction = random.point<dim>(0.7, 1); trial % 2 == 1)
      centres.push_back(centres[0] + 0.756 / direction.norm() * direction);
    for (Point<dim> &centre : centres)
      for (int d = 0; d < dim && centres.size() == 2; ++d)
        centre[d] -= 0.25;
    const auto [volume, area] = measure(grid.mesh, grid.adapt_to(*shape, centres));
    const double exact = static_cast<double>(centres.size()) * shape->volume();
    EXPECT_NEAR(volume / exact, 1, 1e-4);
    EXPECT_NEAR(area / (dim * exact / 0.375), 1, 2e-4);
  }
}
} // namespace

TEST(ParallelCutCells, GiveTheVolumeAndAreaOfSpheres)
{
  for (const bool is_periodic : {false, true})
  {
    check_measures<2>(cube, is_periodic);
    check_measures<3>(cube, is_periodic);
  }
  check_measures<2>(ball<2>, false);
  check_measures<3>(ball<3>, false);
}

TEST(ParallelCutCells, MissNoCapOfASphereThatNearsAFace)
{
  AdaptedMesh<3> grid(cube);
  const auto shape = sphere<3>(0.75);
  for (int n = -20; n <= 20; ++n)
  {
    const Point<3> centre(0.015, 0.0225, 0.125 + 1e-4 * n);
    EXPECT_NEAR(measure(grid.mesh, grid.adapt_to(*shape, {centre}))[1] / (numbers::PI * 0.5625), 1,
                5e-5);
  }
}

TEST(ParallelCutCells, TheGhostPenaltyIgnoresSmoothFieldsAndNotKinks)
{
  for (const auto &keys : {cube, ball<2>})
  {
    AdaptedMesh<2> grid(keys);
    const auto shape = sphere<2>(1.3);
    const Bodies<2> bodies(grid.adapt_to(*shape, {Point<2>(0.21, 0.13)}), {});
    const CellSet<2> &cells = *grid.mesh.cells();
    const TensorBasis<2> &basis = TensorBasis<2>::of_degree(2);
    const auto energy = [&](const auto &function) {
      double sum = 0;
      for (const DenseBlock &block :
           ghost_penalty(grid.mesh, cut_cells(cells, bodies, 3).region, 2))
      {
        Eigen::VectorXd nodal(2 * basis.size());
        for (unsigned int i = 0; i < nodal.size(); ++i)
          nodal[i] =
              function(cells[block.cells[i / basis.size()]](basis.nodes()[i % basis.size()]));
        sum += block.factor * nodal.dot(*block.matrix * nodal);
      }
      return Utilities::MPI::sum(sum, MPI_COMM_WORLD);
    };
    EXPECT_NEAR(energy([](const Point<2> &x) { return 1 + x[0] - 2 * x[1]; }), 0, 1e-11);
    EXPECT_GT(energy([](const Point<2> &x) { return std::abs(x[0]); }), 1e-4);
  }
}

TEST(ParticleMaps, MoveWithEachSurfaceAndRestAtWalls)
{
  Random random;
  AdaptedMesh<2> grid(cube);
  const auto shape = sphere<2>(0.4);
  const Bodies<2> bodies(grid.adapt_to(*shape, {Point<2>(0, -0.75), Point<2>(0.3, -0.45)}), {});
  const std::vector<BodyAleMap<2>::Shifts> moves{{random.point<2>() / 10, random.point<2>() / 5},
                                                 {random.point<2>() / 10, random.point<2>() / 5}};
  const BodyAleMap<2> map(bodies, {{moves[0]}, {moves[1]}}, grid.mesh.walls());
  const auto shifts_at = [&](const Point<2> &point) {
    BodyAleMap<2>::Shifts shifts{};
    map(ArrayView<const Point<2>>(&point, 1), ArrayView<BodyAleMap<2>::Shifts>(&shifts, 1));
    return shifts;
  };

  for (int trial = 0; trial < 100; ++trial)
  {
    const Point<2> direction = random.point<2>();
    for (const Body<2> &body : bodies.all())
      for (const int age : {0, 1})
        EXPECT_LT((shifts_at(body.centre + 0.2 / direction.norm() * direction)[age] -
                   moves[body.index][age])
                      .norm(),
                  1e-9);
    EXPECT_LT(shifts_at({random.number(), -1})[1].norm(), 1e-12);
    EXPECT_EQ(shifts_at({random.number(), 0.5})[1].norm(), 0);
  }
}
} // namespace silt::testing
