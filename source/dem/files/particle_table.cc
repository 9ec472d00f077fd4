#include <silt/base/error.h>
#include <silt/base/limits.h>
#include <silt/base/text.h>
#include <silt/base/text_file.h>
#include <silt/base/units.h>
#include <silt/dem/files/column_names.h>
#include <silt/dem/files/particle_table.h>

#include <fmt/format.h>

#include <algorithm>

namespace silt
{
namespace
{
const Column *find_column(const std::vector<Column> &columns, const std::string &name)
{
  const auto found = std::find_if(columns.begin(), columns.end(),
                                  [&](const Column &column) { return column.name == name; });
  return found == columns.end() ? nullptr : &*found;
}

std::vector<std::string> position_names(const int dim)
{
  return split(dim == 2 ? "x,y" : "x,y,z", ",");
}

bool has_position(const std::vector<Column> &columns, const int dim)
{
  const std::vector<std::string> names = position_names(dim);
  return std::all_of(names.begin(), names.end(),
                     [&](const std::string &name) { return find_column(columns, name); });
}

/// Lethe's resolved particles have a `type` that is their shape, and a sphere's one argument is
/// its radius.
void name_lethe_radius(const std::string &file_name, const CsvTable &table,
                       std::vector<std::string> &headings)
{
  const auto argument = std::find_if(headings.begin(), headings.end(), [](const auto &heading) {
    return heading == "shape_argument_0" || heading == "shape_argument";
  });
  if (argument == headings.end() || headings.front() != "type")
    return;
  for (std::size_t row = 0; row < table.n_rows(); ++row)
    if (const std::string shape = table.cells(row).front();
        shape != "sphere" && to_number(shape) != 0)
      throw InputError(fmt::format("{}:{}: of Lethe's shapes only spheres are read. Give the "
                                   "group a Shape, and the file only the positions",
                                   file_name, table.line(row)));
  headings.front().clear();
  *argument = "radius";
}

std::vector<std::string> headings_for(const std::string &file_name, const CsvTable &table,
                                      const ParticleFileSettings &settings)
{
  if (!settings.columns.empty())
  {
    if (settings.columns.size() != table.n_columns())
      throw InputError(fmt::format("{}:{}: the file has {} columns, and the key Columns names {}. "
                                   "Write - for one that is not to be read",
                                   file_name, table.line(0), table.n_columns(),
                                   settings.columns.size()));
    return settings.columns;
  }
  std::vector<std::string> headings = table.headings();
  if (!headings.empty())
  {
    name_lethe_radius(file_name, table, headings);
    return headings;
  }

  headings = position_names(settings.dim);
  if (table.n_columns() != headings.size())
    throw InputError(fmt::format(
        "{0}:{1}: no header row names the columns {2}, and Silt does not guess what these {3} "
        "mean. Name them with the group's key Columns, as in \"{2}, radius\" or \"{2}, diameter\"",
        file_name, table.line(0), fmt::join(headings, ", "), table.n_columns()));
  return headings;
}

/// What the numbers of @p column are to be multiplied by. Lengths are to be in units of @p metres,
/// if that is known, and otherwise must all be in the same unit as @p position.
double conversion(const Column &column, const Column &position, const std::optional<double> metres)
{
  const bool is_spin = column.name[0] == 'w';
  const bool has_length = column.name == "radius" || column.name == "diameter" ||
                          column.name.find_first_of("xyzv") == 0;
  if (column.unit.empty() || !(has_length || is_spin))
    return 1;
  const std::optional<Unit> unit = parse_unit(column.unit);
  if (unit && is_spin && unit->metres == 0)
    return unit->factor;
  if (unit && has_length && unit->metres > 0 && metres)
    return unit->metres / *metres * unit->factor;
  // A scale of the user's own, as in "x [d]" beside "vx [d/t]".
  if (!metres && (is_spin || column.unit.substr(0, column.unit.find('/')) == position.unit))
    return 1;
  throw InputError(fmt::format(
      "column {} is in \"{}\", which Silt cannot convert to the deck's units. {}", column.name,
      column.unit,
      unit && unit->metres > 0 ? "Set the group's Length unit" : "Rename it with the key Columns"));
}

/// The deck's unit of length in metres: as it says, or else that of the file's positions.
std::optional<double> length_unit_for(const std::vector<Column> &columns,
                                      const ParticleFileSettings &settings,
                                      std::vector<std::string> &warnings)
{
  if (settings.length_unit)
  {
    if (std::all_of(columns.begin(), columns.end(),
                    [](const Column &column) { return column.unit.empty(); }))
      throw InputError("no column has a unit to convert to the group's Length unit. Give the "
                       "units with the key Columns, as in \"x [mm]\"");
    return settings.length_unit;
  }
  const std::string &name = find_column(columns, "x")->unit;
  const std::optional<Unit> unit = parse_unit(name);
  if (!unit || unit->metres == 0)
    return std::nullopt;
  if (unit->metres != 1)
    warnings.push_back(fmt::format("the file is in {0}, and the deck is taken to be in {0} too. "
                                   "Set Length unit to the deck's unit, and Silt converts it",
                                   name));
  return unit->metres;
}
} // namespace

ParticleTable::ParticleTable(const std::string &file_name, const CsvTable &table,
                             const ParticleFileSettings &settings)
    : file_name(file_name)
{
  if (table.n_rows() == 0)
    throw InputError(file_name + (table.headings().empty()
                                      ? ": no header row names the columns of the positions, and "
                                        "no row holds numbers"
                                      : ": the table has no rows"));
  const std::vector<std::string> headings = headings_for(file_name, table, settings);
  const std::vector<Column> meanings = interpret_headings(headings);
  const bool has_diameter = find_column(meanings, "diameter") != nullptr;

  std::vector<std::string> names(meanings.size());
  std::vector<double> factors(meanings.size(), 1);
  try
  {
    if (!has_position(meanings, settings.dim))
      throw InputError(fmt::format("the columns {} are needed, and these are {}",
                                   fmt::join(position_names(settings.dim), ", "),
                                   fmt::join(headings, ", ")));
    const std::optional<double> metres = length_unit_for(meanings, settings, warnings);
    for (std::size_t c = 0; c < meanings.size(); ++c)
    {
      const std::string &name = meanings[c].name;
      if (name.empty() && !meanings[c].is_bookkeeping && !settings.columns.empty())
        throw InputError(fmt::format("\"{}\" in the key Columns is no name of particles.csv, nor "
                                     "radius or type. Write - for a column that is not to be read",
                                     headings[c]));
      if (name.empty() && !meanings[c].is_bookkeeping)
        warnings.push_back(
            fmt::format("column \"{}\" is not one of particles.csv, and is not read", headings[c]));
      if (name.empty() || (name == "radius" && has_diameter) ||
          (name == "type" && !settings.needs_type) || (name == "id" && !settings.needs_id))
        continue;
      if (find_column(meanings, name) != &meanings[c])
        throw InputError(fmt::format("column \"{}\" stands twice", name));
      names[c] = name;
      factors[c] =
          conversion(meanings[c], *find_column(meanings, "x"), metres) * (name == "radius" ? 2 : 1);
    }
  }
  catch (const InputError &error)
  {
    throw InputError(fmt::format("{}:{}: {}", file_name,
                                 table.headings().empty() ? table.line(0) : table.header_line(),
                                 error.what()));
  }

  std::vector<std::vector<double>> numbers = table.columns(names);
  for (std::size_t c = 0; c < names.size(); ++c)
  {
    for (double &number : numbers[c])
      number *= factors[c];
    if (!names[c].empty())
      columns[names[c] == "radius" ? "diameter" : names[c]] = std::move(numbers[c]);
  }
  for (std::size_t row = 0; row < table.n_rows(); ++row)
    lines.push_back(table.line(row));
}

double ParticleTable::value(const std::size_t row, const std::string &column,
                            const double fallback) const
{
  const auto found = columns.find(column);
  return found == columns.end() ? fallback : found->second.at(row);
}

std::string ParticleTable::place(const std::size_t row) const
{
  return fmt::format("{}:{}", file_name, lines.at(row));
}

ParticleTable read_particle_file(const std::filesystem::path &file,
                                 const ParticleFileSettings &settings)
{
  const std::vector<std::string> lines = read_lines(file, limits::file_bytes);
  for (const auto read : {read_lammps_dump, read_lammps_data})
    if (std::optional<ParticleTable> table = read(file.string(), lines, settings))
      return std::move(*table);

  const auto is_header = [&](const CsvTable::Cells &cells) {
    const auto is_name = [](const std::string &cell) { return !to_number(cell); };
    return std::count_if(cells.begin(), cells.end(), is_name) >= settings.dim &&
           has_position(interpret_headings(cells), settings.dim);
  };
  return {file.string(), CsvTable(file.string(), lines, is_header), settings};
}
} // namespace silt
