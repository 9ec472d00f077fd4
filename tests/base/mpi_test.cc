#include <support/helpers.h>

#include <silt/base/mpi.h>

namespace silt::testing
{
TEST(ParallelErrors, AnErrorOnTheLastRankReachesAll)
{
  const bool is_last = Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) + 1 ==
                       Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD);
  EXPECT_EQ(refusal([&] {
              fail_together(MPI_COMM_WORLD, [&] {
                if (is_last)
                  throw InputError("only here");
              });
            }),
            "only here");
}

TEST(ParallelErrors, OneRankSpeaksForThoseThatFailed)
{
  const unsigned int rank = Utilities::MPI::this_mpi_process(MPI_COMM_WORLD);
  const auto all = FailureVote(MPI_COMM_WORLD).cast();
  EXPECT_TRUE(all.unanimous);
  EXPECT_EQ(all.speaker, rank == 0);

  // The first rank does not fail, and does not vote.
  const FailureVote vote(MPI_COMM_WORLD);
  if (rank > 0)
  {
    const auto some = vote.cast();
    EXPECT_FALSE(some.unanimous);
    EXPECT_EQ(some.speaker, rank == 1);
  }
  MPI_Barrier(MPI_COMM_WORLD);
}
} // namespace silt::testing
