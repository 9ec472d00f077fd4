#pragma once

#include <silt/base/mpi.h>

#include <functional>
#include <vector>

namespace silt
{
/// How the items of a distributed list are copied to the ranks that need them.
///
/// A rank's list holds its own items, followed by its copies in the order of their owners' ranks.
/// Items travel as bytes, and only between ranks that share some. Every rank must make each call.
class Halo
{
public:
  Halo() = default;

  /// `outgoing[r]` lists the owned items of which rank r gets a copy. An item may stand there more
  /// than once, and r may be this rank. Collective.
  Halo(MPI_Comm communicator, unsigned int n_owned_items,
       const std::vector<std::vector<unsigned int>> &outgoing);

  MPI_Comm communicator() const { return channel; }
  unsigned int n_owned() const { return owned; }
  unsigned int size() const { return owned + n_copies; }

  /// Gives @p items its full size, and sets the copies to their originals.
  template <typename Item>
  void update(std::vector<Item> &items) const
  {
    Assert(items.size() >= owned, dealii::ExcMessage("Each owned item needs a value."));
    items.resize(size());
    std::vector<Item> originals;
    originals.reserve(sent.size());
    for (const unsigned int i : sent)
      originals.push_back(items[i]);
    transfer(originals.data(), receivers, items.data() + owned, owners, sizeof(Item));
  }

  /// Combines each owned item with its copies.
  template <typename Item, typename Operation = std::plus<>>
  void compress(std::vector<Item> &items, const Operation &combine = {}) const
  {
    AssertDimension(items.size(), size());
    std::vector<Item> returned(sent.size());
    transfer(items.data() + owned, owners, returned.data(), receivers, sizeof(Item));
    for (std::size_t i = 0; i < sent.size(); ++i)
      items[sent[i]] = combine(items[sent[i]], returned[i]);
  }

  /// The name of release 0.1.0.
  template <typename... Arguments>
  void collect(Arguments &&...arguments) const
  {
    compress(std::forward<Arguments>(arguments)...);
  }

  /// compress(), and then update().
  template <typename Item, typename Operation = std::plus<>>
  void share(std::vector<Item> &items, const Operation &combine = {}) const
  {
    compress(items, combine);
    update(items);
  }

private:
  struct Partner
  {
    int rank;
    unsigned int n_items;
  };

  void transfer(const void *source, const std::vector<Partner> &to, void *target,
                const std::vector<Partner> &from, std::size_t item_size) const;

  MPI_Comm channel = MPI_COMM_SELF;
  int own_rank = 0;
  unsigned int owned = 0;
  unsigned int n_copies = 0;
  std::vector<unsigned int> sent;
  std::vector<Partner> receivers;
  std::vector<Partner> owners;
};
} // namespace silt
