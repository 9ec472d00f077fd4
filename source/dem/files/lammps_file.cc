#include <silt/base/error.h>
#include <silt/base/text.h>
#include <silt/dem/files/particle_table.h>

#include <Eigen/Dense>
#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace silt
{
namespace
{
using Lines = std::vector<std::string>;

Lines words_in(const std::string &line)
{
  const std::string text = canonical(line.substr(0, line.find('#')));
  return text.empty() ? Lines() : split(text, " ");
}

bool is_item(const std::string &line, const std::string &name = "")
{
  return line.rfind("ITEM: " + name, 0) == 0;
}

InputError error_at(const std::string &file_name, const std::size_t index, const std::string &cause)
{
  return InputError{fmt::format("{}:{}: {}", file_name, index + 1, cause)};
}

/// The numbers on the line of this index, of which there must be @p least.
std::vector<double> numbers_at(const std::string &file_name, const Lines &lines,
                               const std::size_t index, const std::size_t least)
{
  std::vector<double> numbers;
  for (const std::string &word : index < lines.size() ? words_in(lines[index]) : Lines())
    if (const std::optional<double> number = to_number(word))
      numbers.push_back(*number);
  if (numbers.size() < least)
    throw error_at(file_name, index, fmt::format("this line needs {} numbers", least));
  return numbers;
}

void check_count(const std::string &file_name, const CsvTable &table, const double count)
{
  if (1. * table.n_rows() != count)
    throw error_at(file_name, table.header_line() - 1,
                   fmt::format("{} rows follow here, and the file says that it has {} atoms. Is "
                               "it cut short?",
                               table.n_rows(), count));
}

/// A parallel run writes its atoms in any order.
void sort_by_id(ParticleTable &table)
{
  if (!table.has("id"))
    return;
  const std::vector<double> ids = table.columns.at("id");
  std::vector<std::size_t> order(ids.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](const std::size_t a, const std::size_t b) { return ids[a] < ids[b]; });
  const auto reorder = [&](auto &values) {
    const auto before = values;
    for (std::size_t row = 0; row < order.size(); ++row)
      values[row] = before[order[row]];
  };
  for (auto &column : table.columns)
    reorder(column.second);
  reorder(table.lines);
}

/// Turns positions that are shares of the box into lengths. The bounds of a tilted box are those
/// of the box around it.
void unscale(ParticleTable &table, const Lines &lines, const std::size_t bounds_item)
{
  if (lines[bounds_item].find("abc") != std::string::npos)
    throw error_at(table.file_name, bounds_item,
                   "scaled positions in a general triclinic box are not read. Dump x, y and z");
  Eigen::Matrix3d bounds;
  for (int d = 0; d < 3; ++d)
  {
    std::vector<double> numbers = numbers_at(table.file_name, lines, bounds_item + 1 + d, 2);
    numbers.resize(3);
    bounds.row(d) << numbers[0], numbers[1], numbers[2];
  }
  const double xy = bounds(0, 2);
  const double xz = bounds(1, 2);
  const double yz = bounds(2, 2);
  const Eigen::Vector3d lower =
      bounds.col(0) - Eigen::Vector3d(std::min({0., xy, xz, xy + xz}), std::min(0., yz), 0);
  const Eigen::Vector3d upper =
      bounds.col(1) - Eigen::Vector3d(std::max({0., xy, xz, xy + xz}), std::max(0., yz), 0);
  Eigen::Matrix3d edges = (upper - lower).asDiagonal();
  edges(0, 1) = xy;
  edges(0, 2) = xz;
  edges(1, 2) = yz;

  for (std::size_t row = 0; row < table.n_rows(); ++row)
  {
    const Eigen::Vector3d position =
        lower + edges * Eigen::Vector3d(table.value(row, "x"), table.value(row, "y"),
                                        table.value(row, "z"));
    for (int d = 0; d < 3; ++d)
      if (const std::string name(1, "xyz"[d]); table.has(name))
        table.columns[name][row] = position[d];
  }
}

/// The index of the line that names a section of a data file, and that of the next such line.
std::pair<std::size_t, std::size_t> find_section(const Lines &lines, const std::string &name)
{
  const auto first = std::find_if(lines.begin() + 1, lines.end(), [&](const std::string &line) {
    return line.find(name) != std::string::npos && trim(line.substr(0, line.find('#'))) == name;
  });
  if (first == lines.end())
    return {0, 0};
  const auto end = std::find_if(first + 1, lines.end(), [](const std::string &line) {
    return trim(line).find_first_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ") == 0;
  });
  return {first - lines.begin(), end - lines.begin()};
}

/// The columns of the section Atoms, by the style in its comment or else by their number. Seven
/// could be those of style `full`, but that has a section Masses.
Lines atom_columns(const std::string &line, const std::size_t width, const bool has_masses)
{
  const std::size_t comment = line.find('#');
  const std::string style = comment == std::string::npos ? "" : canonical(line.substr(comment + 1));
  Lines names;
  if (style == "sphere" || style == "granular" || (style.empty() && width % 3 == 1 && !has_masses))
    names = words_in("id type diameter density x y z");
  else if (style == "bpm/sphere")
    names = words_in("id mol type diameter density x y z");
  else if (style == "atomic" || (style.empty() && width % 3 == 2))
    names = words_in("id type x y z");
  if (width == names.size() + 3)
    names.insert(names.end(), {"ix", "iy", "iz"});
  return width == names.size() ? names : Lines();
}

void add_velocities(ParticleTable &table, const Lines &lines, const double n_atoms)
{
  const auto [first, end] = find_section(lines, "Velocities");
  if (first == 0)
    return;
  const CsvTable section(table.file_name, lines, first + 1, end, {});
  check_count(table.file_name, section, n_atoms);
  if (!table.has("id") || (section.n_columns() != 4 && section.n_columns() != 7))
    throw error_at(table.file_name, first,
                   "each row needs the id of an atom, its velocity, and at most its spin");
  Lines names = words_in("id vx vy vz wx wy wz");
  names.resize(section.n_columns());

  ParticleTable velocities;
  velocities.lines.resize(section.n_rows());
  std::vector<std::vector<double>> numbers = section.columns(names);
  for (std::size_t c = 0; c < names.size(); ++c)
    velocities.columns[names[c]] = std::move(numbers[c]);
  sort_by_id(velocities);
  if (velocities.columns.at("id") != table.columns.at("id"))
    throw error_at(table.file_name, first, "the ids here are not those of the section Atoms");
  table.columns.merge(velocities.columns);
}
} // namespace

std::optional<ParticleTable> read_lammps_dump(const std::string &file_name, const Lines &lines,
                                              const ParticleFileSettings &settings)
{
  if (std::none_of(lines.begin(), lines.end(), [](const auto &line) { return is_item(line); }))
    return std::nullopt;
  const auto last_item = [&](const std::string &name) -> std::size_t {
    const auto found = std::find_if(lines.rbegin(), lines.rend(),
                                    [&](const std::string &line) { return is_item(line, name); });
    if (found == lines.rend())
      throw InputError(fmt::format("{}: this dump has no \"ITEM: {}\"", file_name, name));
    return lines.rend() - found - 1;
  };
  const std::size_t atoms = last_item("ATOMS");
  if (last_item("") != atoms)
    throw error_at(file_name, last_item(""), "the last frame has no atoms. Is it cut short?");

  Lines headings = words_in(lines[atoms].substr(std::string("ITEM: ATOMS").size()));
  const auto has = [&](const char *name) {
    return std::find(headings.begin(), headings.end(), name) != headings.end();
  };
  const bool is_scaled = !has("x") && !has("xu") && (has("xs") || has("xsu"));
  for (std::string &heading : headings)
    if (heading.find_first_of("xyz") == 0 &&
        (heading.substr(1) == "s" || heading.substr(1) == "su"))
      heading.resize(is_scaled ? 1 : 0);

  const CsvTable rows(file_name, lines, atoms + 1, lines.size(), headings);
  check_count(file_name, rows,
              numbers_at(file_name, lines, last_item("NUMBER OF ATOMS") + 1, 1)[0]);
  ParticleFileSettings with_ids = settings;
  with_ids.needs_id = true;
  ParticleTable table(file_name, rows, with_ids);
  if (is_scaled)
    unscale(table, lines, last_item("BOX BOUNDS"));
  sort_by_id(table);
  return table;
}

std::optional<ParticleTable> read_lammps_data(const std::string &file_name, const Lines &lines,
                                              const ParticleFileSettings &settings)
{
  const auto [first, end] = lines.empty() ? std::pair(0UL, 0UL) : find_section(lines, "Atoms");
  const auto count = std::find_if(lines.begin(), lines.begin() + first, [](const auto &line) {
    const Lines words = words_in(line);
    return words.size() == 2 && words[1] == "atoms" && to_number(words[0]);
  });
  if (count == lines.begin() + first)
    return std::nullopt;
  const double n_atoms = *to_number(words_in(*count)[0]);

  const std::size_t width = CsvTable(file_name, lines, first + 1, end, {}).n_columns();
  const bool has_masses = find_section(lines, "Masses").first > 0;
  const CsvTable rows(file_name, lines, first + 1, end,
                      atom_columns(lines[first], width, has_masses));
  check_count(file_name, rows, n_atoms);
  ParticleFileSettings with_ids = settings;
  with_ids.needs_id = true;
  ParticleTable table(file_name, rows, with_ids);
  sort_by_id(table);
  add_velocities(table, lines, n_atoms);
  return table;
}
} // namespace silt
