#include <silt/base/text.h>
#include <silt/mesh/boundary_groups.h>

#include <fmt/format.h>

#include <set>

namespace silt
{
namespace
{
using FaceIds = std::map<MeshFile::Nodes, unsigned int>;

/// The faces of the boundary that a group holds, and whether it has others.
std::pair<std::set<const MeshFile::Nodes *>, bool> members_of(const MeshFile::Group &group,
                                                              const FaceIds &faces)
{
  std::pair<std::set<const MeshFile::Nodes *>, bool> result;
  for (const MeshFile::Nodes &face : group.faces)
    if (const auto found = faces.find(in_ascending_order(face)); found != faces.end())
      result.first.insert(&found->first);
    else
      result.second = true;

  const MeshFile::Nodes nodes = in_ascending_order(group.nodes);
  if (group.faces.empty())
    for (const unsigned int node : nodes)
      for (auto face = faces.lower_bound({node}); face != faces.end() && face->first[0] == node;
           ++face)
        if (std::all_of(face->first.begin(), face->first.end(), [&](const unsigned int corner) {
              return std::binary_search(nodes.begin(), nodes.end(), corner);
            }))
          result.first.insert(&face->first);
  return result;
}

std::string without_quotes(const std::string &word)
{
  return word.size() > 1 && word.front() == '"' && word.back() == '"'
             ? word.substr(1, word.size() - 2)
             : word;
}

/// Abaqus allows no space in a name, so Gmsh writes an underscore there.
std::string loosely(std::string name)
{
  std::replace(name.begin(), name.end(), '_', ' ');
  return canonical(name);
}
} // namespace

BoundaryGroups::BoundaryGroups(const std::vector<MeshFile::Group> &file_groups, FaceIds &faces,
                               std::vector<std::string> &warnings)
{
  // Each face's groups in the order in which they may lend it their number.
  using Claim = std::tuple<bool, std::size_t, std::size_t>;
  std::map<const MeshFile::Nodes *, std::set<Claim>> claims;
  std::set<unsigned int> numbers{0};
  for (const MeshFile::Group &group : file_groups)
  {
    const auto [members, has_inner_faces] = members_of(group, faces);
    for (const MeshFile::Nodes *face : members)
      claims[face].emplace(group.is_automatic, members.size(), groups.size());
    groups.push_back({members.empty() ? 0 : group.number, group.name, {}});
    numbers.insert(groups.back().number);
    if (has_inner_faces && !group.is_automatic)
      warnings.push_back(fmt::format(
          "the group {} has faces inside the domain. They are no boundary, and hold nothing back",
          group.name.empty() ? std::to_string(group.number) : '"' + group.name + '"'));
  }

  unsigned int last_new = 0;
  const auto new_number = [&] {
    while (!numbers.insert(++last_new).second)
    {}
    return last_new;
  };
  std::set<std::pair<bool, std::size_t>> numberless;
  std::map<std::pair<std::size_t, std::set<Claim>>, std::vector<const MeshFile::Nodes *>> patches;
  for (const auto &[face, own] : claims)
  {
    patches[{own.size(), own}].push_back(face);
    for (const auto &[is_automatic, size, g] : own)
      if (groups[g].number == 0)
        numberless.emplace(is_automatic, g);
  }
  for (const auto &[is_automatic, g] : numberless)
    groups[g].number = new_number();

  std::set<unsigned int> taken;
  for (const auto &[key, members] : patches)
  {
    const auto lender = std::find_if(key.second.begin(), key.second.end(), [&](const Claim &claim) {
      return taken.count(groups[std::get<2>(claim)].number) == 0;
    });
    const unsigned int id =
        lender == key.second.end() ? new_number() : groups[std::get<2>(*lender)].number;
    taken.insert(id);
    for (const MeshFile::Nodes *face : members)
      faces.at(*face) = id;
    for (const auto &[is_automatic, size, g] : key.second)
      groups[g].ids.push_back(id);
  }
}

/// A number goes before a name, and a name as it is written before one in another letter case.
const BoundaryGroups::Group *BoundaryGroups::find(const std::string &word) const
{
  const std::string name = without_quotes(word);
  const Group *best = nullptr;
  int best_rank = 0;
  for (const Group &group : groups)
  {
    const int rank = !group.ids.empty() && to_number(word) == group.number ? 4
                     : name.empty() || loosely(name) != loosely(group.name)
                         ? 0
                         : (group.ids.empty() ? 1 : 2 + (name == group.name ? 1 : 0));
    if (rank > best_rank)
      std::tie(best, best_rank) = std::pair(&group, rank);
  }
  return best;
}

InputError BoundaryGroups::unknown(const std::string &word) const
{
  std::vector<std::string> names;
  for (const Group &group : groups)
    if (!group.ids.empty() && !group.name.empty())
      names.push_back(group.name);
  if (names.empty())
    return InputError{fmt::format(
        R"("{:.100}" is not a number, and the boundaries of this mesh have no names)", word)};
  return InputError{fmt::format(
      R"(the mesh has no boundary "{:.100}". Did you mean "{}"? Its names are: {:.500})", word,
      nearest_name(word, names), fmt::to_string(fmt::join(names, ", ")))};
}

std::vector<unsigned int> BoundaryGroups::parse(const std::string &text) const
{
  std::set<unsigned int> ids;
  // A name may hold spaces, or even commas.
  const std::function<void(const std::string &, unsigned int)> add = [&](const std::string &word,
                                                                         const unsigned int depth) {
    const std::optional<double> number = to_number(word);
    if (const Group *group = find(word); group != nullptr && !group->ids.empty())
      ids.insert(group->ids.begin(), group->ids.end());
    else if (number >= 0 && number <= 1e9 && number == std::floor(*number))
      ids.insert(static_cast<unsigned int>(*number));
    else if (number)
      throw InputError(fmt::format("must be a whole number from 0 to 1e9, and is {}", word));
    else if (group != nullptr)
      throw InputError(fmt::format(R"(the group "{}" has no face on the boundary)", group->name));
    else if (depth < 2)
      for (const std::string &piece : split(word, depth == 0 ? ",;" : " \t"))
        add(piece, depth + 1);
    else if (!word.empty())
      throw unknown(word);
  };
  add(text, 0);
  return {ids.begin(), ids.end()};
}

std::string BoundaryGroups::names_of(const unsigned int id) const
{
  std::vector<std::string> names;
  for (const Group &group : groups)
    if (std::count(group.ids.begin(), group.ids.end(), id) > 0 &&
        (!group.name.empty() || group.number != id))
      names.push_back(group.name.empty() ? std::to_string(group.number) : group.name);
  return fmt::to_string(fmt::join(names, ", "));
}
} // namespace silt
