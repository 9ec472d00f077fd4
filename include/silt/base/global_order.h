#pragma once

#include <silt/base/mpi.h>

#include <algorithm>

namespace silt
{
/// For each of the @p keys its place when those of all ranks are sorted. Collective.
///
/// It is a sample sort with one sample from each rank. That shares out the work evenly both if the
/// keys are nearly sorted by rank, and if they are in no order at all.
template <typename Key>
std::vector<std::uint64_t> global_order(const std::vector<Key> &keys, MPI_Comm communicator)
{
  const unsigned int n_ranks = dealii::Utilities::MPI::n_mpi_processes(communicator);
  struct Sample
  {
    Key key{};
    bool exists = false;
  } own;
  if (std::vector<Key> copy = keys; !keys.empty())
  {
    const std::size_t rank = dealii::Utilities::MPI::this_mpi_process(communicator);
    const auto chosen = copy.begin() + copy.size() * (2 * rank + 1) / (2 * std::size_t{n_ranks});
    std::nth_element(copy.begin(), chosen, copy.end());
    own = {*chosen, true};
  }
  std::vector<Sample> samples(n_ranks);
  MPI_Allgather(&own, sizeof(own), MPI_BYTE, samples.data(), sizeof(own), MPI_BYTE, communicator);
  std::vector<Key> starts;
  for (const Sample &sample : samples)
    if (sample.exists)
      starts.push_back(sample.key);
  std::sort(starts.begin(), starts.end());

  const auto sorter_of = [&](const Key &key) {
    return std::upper_bound(starts.begin() + 1, starts.end(), key) - (starts.begin() + 1);
  };
  std::vector<std::vector<Key>> outgoing(n_ranks);
  for (const Key &key : keys)
    outgoing[sorter_of(key)].push_back(key);
  const std::vector<std::vector<Key>> incoming = send_to_ranks(communicator, outgoing);

  std::vector<std::vector<std::uint64_t>> places(n_ranks);
  std::vector<std::pair<Key, std::uint64_t *>> all;
  for (unsigned int rank = 0; rank < n_ranks; ++rank)
  {
    places[rank].resize(incoming[rank].size());
    for (std::size_t i = 0; i < incoming[rank].size(); ++i)
      all.emplace_back(incoming[rank][i], &places[rank][i]);
  }
  std::stable_sort(all.begin(), all.end(),
                   [](const auto &a, const auto &b) { return a.first < b.first; });
  std::uint64_t place = sum_before(communicator, all.size());
  for (const auto &entry : all)
    *entry.second = place++;

  places = send_to_ranks(communicator, places);
  std::vector<std::size_t> n_read(n_ranks);
  std::vector<std::uint64_t> result;
  result.reserve(keys.size());
  for (const Key &key : keys)
    result.push_back(places[sorter_of(key)][n_read[sorter_of(key)]++]);
  return result;
}
} // namespace silt
