#pragma once

#include <silt/base/csv_table.h>

#include <filesystem>
#include <map>
#include <optional>

namespace silt
{
/// What the deck says about a particle file.
struct ParticleFileSettings
{
  int dim = 3;
  /// The names of its columns, which replace those in the file.
  std::vector<std::string> columns{};
  /// The deck's unit of length, in metres.
  std::optional<double> length_unit{};
  /// Whether the group takes particles by their type, and by their id.
  bool needs_type = false;
  bool needs_id = false;
};

/// The numbers of a particle file, under the names of particles.csv and `type`.
struct ParticleTable
{
  ParticleTable() = default;

  /// Names the columns of @p table, and converts their units. Throws InputError.
  ParticleTable(const std::string &file_name, const CsvTable &table,
                const ParticleFileSettings &settings);

  std::size_t n_rows() const { return lines.size(); }
  bool has(const std::string &column) const { return columns.count(column) > 0; }

  /// The number in a cell, or @p fallback if the table lacks the column.
  double value(std::size_t row, const std::string &column, double fallback = 0) const;

  /// "file:line" of a row.
  std::string place(std::size_t row) const;

  std::string file_name;
  std::map<std::string, std::vector<double>> columns;
  std::vector<std::size_t> lines;
  std::vector<std::string> warnings;
};

/// Reads a table, or a dump or data file of LAMMPS or LIGGGHTS, whichever the contents show it to
/// be. It may be compressed by gzip. Throws InputError with the file and line.
ParticleTable read_particle_file(const std::filesystem::path &file,
                                 const ParticleFileSettings &settings);

/// The last frame of a dump, and the atoms of a data file, in the order of their ids. Both are
/// empty if the @p lines are of another kind.
std::optional<ParticleTable> read_lammps_dump(const std::string &file_name,
                                              const std::vector<std::string> &lines,
                                              const ParticleFileSettings &settings);
std::optional<ParticleTable> read_lammps_data(const std::string &file_name,
                                              const std::vector<std::string> &lines,
                                              const ParticleFileSettings &settings);
} // namespace silt
