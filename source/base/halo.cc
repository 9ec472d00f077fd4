#include <silt/base/halo.h>
#include <silt/base/mpi.h>

#include <algorithm>
#include <cstring>

namespace silt
{
Halo::Halo(MPI_Comm communicator, const unsigned int n_owned_items,
           const std::vector<std::vector<unsigned int>> &outgoing)
    : channel(communicator), owned(n_owned_items)
{
  MPI_Comm_rank(communicator, &own_rank);
  for (unsigned int rank = 0; rank < outgoing.size(); ++rank)
    if (!outgoing[rank].empty())
    {
      receivers.push_back(
          {static_cast<int>(rank), static_cast<unsigned int>(outgoing[rank].size())});
      sent.insert(sent.end(), outgoing[rank].begin(), outgoing[rank].end());
    }
  std::vector<Parcel> counts;
  counts.reserve(receivers.size());
  for (const Partner &receiver : receivers)
    counts.push_back(
        {static_cast<unsigned int>(receiver.rank), &receiver.n_items, sizeof(unsigned int)});
  deliver(communicator, counts, [&](const unsigned int rank, std::size_t /*size*/) {
    return &owners.emplace_back(Partner{static_cast<int>(rank), 0}).n_items;
  });
  std::sort(owners.begin(), owners.end(),
            [](const Partner &a, const Partner &b) { return a.rank < b.rank; });
  for (const Partner &owner : owners)
    n_copies += owner.n_items;
}

void Halo::transfer(const void *source, const std::vector<Partner> &to, void *target,
                    const std::vector<Partner> &from, const std::size_t item_size) const
{
  constexpr int tag = 7412;
  std::vector<MPI_Request> requests;
  char *from_self = nullptr;
  char *next_target = static_cast<char *>(target);
  for (const auto &[rank, n_items] : from)
  {
    if (rank == own_rank)
      from_self = next_target;
    else
      MPI_Irecv(next_target, static_cast<int>(n_items * item_size), MPI_BYTE, rank, tag, channel,
                &requests.emplace_back());
    next_target += n_items * item_size;
  }

  const char *next_source = static_cast<const char *>(source);
  for (const auto &[rank, n_items] : to)
  {
    if (rank == own_rank && from_self != nullptr)
      std::memcpy(from_self, next_source, n_items * item_size);
    else
      MPI_Isend(next_source, static_cast<int>(n_items * item_size), MPI_BYTE, rank, tag, channel,
                &requests.emplace_back());
    next_source += n_items * item_size;
  }
  if (!requests.empty())
    MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
}
} // namespace silt
