#include <silt/base/csv_table.h>
#include <silt/base/error.h>
#include <silt/base/limits.h>
#include <silt/base/text.h>
#include <silt/base/text_file.h>

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <utility>

namespace silt
{
namespace
{
/// The cells of a line without their quotes, and without the empty ones at its end.
std::vector<std::string> cells_of(const std::string &line, const char separator)
{
  std::vector<std::string> cells(1);
  bool quoted = false;
  for (const char c : separator == ' ' ? collapse_spaces(line) : line)
    if (c == '"')
      quoted = !quoted;
    else if (c == separator && !quoted)
      cells.emplace_back();
    else
      cells.back() += c;
  for (std::string &cell : cells)
    cell = canonical(cell);
  while (!cells.empty() && cells.back().empty())
    cells.pop_back();
  return cells;
}

/// A spreadsheet's error, such as #DIV/0!, begins like a comment, but has numbers beside it.
bool is_comment(const std::vector<std::string> &cells)
{
  const std::string &first = cells.front();
  if (first.rfind('#', 0) != 0)
    return false;
  const bool is_word = first.size() > 1 &&
                       (std::isalpha(static_cast<unsigned char>(first[1])) != 0 || first[1] == '#');
  return !(is_word && cells.size() > 1 && cells[1].find_first_of("-+.#0123456789") == 0);
}

bool contains(const std::vector<std::string> &names, const std::string &name)
{
  return std::find(names.begin(), names.end(), name) != names.end();
}
} // namespace

CsvTable::CsvTable(const std::filesystem::path &file, const std::vector<std::string> &required,
                   const std::vector<std::string> &optional)
    : file_name(file.string())
{
  const std::vector<std::string> lines = read_lines(file, limits::file_bytes);
  std::size_t line = 0;
  for (; line < lines.size() && columns.empty(); ++line)
    for (const char candidate : {',', ';', '\t', '|', ' '})
    {
      const std::vector<std::string> cells = cells_of(lines[line], candidate);
      if (columns.empty() && trim(lines[line]).rfind('#', 0) != 0 &&
          std::all_of(required.begin(), required.end(),
                      [&](const std::string &name) { return contains(cells, name); }))
      {
        columns = cells;
        separator = candidate;
      }
    }
  if (columns.empty())
    throw InputError(fmt::format("{}: no header row names the columns {}", file_name,
                                 fmt::join(required, ", ")));

  for (std::string &name : columns)
    if (!name.empty() && !contains(required, name) && !contains(optional, name))
      others.push_back(std::exchange(name, ""));
    else if (!name.empty() && std::count(columns.begin(), columns.end(), name) > 1)
      throw InputError(fmt::format("{}:{}: column \"{}\" stands twice", file_name, line, name));

  for (; line < lines.size(); ++line)
    read_row(lines[line], line + 1);
}

void CsvTable::read_row(const std::string &text, const std::size_t line)
{
  std::vector<std::string> cells = cells_of(text, separator);
  if (cells.empty() || is_comment(cells))
    return;
  if (cells.size() > columns.size())
    throw InputError(fmt::format("{}:{}: this row has {} cells, and the header has {}", file_name,
                                 line, cells.size(), columns.size()));
  cells.resize(columns.size());

  Row &row = rows.emplace_back(Row{line, {}});
  for (std::size_t c = 0; c < columns.size(); ++c)
  {
    std::string digits = cells[c];
    std::replace(digits.begin(), digits.end(), ',', '.');
    const std::optional<double> number = to_number(digits);
    // A column without a name is not read.
    if (!number && !columns[c].empty())
      throw InputError(fmt::format("{}:{}: column {} ({}): \"{}\" is not a finite number",
                                   file_name, line, c + 1, columns[c], cells[c]));
    row.values.push_back(number.value_or(0));
  }
}

bool CsvTable::has(const std::string &column) const
{
  return contains(columns, column);
}

double CsvTable::value(const std::size_t row, const std::string &column,
                       const double fallback) const
{
  const auto at = std::find(columns.begin(), columns.end(), column);
  return at == columns.end() ? fallback : rows[row].values[at - columns.begin()];
}

std::string CsvTable::place(const std::size_t row) const
{
  return fmt::format("{}:{}", file_name, rows[row].line);
}
} // namespace silt
