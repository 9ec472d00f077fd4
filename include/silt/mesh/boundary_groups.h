#pragma once

#include <silt/base/error.h>
#include <silt/mesh/files/mesh_file.h>

namespace silt
{
/// The groups of a mesh file, as sets of boundary ids.
///
/// A face has one id, but may be in several groups. So the faces that are in the same groups share
/// an id: the number of the smallest of those groups, if no other faces need it. Faces in no group
/// have the id zero.
class BoundaryGroups
{
public:
  BoundaryGroups() = default;

  /// Gives ids to the @p faces of the boundary, whose keys are their corners in ascending order.
  BoundaryGroups(const std::vector<MeshFile::Group> &file_groups,
                 std::map<MeshFile::Nodes, unsigned int> &faces,
                 std::vector<std::string> &warnings);

  /// The ids of a list of numbers and names. Throws InputError.
  std::vector<unsigned int> parse(const std::string &text) const;

  /// The groups that hold the faces with this @p id.
  std::string names_of(unsigned int id) const;

private:
  struct Group
  {
    unsigned int number;
    std::string name;
    std::vector<unsigned int> ids;
  };

  const Group *find(const std::string &word) const;
  InputError unknown(const std::string &word) const;

  std::vector<Group> groups;
};
} // namespace silt
