#pragma once

#include <filesystem>
#include <fstream>
#include <functional>

namespace silt
{
/// Creates the output directory. Results of an earlier run in it move to a new folder `previous-N`
/// inside it, whose path is returned; it is empty if there were none. Throws RunError.
std::filesystem::path prepare_directory(const std::filesystem::path &directory);

/// Writes a file whole or not at all. Throws RunError.
void write_file(const std::filesystem::path &file,
                const std::function<void(std::ostream &)> &write);

/// A text file that grows, and is whole after each append().
class GrowingFile
{
public:
  explicit GrowingFile(const std::filesystem::path &file) : path(file), stream(file) {}

  /// Throws RunError.
  void append(const std::string &text);

private:
  std::filesystem::path path;
  std::ofstream stream;
};
} // namespace silt
