#include <silt/base/error.h>
#include <silt/base/text.h>
#include <silt/base/text_file.h>

#include <fmt/format.h>
#include <zlib.h>

#include <cerrno>
#include <cstring>
#include <fstream>

namespace silt
{
namespace
{
void append_utf8(std::string &text, const char32_t code)
{
  const int tail = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  const unsigned int lead = tail == 0 ? 0 : (0xFF80U >> tail) & 0xFFU;
  text += static_cast<char>(lead | code >> (6 * tail));
  for (int i = tail - 1; i >= 0; --i)
    text += static_cast<char>(0x80U | (code >> (6 * i) & 0x3FU));
}

std::string from_utf16(const std::string &bytes, const bool big_endian)
{
  const auto unit = [&](const std::size_t i) -> char32_t {
    const auto first = static_cast<unsigned char>(bytes[i]);
    const auto second = static_cast<unsigned char>(bytes[i + 1]);
    return big_endian ? first << 8 | second : second << 8 | first;
  };
  std::string text;
  for (std::size_t i = 0; i + 1 < bytes.size(); i += 2)
  {
    char32_t code = unit(i);
    if ((code & 0xFC00U) == 0xD800U && i + 3 < bytes.size())
    {
      i += 2;
      code = 0x10000U + ((code & 0x3FFU) << 10U) + (unit(i) & 0x3FFU);
    }
    append_utf8(text, code);
  }
  return text;
}

std::string from_utf32(const std::string &bytes, const bool big_endian)
{
  std::string text;
  for (std::size_t i = 0; i + 3 < bytes.size(); i += 4)
  {
    char32_t code = 0;
    for (std::size_t b = 0; b < 4; ++b)
      code = code << 8U | static_cast<unsigned char>(bytes[big_endian ? i + b : i + 3 - b]);
    append_utf8(text, code);
  }
  return text;
}

bool is_utf8(const std::string &bytes)
{
  int pending = 0;
  for (const unsigned char byte : bytes)
  {
    if (((byte & 0xC0U) == 0x80U) != (pending > 0))
      return false;
    pending = pending > 0    ? pending - 1
              : byte >= 0xF0 ? 3
              : byte >= 0xE0 ? 2
              : byte >= 0xC0 ? 1
                             : 0;
  }
  return pending == 0;
}

std::string decode(const std::string &bytes)
{
  using namespace std::string_literals;
  if (const std::string mark = bytes.substr(0, 4);
      mark == "\xFF\xFE\0\0"s || mark == "\0\0\xFE\xFF"s)
    return from_utf32(bytes, mark[0] == '\0');
  const std::string start = bytes.substr(0, 2);
  if (start.size() == 2 && (start == "\xFF\xFE" || start[1] == '\0'))
    return from_utf16(bytes, false);
  if (start.size() == 2 && (start == "\xFE\xFF" || start[0] == '\0'))
    return from_utf16(bytes, true);
  if (is_utf8(bytes))
    return bytes;
  std::string text;
  for (const unsigned char byte : bytes)
    append_utf8(text, byte);
  return text;
}

std::string replace_all(const std::string &text, const std::string_view from,
                        const std::string_view to)
{
  std::string result;
  std::size_t start = 0;
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, start))
  {
    result.append(text, start, at - start).append(to);
    start = at + from.size();
  }
  return result.append(text, start);
}

/// The contents of a file that gzip has compressed.
std::string unzipped(const std::filesystem::path &file, std::string bytes,
                     const std::size_t max_bytes)
{
  z_stream stream{};
  int status = inflateInit2(&stream, MAX_WBITS + 16);
  stream.next_in = reinterpret_cast<Bytef *>(bytes.data());
  stream.avail_in = bytes.size();
  std::string text;
  for (std::vector<char> block(1 << 16); status == Z_OK && text.size() <= max_bytes;)
  {
    stream.next_out = reinterpret_cast<Bytef *>(block.data());
    stream.avail_out = block.size();
    status = inflate(&stream, Z_NO_FLUSH);
    text.append(block.data(), block.size() - stream.avail_out);
    // A run that appends to its dump starts a new stream.
    if (status == Z_STREAM_END && stream.avail_in > 0)
      status = inflateReset(&stream);
  }
  inflateEnd(&stream);
  if (text.size() > max_bytes)
    throw InputError(fmt::format("cannot read {}: unpacked, it is larger than the limit of {} MB",
                                 file.string(), max_bytes / 1'000'000));
  if (status != Z_STREAM_END)
    throw InputError(fmt::format("cannot read {}: it is damaged or cut short", file.string()));
  return text;
}
} // namespace

std::string read_bytes(const std::filesystem::path &file, const std::size_t max_bytes)
{
  std::ifstream stream(file, std::ios::binary);
  if (!stream)
    throw InputError(fmt::format("cannot read {}: {}", file.string(), std::strerror(errno)));
  if (std::filesystem::is_directory(file))
    throw InputError(fmt::format("cannot read {}: it is a directory", file.string()));

  // A pipe does not tell its size in advance.
  std::error_code has_no_size;
  const std::uintmax_t size = std::filesystem::file_size(file, has_no_size);
  const bool is_too_large = !has_no_size && size > max_bytes;
  std::string text;
  for (std::vector<char> block(1 << 16); stream && !is_too_large && text.size() <= max_bytes;)
  {
    stream.read(block.data(), block.size());
    text.append(block.data(), stream.gcount());
  }
  if (is_too_large || text.size() > max_bytes)
    throw InputError(fmt::format("cannot read {}: it is larger than the limit of {} MB",
                                 file.string(), max_bytes / 1'000'000));
  return text;
}

std::string as_plain_text(const std::string &bytes)
{
  std::string text = replace_all(decode(bytes), "\uFEFF", ""); // byte-order mark
  text = replace_all(text, "\u00A0", " ");                     // no-break space
  text = replace_all(text, "\u2212", "-");                     // typeset minus
  return replace_all(replace_all(text, "\r\n", "\n"), "\r", "\n");
}

std::vector<std::string> read_lines(const std::filesystem::path &file, const std::size_t max_bytes)
{
  std::string text = read_bytes(file, max_bytes);
  if (text.rfind("\x1F\x8B", 0) == 0)
    text = unzipped(file, std::move(text), max_bytes);
  text = as_plain_text(text);
  if (text.find('\0') != std::string::npos)
    throw InputError(fmt::format("cannot read {}: it is not a text file", file.string()));
  return lines_of(text);
}
} // namespace silt
