#include <support/meshes.h>

#include <silt/fe/scalar_space.h>

#include <set>

namespace silt::testing
{
namespace
{
/// Periodic on the cube, and linear along each edge of its cells.
template <int dim>
double tent(const Point<dim> &point)
{
  double value = 1;
  for (int d = 0; d < dim; ++d)
    value *= 1 + d + std::abs(point[d]);
  return value;
}

/// The same for all images of a point in the cube.
template <int dim>
long place_of(const Point<dim> &point)
{
  long place = 0;
  for (int d = 0; d < dim; ++d)
    place = 4096 * place + std::lround(2048 * (point[d] + 1)) % 4096;
  return place;
}

/// No two unknowns share a place, and those that there are fix all nodes, of ghost cells too.
template <int dim>
void check_constraints(const Mesh<dim> &mesh, const unsigned int degree)
{
  const ScalarSpace<dim> space(mesh, degree);
  const CellSet<dim> &cells = *mesh.cells();
  ScalarVector vector(space.partitioner);
  std::map<unsigned int, long> places;
  for (unsigned int c = 0; c < cells.n_owned(); ++c)
    for (unsigned int node = 0; node < space.basis.size(); ++node)
      if (const unsigned int entry = space.index(c, node); space.is_owned(entry))
      {
        const Point<dim> point = cells[c](space.basis.nodes()[node]);
        vector.local_element(entry) = tent(point);
        places[entry] = place_of(point);
      }

  std::vector<long> own;
  own.reserve(places.size());
  for (const auto &[entry, place] : places)
    own.push_back(place);
  std::set<long> distinct;
  for (const std::vector<long> &part : Utilities::MPI::all_gather(MPI_COMM_WORLD, own))
    distinct.insert(part.begin(), part.end());
  EXPECT_EQ(distinct.size(), Utilities::MPI::sum(own.size(), MPI_COMM_WORLD));

  space.template update_ghost_values<1>({&vector});
  std::vector<double> values(space.basis.size());
  double error = 0;
  for (unsigned int c = 0; c < cells.size(); ++c)
  {
    space.gather(c, vector, values.data());
    for (unsigned int node = 0; node < values.size(); ++node)
      error = std::max(error, std::abs(values[node] - tent(cells[c](space.basis.nodes()[node]))));
  }
  EXPECT_LT(error, 1e-10) << dim << "D, degree " << degree;
}

template <int dim>
void check_periodic_meshes(const std::string &directions)
{
  Random random;
  AdaptedMesh<dim> grid({"Generator=hyper_cube", "Arguments=-1 : 1 : true", "Global refinements=2",
                         "Periodic directions=" + directions});
  const auto shape = sphere<dim>(0.5);
  for (int trial = 0; trial < 6; ++trial)
  {
    grid.adapt_to(*shape, {grid.mesh.periodicity().wrap(random.point<dim>(0.55, 1.45))});
    for (const unsigned int degree : {1, 2})
      check_constraints(grid.mesh, degree);
  }
}
} // namespace

TEST(ParallelSpaces, NodesHangAcrossPeriodicCorners)
{
  check_periodic_meshes<2>("x, y");
  check_periodic_meshes<3>("x, y, z");
}
} // namespace silt::testing
