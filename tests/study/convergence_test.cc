#include <support/helpers.h>

#include <silt/study/convergence.h>

namespace silt::testing
{
TEST(Extrapolation, FindsTheOrderAndTheLimitOfAPowerLaw)
{
  Random random;
  for (int trial = 0; trial < 200; ++trial)
  {
    const double exact = random.number(-5, 5);
    const double factor = (trial % 2 == 0 ? 1 : -1) * random.number(0.1, 10);
    const double order = random.number(0.5, 4);
    std::vector<double> sizes;
    std::vector<double> values;
    for (double size = 1; sizes.size() < 4; size /= random.number(1.2, 3))
    {
      sizes.push_back(size);
      values.push_back(exact + factor * std::pow(size, order));
    }
    const Convergence found(sizes, values);
    ASSERT_EQ(found.verdict, Convergence::Verdict::monotone);
    EXPECT_NEAR(*found.order, order, 1e-6);
    EXPECT_NEAR(*found.extrapolated, exact, 1e-6);
    EXPECT_LT(std::abs(found.finest - exact), *found.error);
  }
}

TEST(Extrapolation, ClaimsNoOrderUnlessValuesCloseInFromOneSide)
{
  using Verdict = Convergence::Verdict;
  for (const auto &[values, verdict] :
       {std::pair(std::vector{1., 3., 2.}, Verdict::not_monotone),
        std::pair(std::vector{1., 2., 4.}, Verdict::diverging),
        std::pair(std::vector{2., 2., 2.}, Verdict::unchanged),
        std::pair(std::vector{4e-9, 2e-9, 1e-9}, Verdict::unchanged)})
  {
    const Convergence found({4, 2, 1}, values, 1);
    EXPECT_EQ(found.verdict, verdict);
    EXPECT_FALSE(found.order || found.extrapolated);
  }
  EXPECT_EQ(Convergence({2, 1}, {1, 2}).verdict, Verdict::too_few_runs);
  EXPECT_NEAR(*Convergence::toward_zero({2, 1}, {8, 1}).order, 3, 1e-12);
}
} // namespace silt::testing
