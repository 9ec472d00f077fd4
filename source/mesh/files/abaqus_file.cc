#include <silt/base/error.h>
#include <silt/base/limits.h>
#include <silt/base/text.h>
#include <silt/geometry/rotation.h>
#include <silt/mesh/files/mesh_file.h>

#include <fmt/format.h>

#include <set>

namespace silt
{
namespace
{
/// A line that begins with one asterisk, and the lines of data after it.
struct Keyword
{
  struct Row
  {
    std::size_t line;
    std::vector<std::string> cells;
  };

  std::string option(const std::string &key) const
  {
    return options.count(key) > 0 ? options.at(key) : "";
  }

  std::size_t line;
  std::string name;
  std::map<std::string, std::string> options;
  std::vector<Row> rows;
};

InputError error_at(const std::size_t line, const std::string &cause)
{
  return InputError{fmt::format("line {}: {}", line, cause)};
}

/// Without quotes, and without the empty ones at the end.
std::vector<std::string> comma_separated(const std::string &line)
{
  std::vector<std::string> cells(1);
  bool is_quoted = false;
  for (const char c : line)
    if (c == '"')
      is_quoted = !is_quoted;
    else if (c == ',' && !is_quoted)
      cells.emplace_back();
    else
      cells.back() += c;
  std::transform(cells.begin(), cells.end(), cells.begin(), trim);
  while (!cells.empty() && cells.back().empty())
    cells.pop_back();
  return cells;
}

std::vector<Keyword> keywords_in(const std::string &text)
{
  const std::vector<std::string> lines = lines_of(text);
  std::vector<Keyword> keywords;
  for (std::size_t n = 0; n < lines.size(); ++n)
    if (std::string line = trim(lines[n]); line.empty() || line.rfind("**", 0) == 0)
      continue;
    else if (line[0] == '*')
    {
      Keyword &keyword = keywords.emplace_back(Keyword{n + 1, "", {}, {}});
      while (line.back() == ',' && n + 1 < lines.size() &&
             lines[n + 1].find('=') < lines[n + 1].find('*'))
        line += trim(lines[++n]);
      for (const std::string &cell : comma_separated(line))
        if (const std::size_t sign = std::min(cell.find('='), cell.size()); keyword.name.empty())
          keyword.name = canonical(cell);
        else
          keyword.options[canonical(cell.substr(0, sign))] =
              trim(cell.substr(std::min(sign + 1, cell.size())));
    }
    else if (!keywords.empty() && !comma_separated(line).empty())
      keywords.back().rows.push_back({n + 1, comma_separated(line)});
  return keywords;
}

double coordinate_in(const Keyword::Row &row, const std::size_t cell)
{
  std::string text = cell < row.cells.size() ? canonical(row.cells[cell]) : "";
  std::replace(text.begin(), text.end(), 'd', 'e');
  const std::optional<double> number = text.empty() ? 0 : to_number(text);
  if (!number)
    throw error_at(row.line, fmt::format("\"{:.50}\" is not a finite number", row.cells[cell]));
  return *number;
}

Point<3> point_in(const Keyword::Row &row, const std::size_t first)
{
  return {coordinate_in(row, first), coordinate_in(row, first + 1), coordinate_in(row, first + 2)};
}

unsigned int label_in(const Keyword::Row &row, const std::size_t cell)
{
  const double number = coordinate_in(row, cell);
  if (number < 1 || number > 2e9 || number != std::floor(number))
    throw error_at(row.line, fmt::format("{} is no label of a node or an element", number));
  return static_cast<unsigned int>(number);
}

/// The kind and the number of nodes of a type such as C3D8R, CPS4, S8R5 or T3D2. Nothing for
/// springs, masses and their kin.
std::optional<std::pair<ElementKind, unsigned int>> abaqus_type(const std::string &name)
{
  using Kind = ElementKind;
  const auto begins = [&](const char *start) { return name.rfind(start, 0) == 0; };
  std::size_t digits = name.find_first_of("0123456789");
  if (digits == std::string::npos || begins("spring") || begins("dashpot") || begins("conn"))
    return std::nullopt;
  if (name.size() > digits + 2 && name[digits + 1] == 'd' &&
      name.find_first_of("0123456789", digits + 2) == digits + 2)
    digits += 2;
  const unsigned int n = std::atoi(name.substr(digits, begins("stri") ? 1 : 2).c_str());

  if (begins("b") || begins("pipe"))
    return std::pair(Kind::line, n % 10 == 2 ? 3 : 2);
  if (begins("t") || begins("r2d") || begins("dc1d") || n == 2)
    return std::pair(Kind::line, n == 3 ? 3 : 2);
  static const std::map<unsigned int, Kind> solids{
      {4, Kind::tetrahedron}, {10, Kind::tetrahedron}, {8, Kind::hex},
      {20, Kind::hex},        {27, Kind::hex},         {6, Kind::prism},
      {15, Kind::prism},      {5, Kind::pyramid},      {13, Kind::pyramid}};
  static const std::map<unsigned int, Kind> surfaces{
      {3, Kind::triangle}, {6, Kind::triangle}, {4, Kind::quad}, {8, Kind::quad}, {9, Kind::quad}};
  const auto &kinds = name.find("c3d") != std::string::npos ? solids : surfaces;
  return kinds.count(n) > 0 ? std::optional(std::pair(kinds.at(n), n)) : std::nullopt;
}

/// The corners of the sides S1, S2 and so on.
std::vector<std::string> abaqus_sides(const ElementKind kind)
{
  return split(std::array{"01", "01 12 20", "01 12 23 30", "012 013 123 023",
                          "0123 4567 0154 1265 2376 3047", "012 345 0143 1254 2035",
                          "0123 014 124 234 304"}
                   .at(static_cast<int>(kind)),
               " ");
}

/// The number at the end of a @p name that begins with one of the @p stems, or zero.
unsigned int number_after(const std::string &name, const std::vector<std::string> &stems)
{
  for (const std::string &stem : stems)
    if (name.rfind(stem, 0) == 0 && name.size() < stem.size() + 9 &&
        name.find_first_not_of("0123456789", stem.size()) == std::string::npos)
      return std::atoi(name.c_str() + stem.size());
  return 0;
}

class AbaqusModel
{
public:
  AbaqusModel(const std::vector<Keyword> &keywords, const unsigned int dimension) : mesh(dimension)
  {
    const bool has_instances = std::any_of(keywords.begin(), keywords.end(),
                                           [](const Keyword &k) { return k.name == "*instance"; });
    std::map<std::string, std::vector<const Keyword *>> parts;
    std::vector<const Keyword *> *open_part = nullptr;
    const Keyword *instance = nullptr;
    std::size_t first_node = 0;
    for (const Keyword &keyword : keywords)
      if (keyword.name == "*part" && has_instances)
        open_part = &parts[canonical(keyword.option("name"))];
      else if (keyword.name == "*end part")
        open_part = nullptr;
      else if (open_part != nullptr)
        open_part->push_back(&keyword);
      else if (keyword.name == "*instance")
      {
        instance = &keyword;
        first_node = mesh.nodes.size();
        scope = canonical(keyword.option("name")) + '.';
        for (const Keyword *own : parts[canonical(keyword.option("part"))])
          read(*own);
      }
      else if (keyword.name == "*end instance" && instance != nullptr)
      {
        place(*std::exchange(instance, nullptr), first_node);
        scope.clear();
      }
      else
        read(keyword);
  }

  MeshFile mesh;

private:
  /// Labels and sets are known by their name, after that of their instance and a dot.
  using Members = std::map<std::string, std::vector<unsigned int>>;

  void read(const Keyword &keyword)
  {
    static const std::set<std::string> generating{"*include", "*ngen",  "*nfill", "*ncopy",
                                                  "*nmap",    "*elgen", "*elcopy"};
    if (generating.count(keyword.name) > 0 || keyword.options.count("input") > 0 ||
        (keyword.name == "*system" && !keyword.rows.empty()) ||
        (keyword.name == "*node" && keyword.options.count("system") > 0 &&
         canonical(keyword.option("system")) != "r"))
      throw error_at(keyword.line, fmt::format("Silt does not follow this {}. Write one file that "
                                               "lists all nodes and elements, in x, y and z",
                                               keyword.name));
    if (keyword.name == "*node")
      read_nodes(keyword);
    else if (keyword.name == "*element")
      read_elements(keyword);
    else if (keyword.name == "*elset" || keyword.name == "*nset")
      read_set(keyword);
    else if (keyword.name == "*surface")
      read_surface(keyword);
  }

  void read_nodes(const Keyword &keyword)
  {
    for (const Keyword::Row &row : keyword.rows)
    {
      node_sets[scope + std::to_string(label_in(row, 0))] = {
          static_cast<unsigned int>(mesh.nodes.size())};
      node_sets[scope + canonical(keyword.option("nset"))].push_back(mesh.nodes.size());
      mesh.nodes.push_back(point_in(row, 1));
    }
    count(keyword, keyword.rows.size());
  }

  void read_elements(const Keyword &keyword)
  {
    const auto type = abaqus_type(canonical(keyword.option("type")));
    std::vector<unsigned int> added;
    for (auto row = keyword.rows.begin(); row != keyword.rows.end(); ++row)
    {
      std::vector<unsigned int> &own = element_sets[scope + std::to_string(label_in(*row, 0))];
      if (!type)
        continue;
      const auto [kind, n_nodes] = *type;
      MeshFile::Nodes nodes;
      for (std::size_t cell = 1; nodes.size() < n_nodes; ++cell)
      {
        if (cell == row->cells.size() && (cell = 0, ++row) == keyword.rows.end())
          throw error_at(std::prev(row)->line, fmt::format("the element needs {} nodes", n_nodes));
        const auto &found = members(node_sets, scope, *row, cell);
        if (found.size() != 1)
          throw error_at(row->line, "an element needs the labels of its nodes");
        nodes.push_back(found[0]);
      }
      // The middle of a line stands between its ends. Programs differ on the nodes after the 20th.
      if (kind == ElementKind::line)
        nodes = {nodes.front(), nodes.back()};
      nodes.resize(std::min<std::size_t>(nodes.size(), 20));
      mesh.add(kind, nodes, vtk_middles(kind));
      nodes.resize(n_corners(kind));
      own = {static_cast<unsigned int>(elements.size())};
      added.push_back(elements.size());
      elements.push_back({kind, nodes});
    }
    if (!keyword.option("elset").empty())
      extend_set(keyword, "elset", added);
  }

  void read_set(const Keyword &keyword)
  {
    const std::string key = keyword.name.substr(1);
    const Members &known = key == "nset" ? node_sets : element_sets;
    const std::string from =
        keyword.option("instance").empty() ? scope : canonical(keyword.option("instance")) + '.';
    std::vector<unsigned int> added;
    const auto append = [&](const std::vector<unsigned int> &more) {
      count(keyword, more.size());
      added.insert(added.end(), more.begin(), more.end());
    };
    for (const Keyword::Row &row : keyword.rows)
      if (keyword.options.count("generate") > 0)
      {
        const unsigned int last = label_in(row, 1);
        const unsigned int step = row.cells.size() > 2 ? label_in(row, 2) : 1;
        count(keyword, (last - std::min(last, label_in(row, 0))) / step);
        for (unsigned int label = label_in(row, 0); label <= last; label += step)
          if (const auto found = known.find(from + std::to_string(label)); found != known.end())
            append(found->second);
      }
      else
        for (std::size_t cell = 0; cell < row.cells.size(); ++cell)
          // Gmsh lists points in its sets, which it does not write as elements.
          if (!to_number(row.cells[cell]) || known.count(from + row.cells[cell]) > 0)
            append(members(known, from, row, cell));
    extend_set(keyword, key, added);
  }

  void extend_set(const Keyword &keyword, const std::string &key,
                  const std::vector<unsigned int> &added)
  {
    const std::string name = keyword.option(key);
    std::vector<unsigned int> &set =
        (key == "nset" ? node_sets : element_sets)[scope + canonical(name)];
    // A set may be called by a number, which is also a label.
    if (!to_number(name))
      set.insert(set.end(), added.begin(), added.end());
    if (keyword.options.count("internal") > 0)
      return;
    MeshFile::Group &own = group(name);
    for (const unsigned int member : added)
      if (key == "nset")
        own.nodes.push_back(member);
      else if (dimension_of(elements[member].kind) + 1 == mesh.dimension)
        own.faces.push_back(elements[member].corners);
  }

  void read_surface(const Keyword &keyword)
  {
    MeshFile::Group &own = group(keyword.option("name"));
    const std::string type = canonical(keyword.option("type"));
    for (const Keyword::Row &row : keyword.rows)
      if (type == "node")
        for (const unsigned int node : members(node_sets, scope, row, 0))
          own.nodes.push_back(node);
      else if (type.empty() || type == "element")
        for (const unsigned int member : members(element_sets, scope, row, 0))
          add_sides(elements[member], row, own);
    count(keyword, own.faces.size() + own.nodes.size());
  }

  /// Without a side, all are meant that lie on the boundary.
  void add_sides(const MeshFile::Element &element, const Keyword::Row &row,
                 MeshFile::Group &surface) const
  {
    if (dimension_of(element.kind) < mesh.dimension)
      return surface.faces.push_back(element.corners);
    const std::vector<std::string> sides = abaqus_sides(element.kind);
    const unsigned int side =
        row.cells.size() > 1 ? number_after(canonical(row.cells[1]), {"s", "e"}) : 0;
    if (side > sides.size())
      throw error_at(row.line, "the element has no side " + row.cells[1]);
    surface.is_automatic = surface.is_automatic || row.cells.size() == 1;
    for (unsigned int s = 0; s < sides.size(); ++s)
      if (row.cells.size() == 1 || s + 1 == side)
      {
        MeshFile::Nodes &face = surface.faces.emplace_back();
        for (const char digit : sides[s])
          face.push_back(element.corners[digit - '0']);
      }
  }

  /// An instance is shifted, and then turned about the axis through two points, in degrees.
  void place(const Keyword &instance, const std::size_t first_node)
  {
    for (const Keyword::Row &row : instance.rows)
    {
      const Point<3> point = point_in(row, 0);
      const Tensor<1, 3> axis = point_in(row, 3) - point;
      const bool turns = row.cells.size() > 3;
      if (turns && !(axis.norm() > 0))
        throw error_at(row.line, "the two points of the axis are the same");
      const Tensor<2, 3> turn =
          turns ? Rotation::from_rotation_vector(coordinate_in(row, 6) * numbers::PI / 180 * axis /
                                                 axis.norm())
                      .matrix<3>()
                : identity<3>();
      for (std::size_t n = first_node; n < mesh.nodes.size(); ++n)
        mesh.nodes[n] = turns ? point + turn * (mesh.nodes[n] - point) : mesh.nodes[n] + point;
    }
  }

  static const std::vector<unsigned int> &members(const Members &known, const std::string &from,
                                                  const Keyword::Row &row, const std::size_t cell)
  {
    const auto found =
        known.find(from + (to_number(row.cells[cell]) ? std::to_string(label_in(row, cell))
                                                      : canonical(row.cells[cell])));
    if (found == known.end())
      throw error_at(row.line, fmt::format("\"{:.50}\" is not defined before", row.cells[cell]));
    return found->second;
  }

  MeshFile::Group &group(const std::string &name)
  {
    const auto [found, is_new] = group_indices.emplace(canonical(name), mesh.groups.size());
    if (is_new)
      mesh.groups.push_back({number_after(found->first, {"ss", "physicalline", "physicalsurface"}),
                             name,
                             {},
                             {},
                             number_after(found->first, {"line", "surface", "volume"}) > 0});
    return mesh.groups[found->second];
  }

  /// Sets of sets and instances of parts could make a small file fill the memory.
  void count(const Keyword &keyword, const std::size_t n)
  {
    n_entries += n;
    if (n_entries > 1e6 + 1e3 * mesh.nodes.size() || mesh.nodes.size() > 10 * limits::coarse_cells)
      throw error_at(keyword.line, "the sets are far larger than the mesh");
  }

  std::string scope;
  std::vector<MeshFile::Element> elements;
  Members node_sets;
  Members element_sets;
  std::map<std::string, std::size_t> group_indices;
  std::size_t n_entries = 0;
};
} // namespace

MeshFile read_abaqus(const std::string &text, const unsigned int dimension)
{
  return AbaqusModel(keywords_in(text), dimension).mesh;
}
} // namespace silt
