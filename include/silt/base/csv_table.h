#pragma once

#include <functional>
#include <string>
#include <vector>

namespace silt
{
/// The headings and rows of a table, as programs and spreadsheets save it: separated by commas,
/// semicolons, tabs or spaces, with decimal commas where commas do not separate, and with title
/// rows, blank rows and comments. All cells are in lower case.
class CsvTable
{
public:
  using Cells = std::vector<std::string>;
  using HeaderTest = std::function<bool(const Cells &)>;

  /// The header is the first row that passes @p is_header, or else a comment above the numbers
  /// that does. A row of units below it is added to the headings, in brackets. Without a header
  /// the table begins at the first row of numbers.
  CsvTable(std::string file_name, const std::vector<std::string> &lines,
           const HeaderTest &is_header);

  /// The part of another kind of file from the line of index @p first to that before @p end. Its
  /// cells are separated by spaces, and a `#` ends a row.
  CsvTable(std::string file_name, const std::vector<std::string> &lines, std::size_t first,
           std::size_t end, Cells headings);

  /// Empty if the table has no header.
  const Cells &headings() const { return header; }

  std::size_t n_rows() const { return rows.size(); }
  std::size_t n_columns() const;
  Cells cells(std::size_t row) const;

  /// The numbers of each column to which @p names gives a name. The others stay empty. Throws
  /// InputError with the file, line and column.
  std::vector<std::vector<double>> columns(const Cells &names) const;

  /// The number of a row's line in the file, and that of the header's.
  std::size_t line(const std::size_t row) const { return rows[row].line; }
  std::size_t header_line() const { return line_of_header; }

private:
  struct Row
  {
    std::size_t line;
    std::string text;
  };

  /// Both return the index of the line at which the rows begin.
  std::size_t find_header(const std::vector<std::string> &lines, const HeaderTest &is_header);
  std::size_t find_numbers(const std::vector<std::string> &lines, const HeaderTest &is_header);

  bool take_units(const Cells &units);

  std::string file_name;
  char separator = ' ';
  Cells header;
  std::size_t line_of_header = 0;
  std::vector<Row> rows;
};
} // namespace silt
