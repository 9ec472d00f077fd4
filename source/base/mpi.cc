#include <silt/base/error.h>
#include <silt/base/mpi.h>

#include <chrono>
#include <cstring>
#include <thread>

namespace silt
{
namespace MPI = dealii::Utilities::MPI;

void fail_together(MPI_Comm communicator, const std::function<void()> &work)
{
  const unsigned int nobody = MPI::n_mpi_processes(communicator);
  unsigned int failed = nobody;
  std::pair<bool, std::string> bad_input_and_message;
  try
  {
    work();
  }
  catch (const std::exception &exception)
  {
    failed = MPI::this_mpi_process(communicator);
    bad_input_and_message = {dynamic_cast<const InputError *>(&exception) != nullptr,
                             plain_message(exception)};
  }

  failed = MPI::min(failed, communicator);
  if (failed == nobody)
    return;
  const auto [bad_input, message] = MPI::broadcast(communicator, bad_input_and_message, failed);
  if (bad_input)
    throw InputError(message);
  throw RunError(message);
}

void deliver(MPI_Comm communicator, const std::vector<Parcel> &parcels,
             const std::function<void *(unsigned int, std::size_t)> &room)
{
  constexpr int tag = 7411;
  const unsigned int own_rank = MPI::this_mpi_process(communicator);
  std::vector<MPI_Request> sends;
  for (const auto &[rank, bytes, size] : parcels)
    if (rank == own_rank)
      std::memcpy(room(rank, size), bytes, size);
    else
      MPI_Issend(bytes, static_cast<int>(size), MPI_BYTE, static_cast<int>(rank), tag, communicator,
                 &sends.emplace_back());
  if (MPI::n_mpi_processes(communicator) == 1)
    return;

  // A rank enters the barrier once all its parcels have been taken.
  MPI_Request barrier = MPI_REQUEST_NULL;
  for (int are_taken = 0, is_over = 0; is_over == 0;)
  {
    int has_come = 0;
    MPI_Status status;
    MPI_Iprobe(MPI_ANY_SOURCE, tag, communicator, &has_come, &status);
    if (int size = 0; has_come != 0)
    {
      MPI_Get_count(&status, MPI_BYTE, &size);
      MPI_Recv(room(status.MPI_SOURCE, size), size, MPI_BYTE, status.MPI_SOURCE, tag, communicator,
               MPI_STATUS_IGNORE);
    }
    else if (are_taken != 0)
      MPI_Test(&barrier, &is_over, MPI_STATUS_IGNORE);
    else
    {
      MPI_Testall(static_cast<int>(sends.size()), sends.data(), &are_taken, MPI_STATUSES_IGNORE);
      if (are_taken != 0)
        MPI_Ibarrier(communicator, &barrier);
    }
  }
  // Nobody may send the next parcels while another still waits for these.
  MPI_Barrier(communicator);
}

std::uint64_t sum_before(MPI_Comm communicator, const std::uint64_t count)
{
  std::uint64_t sum = 0;
  MPI_Scan(&count, &sum, 1, MPI_UINT64_T, MPI_SUM, communicator);
  return sum - count;
}

void take_turns(MPI_Comm communicator, const std::function<void()> &work)
{
  constexpr int tag = 7413;
  const int rank = static_cast<int>(MPI::this_mpi_process(communicator));
  int has_failed = 0;
  if (rank > 0)
    MPI_Recv(&has_failed, 1, MPI_INT, rank - 1, tag, communicator, MPI_STATUS_IGNORE);
  std::exception_ptr failure;
  try
  {
    if (has_failed == 0)
      work();
  }
  catch (const std::exception &)
  {
    failure = std::current_exception();
    has_failed = 1;
  }
  if (rank + 1 < static_cast<int>(MPI::n_mpi_processes(communicator)))
    MPI_Send(&has_failed, 1, MPI_INT, rank + 1, tag, communicator);
  fail_together(communicator, [&] {
    if (failure)
      std::rethrow_exception(failure);
  });
}

FailureVote::FailureVote(MPI_Comm communicator)
{
  MPI_Comm_dup(communicator, &channel);
}

FailureVote::Outcome FailureVote::cast() const
{
  using namespace std::chrono_literals;
  const int rank = static_cast<int>(MPI::this_mpi_process(channel));
  const int n_ranks = static_cast<int>(MPI::n_mpi_processes(channel));

  for (int higher = rank + 1; higher < n_ranks; ++higher)
  {
    MPI_Request notice = MPI_REQUEST_NULL;
    MPI_Isend(nullptr, 0, MPI_BYTE, higher, 0, channel, &notice);
    MPI_Request_free(&notice);
  }

  MPI_Request barrier = MPI_REQUEST_NULL;
  MPI_Ibarrier(channel, &barrier);
  int all_arrived = 0;
  const auto deadline = std::chrono::steady_clock::now() + 5s;
  while (all_arrived == 0 && std::chrono::steady_clock::now() < deadline)
  {
    MPI_Test(&barrier, &all_arrived, MPI_STATUS_IGNORE);
    std::this_thread::sleep_for(1ms);
  }

  if (all_arrived != 0)
  {
    for (int lower = 0; lower < rank; ++lower)
      MPI_Recv(nullptr, 0, MPI_BYTE, lower, 0, channel, MPI_STATUS_IGNORE);
    return {true, rank == 0};
  }
  int lower_failed = 0;
  MPI_Iprobe(MPI_ANY_SOURCE, 0, channel, &lower_failed, MPI_STATUS_IGNORE);
  return {false, lower_failed == 0};
}
} // namespace silt
