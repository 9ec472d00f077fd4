#include <silt/base/csv_table.h>
#include <silt/base/error.h>
#include <silt/base/text.h>
#include <silt/base/units.h>

#include <deal.II/base/exceptions.h>

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

namespace silt
{
namespace
{
constexpr std::string_view cell_separators = ",;\t| ";

/// The cells of a line without their quotes, and without the empty ones at its end.
CsvTable::Cells cells_of(const std::string &line, const char separator)
{
  CsvTable::Cells cells(1);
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

bool is_bracketed(const std::string &cell)
{
  return cell.find_first_of("[(") == 0;
}

/// Between spaces, a unit in brackets belongs to the name before it.
CsvTable::Cells headings_of(const std::string &line, const char separator)
{
  CsvTable::Cells headings;
  for (const std::string &cell : cells_of(line, separator))
    if (separator == ' ' && !headings.empty() && is_bracketed(cell))
      headings.back() += " " + cell;
    else
      headings.push_back(cell);
  return headings;
}

/// A spreadsheet's error, such as #DIV/0!, begins like a comment, but has numbers beside it.
bool is_comment(const CsvTable::Cells &cells)
{
  const std::string &first = cells.front();
  if (first.rfind('#', 0) != 0)
    return first.rfind('%', 0) == 0;
  const bool is_word = first.size() > 1 &&
                       (std::isalpha(static_cast<unsigned char>(first[1])) != 0 || first[1] == '#');
  return !(is_word && cells.size() > 1 && cells[1].find_first_of("-+.#0123456789") == 0);
}

bool is_commented_out(const std::string &line)
{
  return trim(line).find_first_of("#%") == 0;
}

/// With a decimal comma too, and with the exponent that Fortran writes.
std::optional<double> number_in(std::string cell)
{
  std::replace(cell.begin(), cell.end(), ',', '.');
  std::replace(cell.begin(), cell.end(), 'd', 'e');
  return to_number(cell);
}

/// The separator that makes a row of numbers of @p line, if one does.
std::optional<char> separator_of_numbers(const std::string &line)
{
  std::optional<char> best;
  std::pair<bool, std::size_t> best_score{false, 1};
  for (const char candidate : cell_separators)
  {
    const CsvTable::Cells cells = cells_of(line, candidate);
    const std::size_t n_numbers = std::count_if(
        cells.begin(), cells.end(), [](const std::string &cell) { return number_in(cell); });
    const std::pair score(n_numbers == cells.size(), n_numbers);
    if (n_numbers >= 2 && 2 * n_numbers > cells.size() && score > best_score)
      std::tie(best, best_score) = std::pair(candidate, score);
  }
  return best;
}

/// What a comment says, without a label such as "columns:". Yade writes "#format x_y_z_r".
std::string names_in_comment(const std::string &line)
{
  std::string text = trim(line.substr(std::min(line.find_first_not_of("#% \t"), line.size())));
  if (text.rfind("format ", 0) == 0)
  {
    std::replace(text.begin(), text.end(), '_', ' ');
    return text.substr(text.find(' '));
  }
  const std::size_t colon = text.find(": ");
  return colon == std::string::npos ? text : text.substr(colon + 1);
}
} // namespace

CsvTable::CsvTable(std::string file_name, const std::vector<std::string> &lines,
                   const HeaderTest &is_header)
    : file_name(std::move(file_name))
{
  std::size_t line = find_header(lines, is_header);
  if (header.empty())
    line = find_numbers(lines, is_header);
  for (; line < lines.size(); ++line)
    if (const Cells found = cells_of(lines[line], separator); !found.empty() && !is_comment(found))
      rows.push_back({line + 1, lines[line]});
}

CsvTable::CsvTable(std::string file_name, const std::vector<std::string> &lines,
                   const std::size_t first, const std::size_t end, Cells headings)
    : file_name(std::move(file_name)), header(std::move(headings)), line_of_header(first)
{
  Assert(first <= end && end <= lines.size(), dealii::ExcIndexRange(end, first, lines.size() + 1));
  for (std::size_t line = first; line < end; ++line)
    if (std::string text = trim(lines[line].substr(0, lines[line].find('#'))); !text.empty())
      rows.push_back({line + 1, std::move(text)});
}

std::size_t CsvTable::find_header(const std::vector<std::string> &lines,
                                  const HeaderTest &is_header)
{
  for (std::size_t line = 0; line < lines.size(); ++line)
  {
    if (trim(lines[line]).empty() || is_commented_out(lines[line]))
      continue;
    // A title may name the columns too, so the last of such rows is the header.
    const auto *const fitting =
        std::find_if(cell_separators.begin(), cell_separators.end(), [&](const char candidate) {
          return is_header(headings_of(lines[line], candidate));
        });
    if (fitting != cell_separators.end())
    {
      separator = *fitting;
      header = headings_of(lines[line], separator);
      line_of_header = line + 1;
    }
    else if (!header.empty())
      return take_units(cells_of(lines[line], separator)) ? line + 1 : line_of_header;
  }
  return line_of_header;
}

std::size_t CsvTable::find_numbers(const std::vector<std::string> &lines,
                                   const HeaderTest &is_header)
{
  std::size_t first = 0;
  while (first < lines.size() &&
         (is_commented_out(lines[first]) || !separator_of_numbers(lines[first])))
    ++first;
  if (first == lines.size())
    return first;
  separator = *separator_of_numbers(lines[first]);

  const std::size_t width = cells_of(lines[first], separator).size();
  // A first row with a mistake in it is no title.
  for (; first > 0 && !is_commented_out(lines[first - 1]); --first)
    if (const Cells above = cells_of(lines[first - 1], separator);
        above.size() != width || std::none_of(above.begin(), above.end(), number_in))
      break;
  for (std::size_t line = 0; line < first; ++line)
    for (const char candidate : cell_separators)
      if (const Cells headings = headings_of(names_in_comment(lines[line]), candidate);
          headings.size() == width && is_header(headings))
      {
        header = headings;
        line_of_header = line + 1;
        break;
      }
  return first;
}

bool CsvTable::take_units(const Cells &units)
{
  const auto is_unit = [](const std::string &cell) {
    return cell.empty() || cell == "-" || is_bracketed(cell) || cell == "kg" || cell == "n" ||
           (parse_unit(cell) && !to_number(cell));
  };
  if (units.size() > header.size() || !std::all_of(units.begin(), units.end(), is_unit))
    return false;
  for (std::size_t c = 0; c < units.size(); ++c)
    if (!units[c].empty())
      header[c] += is_bracketed(units[c]) ? " " + units[c] : " [" + units[c] + "]";
  return true;
}

std::size_t CsvTable::n_columns() const
{
  return header.empty() && !rows.empty() ? cells(0).size() : header.size();
}

CsvTable::Cells CsvTable::cells(const std::size_t row) const
{
  AssertIndexRange(row, rows.size());
  return cells_of(rows[row].text, separator);
}

std::vector<std::vector<double>> CsvTable::columns(const Cells &names) const
{
  AssertDimension(names.size(), n_columns());
  // Spaces cannot mark an empty cell, so in a short row nothing tells which column is missing.
  const bool may_be_short =
      separator != ' ' ||
      (!header.empty() && std::is_partitioned(names.begin(), names.end(),
                                              [](const auto &name) { return !name.empty(); }));

  std::vector<std::vector<double>> numbers(names.size());
  for (std::size_t row = 0; row < rows.size(); ++row)
  {
    Cells found = cells(row);
    if (found.size() > names.size() || (found.size() < names.size() && !may_be_short))
      throw InputError(fmt::format("{}:{}: this row has {} cells, and the {} has {}", file_name,
                                   line(row), found.size(), header.empty() ? "first" : "header",
                                   names.size()));
    found.resize(names.size());
    for (std::size_t c = 0; c < names.size(); ++c)
    {
      if (names[c].empty())
        continue;
      const std::optional<double> number = number_in(found[c]);
      if (!number)
        throw InputError(fmt::format("{}:{}: column {} ({}): \"{}\" is not a finite number",
                                     file_name, line(row), c + 1, names[c], found[c]));
      numbers[c].push_back(*number);
    }
  }
  return numbers;
}
} // namespace silt
