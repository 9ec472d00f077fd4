#include <silt/base/error.h>
#include <silt/base/mpi.h>

#include <chrono>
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
