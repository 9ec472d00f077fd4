#pragma once

#include <deal.II/base/mpi.h>

#include <cstdint>
#include <functional>
#include <numeric>
#include <type_traits>
#include <vector>

namespace silt
{
/// Runs @p work, which must not communicate. If it throws on any rank, every rank throws the error
/// of the lowest such rank.
void fail_together(MPI_Comm communicator, const std::function<void()> &work);

/// The same, for work that only the first rank does.
inline void on_first_rank(MPI_Comm communicator, const std::function<void()> &work)
{
  fail_together(communicator, [&] {
    if (dealii::Utilities::MPI::this_mpi_process(communicator) == 0)
      work();
  });
}

/// Tells a rank that has caught an error what to do, when it is not known whether the others have.
class FailureVote
{
public:
  struct Outcome
  {
    /// Whether every rank failed, so that all can shut down in order. If not, the others wait for
    /// a message that will never come, and the run must be aborted.
    bool unanimous;
    /// True on exactly one rank: the lowest that failed.
    bool speaker;
  };

  /// Collective. Call it before anything can go wrong.
  explicit FailureVote(MPI_Comm communicator);

  /// Announces this rank's failure, and waits a few seconds at most for the others.
  Outcome cast() const;

private:
  MPI_Comm channel = MPI_COMM_NULL;
};

struct Parcel
{
  unsigned int rank;
  const void *bytes;
  std::size_t size;
};

/// Sends each parcel to its rank, which asks room(sender, size) where to put it. Ranks that have
/// nothing for each other exchange nothing: this is the nonblocking consensus of Hoefler, Siebert
/// and Lumsdaine (2010). Collective.
void deliver(MPI_Comm communicator, const std::vector<Parcel> &parcels,
             const std::function<void *(unsigned int, std::size_t)> &room);

/// Sends `outgoing[r]` to rank r, and returns what each rank sent here. The items travel as bytes.
template <typename Item>
std::vector<std::vector<Item>> send_to_ranks(MPI_Comm communicator,
                                             const std::vector<std::vector<Item>> &outgoing)
{
  static_assert(std::is_trivially_destructible_v<Item>);
  std::vector<Parcel> parcels;
  for (unsigned int rank = 0; rank < outgoing.size(); ++rank)
    if (!outgoing[rank].empty())
      parcels.push_back({rank, outgoing[rank].data(), outgoing[rank].size() * sizeof(Item)});
  std::vector<std::vector<Item>> incoming(outgoing.size());
  deliver(communicator, parcels, [&](const unsigned int sender, const std::size_t size) {
    incoming[sender].resize(size / sizeof(Item));
    return static_cast<void *>(incoming[sender].data());
  });
  return incoming;
}

/// The sum of a count over the ranks before this one.
std::uint64_t sum_before(MPI_Comm communicator, std::uint64_t count);

/// Runs @p work on one rank after another, until it throws on one. Then all throw.
void take_turns(MPI_Comm communicator, const std::function<void()> &work);

template <typename Item>
std::vector<Item> joined(const std::vector<std::vector<Item>> &parts)
{
  std::vector<Item> all;
  for (const std::vector<Item> &part : parts)
    all.insert(all.end(), part.begin(), part.end());
  return all;
}

/// The items of all ranks, on every rank.
template <typename Item>
std::vector<Item> from_all_ranks(MPI_Comm communicator, const std::vector<Item> &own)
{
  return joined(send_to_ranks(
      communicator, std::vector(dealii::Utilities::MPI::n_mpi_processes(communicator), own)));
}

/// Adds up @p n numbers over all ranks, in place.
inline void sum_over_ranks(MPI_Comm communicator, double *values, const std::size_t n)
{
  if (n > 0)
    MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(n), MPI_DOUBLE, MPI_SUM, communicator);
}
} // namespace silt
