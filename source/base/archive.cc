#include <silt/base/archive.h>
#include <silt/base/mpi.h>

#include <fmt/format.h>

#include <fstream>
#include <numeric>
#include <sstream>

namespace silt
{
namespace fs = std::filesystem;

namespace
{
static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && std::numeric_limits<double>::is_iec559,
              "Checkpoints hold little-endian IEEE numbers.");

constexpr std::string_view title = "Silt checkpoint, format ";

std::string part_name(const unsigned int part)
{
  return fmt::format("part-{}", part);
}

std::string closing_line(const std::string &text)
{
  return fmt::format("checksum {}\n", checksum_of(text));
}

void write_durably(const fs::path &file, const std::string &bytes)
{
  write_file(file, [&](std::ostream &out) { out << bytes; });
  flush_to_disk(file);
}

std::uint64_t total(const std::vector<std::uint64_t> &counts)
{
  return std::accumulate(counts.begin(), counts.end(), std::uint64_t{0});
}
} // namespace

ArchiveWriter::ArchiveWriter(fs::path folder, MPI_Comm communicator)
    : folder(std::move(folder)), communicator(communicator),
      rank(Utilities::MPI::this_mpi_process(communicator))
{}

void ArchiveWriter::add_bytes(const std::string &name, const void *data, const std::size_t width,
                              const std::size_t count)
{
  items.push_back({name, width});
  counts.push_back(count);
  if (count > 0)
    bytes.append(static_cast<const char *>(data), width * count);
}

void ArchiveWriter::add_records(const std::string &name, const Records &records)
{
  add_bytes(name, records.data(), records.rows() * sizeof(double), records.cols());
}

void ArchiveWriter::add_numbers(const std::string &name, const std::vector<double> &numbers)
{
  add_bytes(name, numbers.data(), sizeof(double), rank == 0 ? numbers.size() : 0);
}

void ArchiveWriter::add_text(const std::string &name, const std::string &text)
{
  add_bytes(name, text.data(), 1, rank == 0 ? text.size() : 0);
}

/// Each of the @p parts has its size, its checksum, and then its count of each item.
std::string ArchiveWriter::manifest(const std::vector<std::vector<std::uint64_t>> &parts) const
{
  std::string text = fmt::format("{}{}\n", title, format);
  for (const auto &part : parts)
    text += fmt::format("part {} {}\n", part[0], part[1]);
  for (std::size_t i = 0; i < items.size(); ++i)
  {
    text += fmt::format("item {} {}", items[i].name, items[i].width);
    for (const auto &part : parts)
      text += fmt::format(" {}", part[2 + i]);
    text += '\n';
  }
  return text + closing_line(text);
}

void ArchiveWriter::commit()
{
  std::vector<std::vector<std::uint64_t>> parts(Utilities::MPI::n_mpi_processes(communicator));
  parts[0] = {bytes.size(), checksum_of(bytes)};
  parts[0].insert(parts[0].end(), counts.begin(), counts.end());
  parts = send_to_ranks(communicator, parts);

  const fs::path partial = folder.string() + ".partial";
  std::error_code error;
  const auto check = [&] {
    if (error)
      throw RunError(fmt::format("cannot write {}: {}", folder.string(), error.message()));
  };
  try
  {
    on_first_rank(communicator, [&] {
      fs::remove_all(partial, error);
      fs::create_directories(partial, error);
      check();
      write_durably(partial / "manifest", manifest(parts));
    });
    fail_together(communicator, [&] { write_durably(partial / part_name(rank), bytes); });
    on_first_rank(communicator, [&] {
      flush_to_disk(partial);
      fs::rename(partial, folder, error);
      check();
      flush_to_disk(folder.parent_path());
    });
  }
  catch (const RunError &)
  {
    if (rank == 0)
      fs::remove_all(partial, error);
    throw;
  }
}

ArchiveReader::ArchiveReader(fs::path folder, MPI_Comm communicator)
    : folder(std::move(folder)), rank(Utilities::MPI::this_mpi_process(communicator)),
      n_ranks(Utilities::MPI::n_mpi_processes(communicator))
{
  std::string damage;
  fail_together(communicator, [&] {
    try
    {
      read_manifest();
      for (unsigned int p = rank; p < parts.size(); p += n_ranks)
      {
        const fs::path file = this->folder / part_name(p);
        std::error_code error;
        if (const auto size = fs::file_size(file, error); error || size != parts[p].first)
          throw DamagedArchive(fmt::format("{} has {} of its {} bytes", part_name(p),
                                           error ? 0 : size, parts[p].first));
        if (checksum_of_file(file) != parts[p].second)
          throw DamagedArchive(part_name(p) + " does not match its checksum");
      }
    }
    catch (const DamagedArchive &cause)
    {
      damage = cause.what();
    }
  });
  if (const unsigned int first = Utilities::MPI::min(damage.empty() ? n_ranks : rank, communicator);
      first < n_ranks)
    throw DamagedArchive(fmt::format("the checkpoint {} is damaged: {}", this->folder.string(),
                                     Utilities::MPI::broadcast(communicator, damage, first)));
}

void ArchiveReader::read_manifest()
{
  std::stringstream stream;
  stream << std::ifstream(folder / "manifest", std::ios::binary).rdbuf();
  const std::string text = stream.str();
  const std::size_t end = std::min(text.rfind("checksum "), text.size());
  if (text.rfind(title, 0) != 0 || text.substr(end) != closing_line(text.substr(0, end)))
    throw DamagedArchive("its manifest is missing, cut short or altered");

  unsigned int format = 0;
  stream.ignore(title.size()) >> format;
  if (format > ArchiveWriter::format)
    throw InputError(fmt::format(
        "the checkpoint {} has format {}, and this Silt reads up to format {}. Use a newer Silt",
        folder.string(), format, ArchiveWriter::format));

  std::vector<std::uint64_t> offsets;
  for (std::string word; stream >> word && word != "checksum";)
    if (word == "part")
    {
      auto &[size, checksum] = parts.emplace_back();
      stream >> size >> checksum;
      offsets.push_back(0);
    }
    else
    {
      stream >> word;
      Item &item = items[word];
      stream >> item.width;
      item.offsets = offsets;
      for (std::uint64_t &offset : offsets)
      {
        stream >> item.counts.emplace_back();
        offset += item.width * item.counts.back();
      }
    }

  bool is_consistent = !stream.fail() && !parts.empty();
  for (const auto &[name, item] : items)
    for (unsigned int p = 0; p < parts.size(); ++p)
      is_consistent = is_consistent && item.counts.size() == parts.size() &&
                      item.width <= 1'000'000 && (item.width > 0 || item.counts[p] == 0) &&
                      1. * item.width * item.counts[p] + item.offsets[p] <= parts[p].first;
  if (!is_consistent)
    throw DamagedArchive("its manifest does not describe its parts");
}

InputError ArchiveReader::misfit(const std::string &cause) const
{
  return InputError{
      fmt::format("the checkpoint {} does not fit this deck: {}", folder.string(), cause)};
}

const ArchiveReader::Item &ArchiveReader::find(const std::string &name) const
{
  if (!has(name))
    throw misfit(fmt::format("it holds no \"{}\"", name));
  return items.at(name);
}

const ArchiveReader::Item &ArchiveReader::find_numbers(const std::string &name) const
{
  if (find(name).width % sizeof(double) != 0)
    throw misfit(fmt::format("its \"{}\" is not made of numbers", name));
  return find(name);
}

void ArchiveReader::read_bytes(const Item &item, const std::uint64_t first,
                               const std::uint64_t last, void *target) const
{
  std::uint64_t start = 0;
  for (unsigned int p = 0; p < parts.size(); start += item.counts[p++])
    if (const std::uint64_t from = std::max(first, start),
        to = std::min(last, start + item.counts[p]);
        from < to)
    {
      std::ifstream stream(folder / part_name(p), std::ios::binary);
      stream.seekg(item.offsets[p] + (from - start) * item.width);
      if (!stream.read(static_cast<char *>(target) + (from - first) * item.width,
                       (to - from) * item.width))
        throw InputError("cannot read " + (folder / part_name(p)).string());
    }
}

Records ArchiveReader::records(const std::string &name) const
{
  const Item &item = find_numbers(name);
  // The ranks that wrote a list get their own shares back.
  const auto start_of = [&](const unsigned int r) {
    return parts.size() == n_ranks ? total({item.counts.begin(), item.counts.begin() + r})
                                   : total(item.counts) * r / n_ranks;
  };
  Records result(item.width / sizeof(double), start_of(rank + 1) - start_of(rank));
  read_bytes(item, start_of(rank), start_of(rank + 1), result.data());
  return result;
}

std::vector<double> ArchiveReader::numbers(const std::string &name) const
{
  const Item &item = find_numbers(name);
  std::vector<double> result(total(item.counts) * item.width / sizeof(double));
  read_bytes(item, 0, total(item.counts), result.data());
  return result;
}

std::string ArchiveReader::text(const std::string &name) const
{
  const Item &item = find(name);
  std::string result(total(item.counts) * item.width, '\0');
  read_bytes(item, 0, total(item.counts), result.data());
  return result;
}
} // namespace silt
