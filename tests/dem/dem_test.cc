#include <support/helpers.h>

#include <silt/dem/gaps.h>
#include <silt/dem/integrator.h>

namespace silt::testing
{
TEST(Dem, ConstantAccelerationIsIntegratedExactly)
{
  const ParticleKind<2> kind{"disc", sphere<2>(1), 1, Motion::free, {}, {}};
  Particle<2> particle{0, &kind, {}, {}, {1, 0, 3}, {0, 0, 0}};
  for (unsigned int n = 1; n <= 10; ++n)
    particle = integrate(particle, {0, -2, 4}, {n, 0.3 * n, 0.3});
  EXPECT_LT(particle.position.distance({3, -9}), 1e-13);
  EXPECT_NEAR(particle.orientation.quaternion()[3], std::sin((9 + 18) / 2.), 1e-12);
}

TEST(Dem, APrecessingSpinTurnsAtFourthOrder)
{
  // The spin of Rz(t) Rx(2t).
  const ParticleKind<3> kind{
      "top", sphere<3>(1),
      1,     Motion::prescribed,
      {},    Expression("2*cos(t), 2*sin(t), 1", 3, Expression::Variables::time)};
  Rotation exact = Rotation::from_rotation_vector(Axial({6, 0, 0}));
  exact.turn(Axial({0, 0, 1}), 3);
  const auto error = [&](const unsigned int n_steps) {
    Particle<3> particle;
    particle.kind = &kind;
    for (unsigned int n = 1; n <= n_steps; ++n)
      particle =
          integrate<3>(particle, RigidVector<3>::Zero(), {n, 3. * n / n_steps, 3. / n_steps});
    return (particle.orientation.matrix<3>() - exact.matrix<3>()).norm();
  };
  EXPECT_NEAR(std::log2(error(10) / error(20)), 4, 0.2);
}

TEST(Dem, EveryOverlapIsFoundOnce)
{
  Random random;
  const Periodicity<3> periodicity{{}, Tensor<1, 3>({1, 1, 0})};
  const std::array<ParticleKind<3>, 2> kinds{{{"small", sphere<3>(0.06), 1, Motion::free, {}, {}},
                                              {"large", sphere<3>(0.2), 1, Motion::free, {}, {}}}};
  std::vector<Particle<3>> particles(200);
  for (Particle<3> &particle : particles)
  {
    particle.kind = &kinds[random.below(2)];
    particle.position = random.point<3>(0, 1);
  }

  std::vector<double> expected;
  for (std::size_t i = 0; i < particles.size(); ++i)
    for (std::size_t j = 0; j < i; ++j)
      if (const double width =
              periodicity.shortest(particles[i].position - particles[j].position).norm() -
              particles[i].kind->shape->bounding_radius() -
              particles[j].kind->shape->bounding_radius();
          width < 0)
        expected.push_back(width);
  std::vector<double> found;
  for (const Gap &gap : find_gaps(particles, Surface<3>(), periodicity))
    if (gap.width < 0)
      found.push_back(gap.width);

  std::sort(expected.begin(), expected.end());
  std::sort(found.begin(), found.end());
  ASSERT_GT(expected.size(), 50U);
  ASSERT_EQ(found.size(), expected.size());
  for (std::size_t i = 0; i < found.size(); ++i)
    EXPECT_NEAR(found[i], expected[i], 1e-14);
}
} // namespace silt::testing
