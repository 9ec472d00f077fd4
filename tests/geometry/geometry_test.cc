#include <support/helpers.h>

#include <silt/geometry/bodies.h>
#include <silt/geometry/rigid_motion.h>
#include <silt/geometry/rotation.h>
#include <silt/geometry/surface.h>

namespace silt::testing
{
namespace
{
/// Rodrigues' formula for the matrix of the vector 2 tan(θ/2) n.
Tensor<2, 3> rodrigues_matrix(const Axial &a)
{
  const Tensor<2, 3> skew({{0, -a[2], a[1]}, {a[2], 0, -a[0]}, {-a[1], a[0], 0}});
  return Rotation().matrix<3>() + 4 / (4 + a * a) * (skew + skew * skew / 2);
}

template <int dim>
void check_closest_points()
{
  Random random;
  std::vector<Facet<dim>> facets(60);
  for (Facet<dim> &facet : facets)
    for (Point<dim> &corner : facet.corners)
      corner = random.point<dim>();
  const Surface<dim> surface(facets);

  for (int trial = 0; trial < 200; ++trial)
  {
    const Point<dim> point = random.point<dim>(-2, 2);
    double least = 1e9;
    for (const Facet<dim> &facet : facets)
    {
      // The closest point of a convex set sees all the rest at an obtuse angle from the given
      // point.
      const Point<dim> closest = facet.closest_point(point);
      double most_acute = -1;
      for (const Point<dim> &corner : facet.corners)
        most_acute = std::max(most_acute, (point - closest) * (corner - closest));
      EXPECT_NEAR(most_acute, 0, 1e-9);
      least = std::min(least, point.distance(closest));
    }
    EXPECT_DOUBLE_EQ(surface.distance(point), least);
  }
}
} // namespace

TEST(Rotations, IncrementsMultiplyInTheFixedFrame)
{
  Random random;
  Rotation rotation;
  Tensor<2, 3> product = rotation.matrix<3>();
  for (int i = 0; i < 500; ++i)
  {
    const Axial increment = random.point<3>(-3, 3);
    rotation.apply_rodrigues_increment(increment);
    product = rodrigues_matrix(increment) * product;
  }
  EXPECT_LT((rotation.matrix<3>() - product).norm(), 1e-12);
}

TEST(Rotations, SurviveAnyNumberOfTurns)
{
  const Axial axis({2. / 3, -1. / 3, 2. / 3});
  for (const double angle : {0.01, numbers::PI, 2 * numbers::PI, 37.1})
  {
    Rotation rotation;
    for (int i = 1; i <= 10000; ++i)
    {
      rotation.turn(2 * angle * axis, 0.5);
      ASSERT_NEAR(rotation.quaternion()[0], std::cos(i * angle / 2), 1e-9);
      ASSERT_NEAR(rotation.quaternion()[2], std::sin(i * angle / 2) * axis[1], 1e-9);
    }
  }
}

TEST(Geometry, ALoadDoesTheWorkOfItsForce)
{
  Random random;
  for (int trial = 0; trial < 50; ++trial)
  {
    const Point<3> force = random.point<3>();
    const Point<3> arm = random.point<3>();
    const RigidVector<3> motion = rigid_vector<3>(random.point<3>(), random.point<3>());
    EXPECT_NEAR(rigid_load<3>(force, arm).dot(motion), force * rigid_velocity<3>(motion, arm),
                1e-14);
  }
  EXPECT_EQ(rigid_velocity<2>({0, 0, 2}, Point<2>(1, 0)), Point<2>(0, 2));
}

TEST(Geometry, SurfacesFindTheClosestPoint)
{
  check_closest_points<2>();
  check_closest_points<3>();
}

TEST(Geometry, ClearanceNeverExceedsTheDistance)
{
  Random random;
  const auto shape = sphere<3>(1.5);
  for (int trial = 0; trial < 2000; ++trial)
  {
    const Body<3> body{0, shape.get(), random.point<3>(),
                       Rotation::from_rotation_vector(random.point<3>()).matrix<3>()};
    const BoundingBox<3> box = box_around(random.point<3>(), random.number(0, 0.4));
    const double clearance = body.clearance(box);
    const double distance = body.distance(box.unit_to_real(random.point<3>(0, 1)));
    EXPECT_LE(std::abs(clearance), std::abs(distance) + 1e-14);
    EXPECT_GE(clearance * distance, 0);
  }
}
} // namespace silt::testing
