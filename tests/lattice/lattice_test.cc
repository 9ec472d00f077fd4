#include <support/helpers.h>

#include <silt/lattice/collision.h>

namespace silt::testing
{
namespace
{
using namespace lattice;

long double h_function(const Distribution<double> &f)
{
  long double sum = 0;
  for (int q = 0; q < n_directions; ++q)
    sum += f[q] * std::log(static_cast<long double>(f[q]) / weights[q]);
  return sum;
}

/// Collides random states, from next to equilibrium to far from it, and counts those whose H rises.
int count_rises(const Collision &collision)
{
  Random random;
  const Grid grid(create_unit_bounding_box<2>(), {}, 1. / 101, MPI_COMM_SELF);
  Populations populations(grid);
  std::map<Grid::Index, Distribution<double>> before;
  grid.for_each_node([&](const Node & /*node*/, const Grid::Index i) {
    Distribution<double> f =
        equilibrium<double>({1, {{random.number(-0.2, 0.2), random.number(-0.2, 0.2)}}});
    const double spread = std::pow(10, random.number(-4, 0.3));
    for (double &population : f)
      population *= std::exp(spread * random.number());
    populations.set(i, before[i] = f);
  });

  collision.apply(populations, {});
  int n_rises = 0;
  for (const auto &[i, old] : before)
  {
    const Distribution<double> f = populations.at(i);
    EXPECT_NEAR(moments_of(f).density, moments_of(old).density, 1e-14);
    for (const int axis : {0, 1})
      EXPECT_NEAR(moments_of(f).momentum[axis], moments_of(old).momentum[axis], 1e-14);
    n_rises += h_function(f) <= h_function(old) + 1e-14 ? 0 : 1;
  }
  return n_rises;
}

TEST(LatticeCollision, HNeverRisesInAnEntropicOneAndMassAndMomentumAreKept)
{
  for (const double relaxation_time : {0.500001, 0.5005, 0.51, 0.8, 2.})
    EXPECT_EQ(count_rises({Collision::Kind::entropic, relaxation_time}), 0) << relaxation_time;
  EXPECT_GT(count_rises({Collision::Kind::bgk, 0.500001}), 1000);
}

TEST(LatticeCollision, TheEquilibriumHasTheLeastHOfAllStatesWithItsMoments)
{
  Random random;
  for (int trial = 0; trial < 1000; ++trial)
  {
    Distribution<double> f = weights;
    for (double &population : f)
      population *= std::exp(random.number());
    const Distribution<double> least = equilibrium(moments_of(f));
    for (const double share : {-0.01, 0.01, 1.})
    {
      Distribution<double> other{};
      for (int q = 0; q < n_directions; ++q)
        other[q] = least[q] + share * (f[q] - least[q]);
      EXPECT_LT(h_function(least), h_function(other));
    }
  }
}
} // namespace
} // namespace silt::testing
