#pragma once

#include <silt/base/error.h>
#include <silt/mesh/files/mesh_file.h>

#include <string_view>

namespace silt
{
/// How VTK stores one number.
struct VtkType
{
  /// By its name in a legacy or an XML file. Throws InputError.
  explicit VtkType(const std::string &name);

  /// All whole numbers of this type in @p bytes.
  std::vector<double> decode(std::string_view bytes, bool is_big_endian) const;

  std::size_t size;
  bool is_real;
  bool is_signed;
};

/// An unstructured grid, as the arrays that both of VTK's formats have.
struct VtkGrid
{
  /// Adds its cells to @p mesh. Throws InputError.
  void add_to(MeshFile &mesh) const;

  std::vector<double> points;
  std::vector<double> connectivity;
  /// Where each cell ends in `connectivity`.
  std::vector<double> offsets;
  std::vector<double> types;
  /// The arrays of whole numbers on the cells. One of them may hold the boundary ids.
  std::map<std::string, std::vector<double>> cell_arrays;
};

/// The refusal of a data set of another @p kind.
InputError not_an_unstructured_grid(const std::string &kind);
} // namespace silt
