#pragma once

#include <silt/mesh/curved_walls.h>

#include <filesystem>
#include <memory>
#include <optional>

namespace silt
{
template <int dim>
struct HexMesh;

/// The coarsest mesh as the deck describes it: generated or read, with its curved walls.
template <int dim>
class CoarseMesh
{
public:
  /// Reads the keys and the file, whose groups every later key `Ids` may name. Collective.
  CoarseMesh(const Section &mesh, MPI_Comm communicator);

  /// Fills an empty triangulation. Throws InputError.
  void make(Triangulation<dim> &triangulation) const;

  /// The key that the cells come from.
  std::string key() const { return file.empty() ? "Arguments" : "File"; }
  bool is_from_file() const { return !file.empty(); }

  /// Lines for the screen.
  std::string notes() const;

  /// The groups of the file that hold a boundary.
  std::string names_of(types::boundary_id id) const;

private:
  Section section;
  std::string generator;
  std::string arguments;
  std::filesystem::path file;
  std::shared_ptr<const HexMesh<dim>> from_file;
  std::optional<CurvedWalls<dim>> curved_walls;
};

/// Throws an InputError at the key `Ids` of @p section unless all of @p ids are @p available.
void check_boundary_ids(const Section &section, const std::vector<unsigned int> &ids,
                        const std::vector<types::boundary_id> &available);
} // namespace silt
