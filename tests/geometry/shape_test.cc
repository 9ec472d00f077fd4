#include <support/meshes.h>

#include <silt/fe/cut_cells.h>
#include <silt/geometry/rotation.h>
#include <silt/geometry/separation.h>

namespace silt::testing
{
namespace
{
constexpr double pi = numbers::PI;

template <int dim>
std::unique_ptr<Shape<dim>> shape_of(const std::vector<std::string> &keys)
{
  const Deck deck = deck_of("", keys);
  auto shape = Registry<Shape<dim>>::create(deck.root(), "Shape", "sphere", "");
  deck.finish();
  return shape;
}

const std::vector<std::string> bent_bar = {
    "Shape=union",       "Parts/a/Shape=box",         "Parts/a/Sides=1, 0.4, 0.4",
    "Parts/b/Shape=box", "Parts/b/Sides=0.4, 1, 0.4", "Parts/b/Position=0.3, 0.3, 0"};

/// With their volumes.
const std::vector<std::pair<std::vector<std::string>, double>> solids = {
    {{"Shape=box", "Sides=1, 0.75, 0.5"}, 0.375},
    {{"Shape=ellipsoid", "Semi-axes=0.6, 0.4, 0.3"}, 0.096 * pi},
    {{"Shape=superquadric", "Semi-axes=0.6, 0.4, 0.3", "Exponent=2"}, 0.096 * pi},
    {{"Shape=cylinder", "Diameter=0.6", "Length=1"}, 0.09 * pi},
    {{"Shape=capsule", "Diameter=0.6", "Length=1"}, 0.072 * pi},
    {{"Shape=polygon", "Vertices=0,0; 0,0.8; 0.9,0", "Span=0.5"}, 0.18},
    {{"Shape=union", "Parts/a/Diameter=0.8", "Parts/b/Diameter=0.8", "Parts/b/Position=0.4, 0, 0"},
     0.144 * pi},
    {bent_bar, 0.256}};

/// The cells' rules must give the body's volume, and the divergence theorem must hold for its
/// surface.
template <int dim>
void check_cut_cells(const std::vector<std::string> &mesh_keys, const Shape<dim> &shape,
                     const Rotation &rotation, const double tolerance)
{
  const AdaptedMesh<dim> grid(mesh_keys);
  const CellSet<dim> &cells = *grid.mesh.cells();
  const CutCells<dim> geometry =
      cut_cells(cells, Bodies<dim>({{0, &shape, {}, rotation.matrix<dim>()}}, {}), 3);
  const QGauss<dim> gauss(4);
  double volume = 0;
  for (unsigned int c = 0; c < cells.n_owned(); ++c)
    for (unsigned int q = 0;
         q < gauss.size() && !geometry.region.is(c, FluidRegion<dim>::State::uncut); ++q)
      volume += gauss.weight(q) * determinant(cells[c].jacobian(gauss.point(q)));
  double flux = 0;
  for (std::size_t i = 0; i < geometry.surfaces.size(); ++i)
  {
    volume -= geometry.region.cut[i].weights.sum();
    for (const SurfacePiece<dim> &piece : geometry.surfaces[i])
      for (std::size_t q = 0; q < piece.areas.size(); ++q)
        flux -= piece.areas[q] * piece.normals[q] *
                cells[geometry.region.cut[i].cell](piece.unit_points[q]);
  }
  EXPECT_NEAR(volume / shape.volume(), 1, tolerance);
  EXPECT_NEAR(flux / dim / shape.volume(), 1, tolerance);
}
} // namespace

TEST(Shapes, HaveTheirVolumesAndMoments)
{
  for (const auto &[keys, volume] : solids)
    EXPECT_NEAR(shape_of<3>(keys)->volume() / volume, 1, 2e-4) << keys[0];
  EXPECT_NEAR(shape_of<3>(solids[0].first)->inertia_tensor()[2][2], 0.375 * (1 + 0.5625) / 12,
              1e-14);
  EXPECT_LT((shape_of<3>(solids[1].first)->inertia_tensor() -
             shape_of<3>(solids[2].first)->inertia_tensor())
                .norm(),
            1e-5);

  // A right triangle has the product of inertia a² b² / 72 about its centroid.
  const auto prism = shape_of<3>(solids[5].first);
  EXPECT_NEAR(prism->inertia_tensor()[0][1], 0.5 * 0.81 * 0.64 / 72, 1e-14);
  EXPECT_NEAR(prism->given_centre()[0], 0.3, 1e-14);
  EXPECT_NEAR(shape_of<2>({"Shape=naca", "Chord=1"})->volume(), 0.68088 * 0.12, 2e-5);
}

TEST(Shapes, AnEllipsoidsDistanceIsThatOfItsFacets)
{
  Random random;
  const auto shape = shape_of<3>(solids[1].first);
  for (int trial = 0; trial < 300; ++trial)
  {
    Point<3> point = random.point<3>();
    point[2] *= trial % 3;
    EXPECT_NEAR(shape->distance(point), shape->surface().distance(point), 1e-3);
  }
}

TEST(Shapes, CutCellsAreExactAtEdgesOnGridPlanesAndInThinParts)
{
  Random random;
  std::vector<std::string> finer = cube;
  finer.emplace_back("Global refinements=3");
  for (const auto &[keys, volume] : solids)
    for (const Axial &turn : {Axial(), Axial(random.point<3>())})
    {
      SCOPED_TRACE(keys[0]);
      const auto shape = shape_of<3>(keys);
      check_cut_cells<3>(finer, *shape, Rotation::from_rotation_vector(turn),
                         shape->level_set() != nullptr ? 1e-3 : 1e-4);
    }
  const Rotation askew = Rotation::from_rotation_vector(Axial({0, 0, 0.4}));
  check_cut_cells<3>(ball<3>, *shape_of<3>({"Shape=box", "Sides=2, 1.9, 1.8"}), askew, 3e-3);
  check_cut_cells<2>(finer, *shape_of<2>({"Shape=naca", "Digits=2404", "Chord=1.3"}), askew, 1e-9);
}

TEST(Shapes, SeparationsAreTheWidestGaps)
{
  Random random;
  for (int trial = 0; trial < 400; ++trial)
  {
    const auto hull_of = [](const std::size_t i) {
      static std::map<std::size_t, std::unique_ptr<Shape<3>>> shapes;
      if (shapes.count(i) == 0)
        shapes[i] = shape_of<3>(solids[i].first);
      return &shapes[i]->hulls().front();
    };
    const auto any_turn = [&] {
      return Rotation::from_rotation_vector(random.point<3>(-2, 2)).matrix<3>();
    };
    const PlacedHull<3> first{hull_of(random.below(6)), {}, any_turn()};
    PlacedHull<3> second{hull_of(random.below(6)), Point<3>(2 * normalised<3>(random.point<3>())),
                         any_turn()};
    const Separation<3> apart = separate<3>(first, second, {}, 10);
    EXPECT_NEAR(apart.points[0].distance(apart.points[1]), apart.gap, 1e-6);

    second.origin -= (apart.gap + 0.002) * apart.normal;
    // A corner may have a shorter way out than it came in by.
    const double gap = separate<3>(first, second, {}, 10).gap;
    EXPECT_TRUE(gap < 0 && gap > -0.002 - 1e-6) << gap;
  }
}
} // namespace silt::testing
