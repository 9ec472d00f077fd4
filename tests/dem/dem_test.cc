#include <support/meshes.h>

#include <silt/dem/distribution.h>
#include <silt/dem/integrator.h>

namespace silt::testing
{
namespace
{
/// One particle, far from everything.
template <int dim>
Particle<dim> fly(const ParticleKind<dim> &kind, const RigidVector<dim> &velocity,
                  const RigidVector<dim> &acceleration, const double duration,
                  const unsigned int n_steps)
{
  const Deck deck = deck_of("");
  const ContactSettings<dim> law(deck.root(), true);
  const Surface<dim> no_walls;
  const Container<dim> container(no_walls, {}, {}, {}, MPI_COMM_SELF);
  ParticleState<dim> state;
  state.particles.emplace_back().kind = &kind;
  state.particles[0].velocity = velocity;
  for (unsigned int n = 1; n <= n_steps; ++n)
    state =
        integrate<dim>(state, {HydrodynamicLoad<dim>{acceleration, RigidVector<dim>::Zero(), 0}},
                       {n, duration * n / n_steps, duration / n_steps}, container, law);
  return state.particles[0];
}

std::vector<Ball<3>> random_balls(Random &random)
{
  std::vector<Ball<3>> balls;
  for (unsigned int id = 0; id < 300; ++id)
    balls.push_back({random.point<3>(0, 1), id % 20 == 0 ? 0.2 : random.number(0.01, 0.05), id});
  return balls;
}

const Periodicity<3> slab{{}, Tensor<1, 3>({1, 1, 0})};

template <int dim>
void check_model(const std::string &name)
{
  Random random;
  const Deck deck = deck_of("", {"Contact/Model=" + name, "Contact/Restitution=0.6",
                                 "Contact/Friction=0.4", "Particles/a/Friction=0.4"});
  ContactSettings<dim> law(deck.root(), true);
  law.prepare({{0, 0, false, 0.25, 1, 1, 0.5, 0.5, 1, 0, 0.005}});

  for (int trial = 0; trial < 200; ++trial)
  {
    Contact<dim> contact{0,    false, random.point<dim>(), 0, 0, {}, {}, 0.25, 1, 1, 0.5,
                         0.15, false, law.substep()};
    contact.normal /= contact.normal.norm();
    ContactMemory<dim> memory;
    for (int substep = 0; substep < 5; ++substep)
    {
      contact.overlap = random.number(1e-9, 0.01);
      contact.closing_speed = random.number();
      contact.slip = random.point<dim>();
      contact.slip -= (contact.slip * contact.normal) * contact.normal;
      const Tensor<1, dim> force = law.model().load(contact, memory).force;
      const double pressure = -force * contact.normal;
      EXPECT_GE(pressure, -1e-12 * force.norm()) << name << " pulls";
      EXPECT_LE((force + pressure * contact.normal).norm(), (0.4 + 1e-12) * pressure) << name;
      if (substep == 0)
      {
        EXPECT_LE(force * contact.slip, 1e-12 * force.norm()) << name << " drives the slip";
      }
    }
  }
}

template <int dim>
void check_films()
{
  Random random;
  const auto any_motion = [&] { return rigid_vector<dim>(random.point<dim>(), random.point<3>()); };
  for (int trial = 0; trial < 200; ++trial)
  {
    Tensor<1, dim> normal = random.point<dim>();
    normal /= normal.norm();
    const double gap = std::pow(10, random.number(-5, -1));
    const std::array radii{random.number(0.2, 2), random.number(0.2, 2)};
    const Tensor<1, dim> offset = (radii[0] + radii[1] + gap) * normal;
    const LubricationFilm<dim> film({normal, gap, 1e-5, 0.11}, radii[0], radii[1], 1);
    const std::array motions{any_motion(), any_motion()};
    const auto loads = film.loads(film.forces(film.rates(motions[0], motions[1])));
    const double scale = 1e-12 * loads[0].norm();

    EXPECT_LT(loads[0].dot(motions[0]) + loads[1].dot(motions[1]), 0);
    EXPECT_LT((loads[0] + rigid_load(linear_part<dim>(loads[1]), offset) +
               rigid_vector<dim>({}, angular_part<dim>(loads[1])))
                  .norm(),
              scale);

    const LubricationFilm<dim> mirrored({-normal, gap, 1e-5, 0.11}, radii[1], radii[0], 1);
    EXPECT_LT(
        (mirrored.loads(mirrored.forces(mirrored.rates(motions[1], motions[0])))[1] - loads[0])
            .norm(),
        scale);

    const auto as_one = film.rates(motions[0], rigid_vector(rigid_velocity<dim>(motions[0], offset),
                                                            angular_part<dim>(motions[0])));
    EXPECT_LT(as_one[0].norm() + as_one[1].norm(), 1e-14);
  }
}

template <int dim>
void check_round_walls()
{
  Random random;
  const AdaptedMesh<dim> grid(ball<dim>);
  const Surface<dim> &walls = grid.mesh.walls();
  std::vector<WallPoint<dim>> points;
  for (int trial = 0; trial < 300; ++trial)
  {
    Point<dim> outward = random.point<dim>();
    outward /= outward.norm();
    const double distance = random.number(0.05, 0.8);
    const Point<dim> centre = (2 - distance) * outward;
    find_wall_points(walls.near(centre, 1.3 * distance), centre, 1.3 * distance, points);
    ASSERT_EQ(points.size(), 1U);
    EXPECT_NEAR(points[0].distance, distance, 5e-5);
    EXPECT_LT((points[0].normal - outward).norm(), 5e-4);
    EXPECT_NEAR(points[0].reduced_radius(1), 2, 0.01);
    EXPECT_TRUE(walls.encloses(centre));
    EXPECT_FALSE(walls.encloses((2 + distance) * outward));
  }
}
} // namespace

TEST(Dem, ConstantAccelerationIsIntegratedExactly)
{
  const ParticleKind<2> kind{"disc", sphere<2>(1), 1, Motion::free, {}, {}};
  const Particle<2> particle = fly(kind, {1, 0, 3}, {0, -2, 4}, 3, 10);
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
    const Particle<3> particle =
        fly<3>(kind, kind.given_velocity(0), RigidVector<3>::Zero(), 3, n_steps);
    return (particle.orientation.matrix<3>() - exact.matrix<3>()).norm();
  };
  EXPECT_NEAR(std::log2(error(10) / error(20)), 4, 0.2);
}

TEST(Dem, NoModelPullsOrPassesCoulombsLimit)
{
  for (const char *name : {"hertz-mindlin", "linear", "repulsion", "impulse"})
  {
    check_model<2>(name);
    check_model<3>(name);
  }
}

TEST(Dem, FilmsDissipateConserveAndIgnoreRigidMotion)
{
  check_films<2>();
  check_films<3>();
}

TEST(Dem, ARoundWallIsOneSmoothSurface)
{
  check_round_walls<2>();
  check_round_walls<3>();
}

TEST(Dem, TheDistanceToASpoutHasNoJumpAtItsRim)
{
  Random random;
  const AdaptedMesh<3> grid({"Generator=truncated_cone", "Arguments=6 : 25 : 25"});
  std::vector<WallPoint<3>> points;
  for (int trial = 0; trial < 20; ++trial)
  {
    const double angle = random.number(0, 7);
    double last = 0;
    for (int n = 0; n < 400; ++n)
    {
      const Point<3> centre(-24.5 - 0.005 * n, 5 * std::cos(angle), 5 * std::sin(angle));
      std::vector<const Facet<3> *> side;
      for (const Facet<3> *facet : grid.mesh.walls().near(centre, 2.5))
        if (facet->boundary_id == 0)
          side.push_back(facet);
      find_wall_points(side, centre, 2.5, points);
      ASSERT_LT(n > 0 ? std::abs(points.at(0).distance - last) : 0, 0.01);
      last = points.at(0).distance;
    }
  }
}

TEST(ParallelDem, EveryOverlapIsFoundOnceWithFewCopies)
{
  Random random;
  const std::vector<Ball<3>> all = random_balls(random);
  std::vector<std::array<unsigned int, 2>> expected;
  for (const Ball<3> &a : all)
    for (const Ball<3> &b : all)
      if (a.id < b.id && slab.shortest(a.centre - b.centre).norm() < a.radius + b.radius)
        expected.push_back({a.id, b.id});

  // The first rank deals the balls out.
  const unsigned int rank = Utilities::MPI::this_mpi_process(MPI_COMM_WORLD);
  const unsigned int n_ranks = Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD);
  std::vector<Point<3>> centres;
  for (std::size_t i = 0; i < all.size() && rank == 0; ++i)
    centres.push_back(all[i].centre);
  const std::vector<unsigned int> ranks =
      from_all_ranks(MPI_COMM_WORLD, even_ranks(curve_keys(centres, create_unit_bounding_box<3>()),
                                                n_ranks, MPI_COMM_WORLD));
  std::vector<Ball<3>> balls;
  std::copy_if(all.begin(), all.end(), std::back_inserter(balls),
               [&](const Ball<3> &ball) { return ranks[ball.id] == rank; });
  EXPECT_NEAR(balls.size(), 1. * all.size() / n_ranks, 1);

  const Halo halo = make_halo<3>(balls, {}, slab, MPI_COMM_WORLD);
  halo.update(balls);
  EXPECT_LE(halo.size() - halo.n_owned(), 0.95 * (all.size() - halo.n_owned()));
  std::vector<std::array<unsigned int, 2>> found;
  for (const BallPair &pair : overlapping_pairs(balls, halo.n_owned(), slab))
    found.push_back({balls[pair.first].id, balls[pair.second].id});
  found = from_all_ranks(MPI_COMM_WORLD, found);
  std::sort(found.begin(), found.end());
  EXPECT_GT(expected.size(), 50U);
  EXPECT_EQ(found, expected);
}
} // namespace silt::testing
