#pragma once

// The files of a checkpoint: named items, which any number of ranks can write and any other number
// can read. doc/restart.md gives the format.

#include <silt/base/files.h>
#include <silt/base/tensors.h>

#include <Eigen/Core>
#include <mpi.h>

#include <map>

namespace silt
{
/// One column for each record.
using Records = Eigen::MatrixXd;

namespace internal
{
template <typename Item, typename = void>
constexpr bool is_sequence = false;
template <typename Item>
constexpr bool is_sequence<Item, std::void_t<decltype(std::declval<Item>().data())>> = true;

/// Visits the numbers in any nest of tuples and vectors of a fixed size.
template <typename Item, typename Visit>
void for_each_number(Item &item, const Visit &visit)
{
  if constexpr (std::is_arithmetic_v<Item>)
    visit(item);
  else if constexpr (std::is_base_of_v<Tensor<1, 2>, Item> || std::is_base_of_v<Tensor<1, 3>, Item>)
    for (unsigned int d = 0; d < Item::dimension; ++d)
      visit(item[d]);
  else if constexpr (is_sequence<Item>)
    for (auto &part : item)
      for_each_number(part, visit);
  else
    std::apply([&](auto &...parts) { (for_each_number(parts, visit), ...); }, item);
}
} // namespace internal

/// Fills a folder that takes its name only in commit(). Every rank makes the same calls, and those
/// that fail throw RunError on all.
class ArchiveWriter
{
public:
  static constexpr unsigned int format = 1;

  ArchiveWriter(std::filesystem::path folder, MPI_Comm communicator);
  ArchiveWriter(const ArchiveWriter &) = delete;
  ArchiveWriter &operator=(const ArchiveWriter &) = delete;

  /// This rank's share of a list.
  void add_records(const std::string &name, const Records &records);

  /// The same for objects, of which `members(object)` ties those to store.
  template <typename Object, typename Members>
  void add_objects(const std::string &name, const std::vector<Object> &objects,
                   const Members &members)
  {
    std::vector<double> numbers;
    const auto append = [&](Object object) {
      auto tied = members(object);
      internal::for_each_number(tied, [&](const auto number) { numbers.push_back(number); });
    };
    append({});
    const std::size_t width = std::exchange(numbers, {}).size();
    std::for_each(objects.begin(), objects.end(), append);
    add_bytes(name, numbers.data(), width * sizeof(double), objects.size());
  }

  /// What the first rank passes to these is stored.
  void add_numbers(const std::string &name, const std::vector<double> &numbers);
  void add_text(const std::string &name, const std::string &text);

  template <typename... Numbers>
  void add(const std::string &name, const Numbers... numbers)
  {
    add_numbers(name, {static_cast<double>(numbers)...});
  }

  void commit();

private:
  struct Item
  {
    std::string name;
    std::size_t width;
  };

  void add_bytes(const std::string &name, const void *data, std::size_t width, std::size_t count);
  std::string manifest(const std::vector<std::vector<std::uint64_t>> &parts) const;

  std::filesystem::path folder;
  MPI_Comm communicator;
  unsigned int rank;
  std::vector<Item> items;
  std::vector<std::uint64_t> counts;
  std::string bytes;
};

/// An archive that is not whole.
class DamagedArchive : public InputError
{
public:
  using InputError::InputError;
};

/// Reads what an ArchiveWriter wrote. Throws InputError.
class ArchiveReader
{
public:
  /// Checks every byte. Collective.
  ArchiveReader(std::filesystem::path folder, MPI_Comm communicator);

  const std::filesystem::path &path() const { return folder; }
  bool has(const std::string &name) const { return items.count(name) > 0; }

  /// This rank's share of a list. Lists of one length are shared out alike, and in order.
  Records records(const std::string &name) const;

  /// Members that an older record lacks keep their defaults.
  template <typename Object, typename Members>
  std::vector<Object> objects(const std::string &name, const Members &members) const
  {
    const Records stored = records(name);
    std::vector<Object> result(stored.cols());
    for (Eigen::Index i = 0; i < stored.cols(); ++i)
      assign(members(result[i]), stored.col(i).data(), stored.rows());
    return result;
  }

  std::vector<double> numbers(const std::string &name) const;
  std::string text(const std::string &name) const;

  template <typename... Numbers>
  void read(const std::string &name, Numbers &...targets) const
  {
    const std::vector<double> stored = numbers(name);
    assign(std::tie(targets...), stored.data(), stored.size());
  }

  /// For a checkpoint that is whole, but not of this deck.
  InputError misfit(const std::string &cause) const;

private:
  struct Item
  {
    std::uint64_t width;
    /// For each part.
    std::vector<std::uint64_t> counts;
    std::vector<std::uint64_t> offsets;
  };

  template <typename Tied>
  static void assign(Tied tied, const double *stored, const std::size_t size)
  {
    std::size_t next = 0;
    const auto set = [&](auto &number) {
      if (next < size)
        number = static_cast<std::decay_t<decltype(number)>>(stored[next++]);
    };
    internal::for_each_number(tied, set);
  }

  void read_manifest();
  const Item &find(const std::string &name) const;
  const Item &find_numbers(const std::string &name) const;
  void read_bytes(const Item &item, std::uint64_t first, std::uint64_t last, void *target) const;

  std::filesystem::path folder;
  unsigned int rank;
  unsigned int n_ranks;
  /// The size and the checksum of each.
  std::vector<std::pair<std::uint64_t, std::uint32_t>> parts;
  std::map<std::string, Item> items;
};
} // namespace silt
