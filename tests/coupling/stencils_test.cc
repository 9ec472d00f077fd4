#include <support/meshes.h>

#include <silt/coupling/point_particle/averaging.h>
#include <silt/coupling/point_particle/stencils.h>

namespace silt::testing
{
namespace
{
/// Each rank has points anywhere in a mesh with hanging nodes.
template <int dim>
void check_stencils()
{
  AdaptedMesh<dim> adapted(cube);
  adapted.adapt_to(*sphere<dim>(0.9), {Point<dim>::unit_vector(0) / 4});
  const Mesh<dim> &mesh = adapted.mesh;
  const unsigned int rank = Utilities::MPI::this_mpi_process(MPI_COMM_WORLD);
  Random random;
  std::vector<Point<dim>> points(100 * (rank + 1));
  for (Point<dim> &point : points)
    point = random.point<dim>();
  points[0] = Point<dim>();
  points[1] = Point<dim>::unit_vector(1);
  const Stencils<dim> stencils(mesh.cells(), points);

  CellField<dim> coordinates(mesh.cells(), 1, dim);
  for (unsigned int c = 0; c < mesh.cells()->n_owned(); ++c)
    for (unsigned int v = 0; v < coordinates.basis().size(); ++v)
      for (int d = 0; d < dim; ++d)
        coordinates.on_cell(c)(v, d) = (*mesh.cells())[c](coordinates.basis().nodes()[v])[d];
  const auto found = stencils.template interpolate<dim>(coordinates);
  for (std::size_t i = 0; i < points.size(); ++i)
    for (int d = 0; d < dim; ++d)
      EXPECT_NEAR(found[i][d], points[i][d], 1e-12);

  const Averaging<dim> averaging(mesh, 2);
  using One = typename Stencils<dim>::template Values<1>;
  const PointValues density = averaging.values(
      averaging.density(stencils.template deposit<1>(std::vector(points.size(), One(1.)))));
  EXPECT_TRUE((density.array() >= 0).all());
  EXPECT_NEAR(averaging.quadrature.integrate(density)[0],
              Utilities::MPI::sum(points.size(), MPI_COMM_WORLD), 1e-9);
}

TEST(ParallelStencils, TheyInterpolateLinearFieldsExactlyAndDepositEachAmountOnce)
{
  check_stencils<2>();
  check_stencils<3>();
}
} // namespace
} // namespace silt::testing
