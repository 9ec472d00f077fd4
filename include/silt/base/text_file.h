#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace silt
{
/// Throws InputError if the file cannot be read, or has more than @p max_bytes.
std::string read_bytes(const std::filesystem::path &file, std::size_t max_bytes);

/// The @p bytes of a text as UTF-8 with line feeds.
std::string as_plain_text(const std::string &bytes);

/// The lines of a text file in UTF-8, whether it was saved as UTF-8, UTF-16 or Latin-1, with
/// any line ending, and compressed by gzip or not. Throws InputError if it cannot be read, or has
/// more than @p max_bytes.
std::vector<std::string> read_lines(const std::filesystem::path &file, std::size_t max_bytes);
} // namespace silt
