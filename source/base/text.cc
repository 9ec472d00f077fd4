#include <silt/base/text.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <iterator>
#include <numeric>

namespace silt
{
namespace
{
constexpr std::string_view white_space = " \t\r\n\v\f";

} // namespace

std::vector<std::string> lines_of(const std::string &text)
{
  std::vector<std::string> lines;
  for (std::size_t start = 0; start < text.size();)
  {
    const std::size_t end = std::min(text.find('\n', start), text.size());
    lines.push_back(text.substr(start, end - start));
    start = end + 1;
  }
  return lines;
}

std::string trim(const std::string_view text)
{
  const auto first = text.find_first_not_of(white_space);
  if (first == std::string_view::npos)
    return {};
  return std::string(text.substr(first, text.find_last_not_of(white_space) + 1 - first));
}

std::string collapse_spaces(const std::string_view text)
{
  std::string result;
  for (const char c : trim(text))
    if (white_space.find(c) == std::string_view::npos)
      result += c;
    else if (result.back() != ' ')
      result += ' ';
  return result;
}

std::string canonical(const std::string_view name)
{
  std::string result = collapse_spaces(name);
  for (char &c : result)
    if (c >= 'A' && c <= 'Z')
      c = static_cast<char>(c - 'A' + 'a');
  return result;
}

std::vector<std::string> split(const std::string_view text, const std::string_view separators)
{
  std::vector<std::string> pieces;
  std::size_t start = 0;
  int depth = 0;
  for (std::size_t i = 0; i < text.size(); ++i)
    if (text[i] == '(')
      ++depth;
    else if (text[i] == ')')
      --depth;
    else if (depth <= 0 && separators.find(text[i]) != std::string_view::npos)
    {
      pieces.push_back(trim(text.substr(start, i - start)));
      start = i + 1;
    }
  pieces.push_back(trim(text.substr(start)));
  return pieces;
}

std::optional<double> to_number(const std::string_view text)
{
  const std::string digits = trim(text);
  const char *const end = digits.data() + digits.size();
  const bool plus = digits.size() > 1 && digits[0] == '+' && digits[1] != '-';
  double value = 0;
  const auto [stop, error] = std::from_chars(digits.data() + (plus ? 1 : 0), end, value);
  if (error != std::errc() || stop != end || !std::isfinite(value))
    return std::nullopt;
  return value;
}

std::size_t edit_distance(const std::string_view a, const std::string_view b)
{
  const std::string from = canonical(a);
  const std::string to = canonical(b);
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char c : from)
  {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j)
    {
      const std::size_t replaced = diagonal + (c == to[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

std::string nearest_name(const std::string_view name, const std::vector<std::string> &names)
{
  // A name that holds the whole of the given one, as "Dynamic viscosity" holds "viscosity", wins.
  const auto rank = [&](const std::string &candidate) {
    const bool holds =
        name.size() > 3 && canonical(candidate).find(canonical(name)) != std::string::npos;
    return std::pair(!holds, edit_distance(name.substr(0, 200), candidate));
  };
  return *std::min_element(names.begin(), names.end(),
                           [&](const auto &a, const auto &b) { return rank(a) < rank(b); });
}
} // namespace silt
