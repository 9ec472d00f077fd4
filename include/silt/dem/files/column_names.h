#pragma once

#include <string>
#include <vector>

namespace silt
{
/// What the heading of a column in a particle file says.
struct Column
{
  /// A name of particles.csv, `radius` or `type`. Empty if the column is not read.
  std::string name;
  std::string unit;
  /// Whether Silt has no use for it in any case, as for a force or a processor's number.
  bool is_bookkeeping = false;
};

/// Understands the names of Silt, LAMMPS, LIGGGHTS, Lethe, ParaView, OVITO and Yade, in lower case,
/// with or without units. Where two headings mean the same, Silt's own is read. Two that are alike
/// both keep their name.
std::vector<Column> interpret_headings(const std::vector<std::string> &headings);
} // namespace silt
