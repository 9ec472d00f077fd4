#include <support/meshes.h>

#include <silt/fe/cut_mesh.h>

namespace silt::testing
{
namespace
{
/// The integral of the product of the squares of the first @p n coordinates, counted from a @p
/// centre, over the region. The second number is the same by the divergence theorem, from the
/// surfaces alone.
template <int dim>
std::array<double, 2> moment(const CutMesh<dim> &cut_mesh, const Point<dim> &centre, const int n)
{
  const auto monomial = [&](const Point<dim> &point) {
    double product = 1;
    for (int d = 0; d < n; ++d)
      product *= std::pow(point[d] - centre[d], 2);
    return product;
  };
  std::array<double, 2> sums{};
  const FluidQuadrature<dim> &quadrature = *cut_mesh.quadrature;
  for (std::size_t q = 0; q < quadrature.points.size(); ++q)
    sums[0] += quadrature.weights[q] * monomial(quadrature.points[q]);
  for (std::size_t i = 0; i < cut_mesh.surfaces.size(); ++i)
    for (const SurfacePiece<dim> &piece : cut_mesh.surfaces[i])
      for (std::size_t q = 0; q < piece.areas.size(); ++q)
      {
        const Point<dim> point =
            (*quadrature.cells)[cut_mesh.region().cut[i].cell](piece.unit_points[q]);
        sums[1] +=
            piece.areas[q] * monomial(point) * (point - centre) * piece.normals[q] / (dim + 2 * n);
      }
  sum_over_ranks(MPI_COMM_WORLD, sums.data(), sums.size());
  return sums;
}

template <int dim>
void check_moments(const Shape<dim> &shape, const std::function<double(int)> &exact,
                   const double tolerance)
{
  Random random;
  AdaptedMesh<dim> grid(cube);
  const Point<dim> centre = random.point<dim>(-0.3, 0.3);
  const Bodies<dim> bodies(grid.adapt_to(shape, {centre}), {});
  const CutMesh<dim> whole(grid.mesh, 2);
  const CutMesh<dim> outside(grid.mesh, 2, bodies);
  const CutMesh<dim> inside(grid.mesh, 2, bodies, Side::inside);
  for (int n = 0; n <= 2; ++n)
  {
    SCOPED_TRACE(fmt::format("{}D, {} squares", dim, n));
    const auto [of_inside, by_its_surface] = moment(inside, centre, n);
    const auto [of_outside, by_the_same] = moment(outside, centre, n);
    EXPECT_NEAR(of_inside / exact(n), 1, tolerance);
    EXPECT_NEAR((moment(whole, centre, n)[0] - of_outside) / exact(n), 1, tolerance);
    EXPECT_NEAR(by_its_surface / exact(n), 1, 3 * tolerance);
    EXPECT_NEAR(by_the_same / exact(n), -1, 3 * tolerance);
  }

  // Each side has ghost faces of its own: those toward its whole cells.
  for (const CutMesh<dim> *side : {&inside, &outside})
  {
    const std::vector<DenseBlock> faces = side->ghost_penalty(2);
    EXPECT_GT(Utilities::MPI::sum(faces.size(), MPI_COMM_WORLD), 0U);
    for (const DenseBlock &face : faces)
      for (const unsigned int cell : face.cells)
        EXPECT_FALSE(side->region().is(cell, FluidRegion<dim>::State::covered));
  }
}

template <int dim>
void check_ball_and_box()
{
  check_moments<dim>(
      *sphere<dim>(1),
      [](const int n) {
        return std::pow(numbers::PI, dim / 2.) * std::pow(0.5, dim + 3 * n) /
               std::tgamma(dim / 2. + n + 1);
      },
      2e-4);
  const Deck deck = deck_of("", {dim == 2 ? "Sides=1,1" : "Sides=1,1,1"});
  check_moments<dim>(
      *Registry<Shape<dim>>::create("box", deck.root()),
      [](const int n) { return std::pow(12., -n); }, 1e-6);
}
} // namespace

TEST(ParallelCutMeshes, BothSidesHaveTheExactMoments)
{
  check_ball_and_box<2>();
  check_ball_and_box<3>();
}
} // namespace silt::testing
