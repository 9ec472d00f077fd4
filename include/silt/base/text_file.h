#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace silt
{
/// The lines of a text file in UTF-8, whether it was saved as UTF-8, UTF-16 or Latin-1, and with
/// any line ending. Throws InputError if it cannot be read, or has more than @p most_bytes.
std::vector<std::string> read_lines(const std::filesystem::path &file, std::size_t most_bytes);
} // namespace silt
