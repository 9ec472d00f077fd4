#include <silt/base/error.h>
#include <silt/output/files.h>

#include <fmt/format.h>

#include <cerrno>
#include <cstring>

namespace silt
{
namespace fs = std::filesystem;

namespace
{
RunError write_error(const fs::path &file)
{
  return RunError{fmt::format("cannot write {}: {}", file.string(), std::strerror(errno))};
}
} // namespace

fs::path prepare_directory(const fs::path &directory)
{
  try
  {
    fs::create_directories(directory);
    fs::path previous;
    for (const char *name :
         {"particles.csv", "flow.csv", "flow.pvd", "particles.pvd", "parameters.prm", "fields"})
      if (fs::exists(directory / name))
      {
        for (unsigned int n = 1; previous.empty(); ++n)
          if (const fs::path free = directory / fmt::format("previous-{}", n); !fs::exists(free))
            previous = free;
        fs::create_directory(previous);
        fs::rename(directory / name, previous / name);
      }
    fs::create_directory(directory / "fields");
    return previous;
  }
  catch (const fs::filesystem_error &error)
  {
    throw RunError(fmt::format("cannot write to the output directory {}: {}", directory.string(),
                               error.code().message()));
  }
}

void write_file(const fs::path &file, const std::function<void(std::ostream &)> &write)
{
  const fs::path partial = file.string() + ".partial";
  std::ofstream stream(partial, std::ios::binary);
  try
  {
    if (stream)
      write(stream);
  }
  catch (const std::exception &)
  {
    if (stream)
      throw;
  }
  stream.close();
  if (!stream || std::rename(partial.c_str(), file.c_str()) != 0)
    throw write_error(file);
}

void GrowingFile::append(const std::string &text)
{
  if (!(stream << text << std::flush))
    throw write_error(path);
}
} // namespace silt
