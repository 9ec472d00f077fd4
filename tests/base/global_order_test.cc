#include <support/helpers.h>

#include <silt/base/global_order.h>

namespace silt::testing
{
TEST(ParallelOrder, IsThatOfAllKeysSortedInOnePlace)
{
  const unsigned int rank = Utilities::MPI::this_mpi_process(MPI_COMM_WORLD);
  std::mt19937 engine(rank);
  for (unsigned int trial = 0; trial < 30; ++trial)
  {
    // Some ranks have none, and in some trials the keys are nearly sorted by rank.
    std::vector<double> keys(engine() % 3 * trial);
    for (double &key : keys)
      key = engine() / 2e9 + trial % 2 * rank;
    const std::vector<std::uint64_t> places = global_order(keys, MPI_COMM_WORLD);
    std::vector<double> all = from_all_ranks(MPI_COMM_WORLD, keys);
    std::sort(all.begin(), all.end());
    for (std::size_t i = 0; i < keys.size(); ++i)
      EXPECT_EQ(all.at(places[i]), keys[i]);
  }
}
} // namespace silt::testing
