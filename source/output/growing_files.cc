#include <silt/base/mpi.h>
#include <silt/output/growing_files.h>

#include <fmt/format.h>

#include <fstream>
#include <sstream>

namespace silt
{
namespace fs = std::filesystem;

namespace
{
/// Tells whether a file still has the rows that it had at this size.
std::uint32_t checksum_before(const fs::path &file, const std::uint64_t size)
{
  const std::uint64_t length = std::min<std::uint64_t>(size, 4096);
  return checksum_of_file(file, size - length, length);
}

/// Or not at all.
void append_whole(const fs::path &file, const std::string &rows)
{
  std::ofstream stream(file, std::ios::binary | std::ios::app | std::ios::ate);
  const std::streamoff size = stream.tellp();
  stream << rows;
  stream.close();
  if (stream)
    return;
  const int cause = errno;
  if (std::error_code ignored; size >= 0)
    fs::resize_file(file, size, ignored);
  errno = cause;
  throw write_error(file);
}
} // namespace

void GrowingFiles::rewind(const std::string &marks, std::ostream &screen)
{
  std::istringstream words(marks);
  std::string name;
  std::uint64_t size = 0;
  for (std::uint32_t checksum = 0; words >> name >> size >> checksum;)
    if (checksum_before(directory / name, size) == checksum)
    {
      fs::resize_file(directory / name, size);
      sizes[name] = size;
    }
    else
      screen << fmt::format(
          "Warning: {} is missing or was changed, so it starts anew at the checkpoint\n",
          (directory / name).string());
}

void GrowingFiles::open(const std::string &name, const std::string &header, std::ostream &screen)
{
  if (sizes.count(name) > 0 &&
      checksum_of_file(directory / name, 0, header.size()) == checksum_of(header))
    return;
  directory.set_aside({name}, screen);
  fs::create_directories((directory / name).parent_path());
  sizes[name] = 0;
  append(name, header);
}

void GrowingFiles::append(const std::string &name, const std::string &rows)
{
  append_whole(directory / name, rows);
  count(name, rows.size());
}

std::uint64_t append_in_turn(const fs::path &file, const std::string &rows, MPI_Comm communicator)
{
  take_turns(communicator, [&] {
    if (!rows.empty())
      append_whole(file, rows);
  });
  return Utilities::MPI::sum<std::uint64_t>(rows.size(), communicator);
}

std::string GrowingFiles::marks() const
{
  std::string text;
  for (const auto &[name, size] : sizes)
  {
    flush_to_disk(directory / name);
    text += fmt::format("{} {} {}\n", name, size, checksum_before(directory / name, size));
  }
  return text;
}
} // namespace silt
