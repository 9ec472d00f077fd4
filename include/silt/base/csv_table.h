#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace silt
{
/// A table of numbers with named columns, as programs and spreadsheets save it: separated by
/// commas, semicolons or tabs, with decimal commas where commas do not separate, and with title
/// rows, blank rows and `#` comments.
class CsvTable
{
public:
  /// The header is the first row that names all the @p required columns. Of the others, the
  /// @p optional ones are read. Throws InputError with the file, line and column.
  CsvTable(const std::filesystem::path &file, const std::vector<std::string> &required,
           const std::vector<std::string> &optional);

  std::size_t n_rows() const { return rows.size(); }
  bool has(const std::string &column) const;

  /// The names of the columns that are not read.
  const std::vector<std::string> &unknown_columns() const { return others; }

  /// The number in a cell, or @p fallback if the table lacks the column.
  double value(std::size_t row, const std::string &column, double fallback = 0) const;

  /// "file:line" of a row.
  std::string place(std::size_t row) const;

private:
  struct Row
  {
    std::size_t line;
    std::vector<double> values;
  };

  void read_row(const std::string &text, std::size_t line);

  std::string file_name;
  char separator = ',';
  std::vector<std::string> columns;
  std::vector<std::string> others;
  std::vector<Row> rows;
};
} // namespace silt
