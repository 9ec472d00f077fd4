#include <silt/base/limits.h>
#include <silt/base/text.h>
#include <silt/base/text_file.h>
#include <silt/geometry/stl.h>

#include <fmt/format.h>

#include <cstring>
#include <fstream>
#include <map>
#include <numeric>
#include <set>

namespace silt
{
namespace
{
using Corners = std::vector<Point<3>>;
using Triangle = std::array<unsigned int, 3>;

std::string in_words(const Point<3> &point)
{
  return fmt::format("({:.6g}, {:.6g}, {:.6g})", point[0], point[1], point[2]);
}

Corners read_text(const std::filesystem::path &file)
{
  const std::vector<std::string> lines = read_lines(file, limits::file_bytes);
  Corners corners;
  std::size_t facet_start = 0;
  bool has_ended = false;
  for (std::size_t line = 0; line < lines.size(); ++line)
  {
    std::string text = canonical(lines[line]);
    std::replace(text.begin(), text.end(), ',', '.');
    const std::vector<std::string> words = split(text, " ");
    const auto error = [&](const std::string &cause) {
      return InputError(fmt::format("{}:{}: {}", file.string(), line + 1, cause));
    };
    has_ended = text.empty() ? has_ended : words[0] == "endsolid";
    if (words[0] == "vertex" && line + 1 < lines.size())
    {
      Point<3> &corner = corners.emplace_back();
      for (int d = 0; d < 3; ++d)
        if (const std::optional<double> number =
                words.size() == 4 ? to_number(words[d + 1]) : std::nullopt)
          corner[d] = *number;
        else
          throw error("a vertex needs three finite numbers");
    }
    else if (words[0] == "endloop" &&
             corners.size() - std::exchange(facet_start, corners.size()) != 3)
      throw error("this facet does not have three vertices");
  }
  if (!has_ended || facet_start != corners.size())
    throw InputError(fmt::format("{} is cut short: it ends after {} facets, without \"endsolid\"",
                                 file.string(), facet_start / 3));
  return corners;
}

Corners read_corners(const std::filesystem::path &file)
{
  constexpr std::size_t header_size = 84;
  constexpr std::size_t facet_size = 50;
  std::ifstream stream(file, std::ios::binary);
  const std::string bytes{std::istreambuf_iterator<char>(stream), {}};
  if (bytes.empty())
    return {};
  std::uint32_t count = 0;
  if (bytes.size() >= header_size)
    std::memcpy(&count, &bytes[80], sizeof count);

  // A binary file may begin with "solid" too.
  std::string start = canonical(bytes.substr(0, 400));
  start.erase(std::remove(start.begin(), start.end(), '\0'), start.end());
  const bool is_binary = bytes.size() == header_size + facet_size * count;
  if (!is_binary && start.find("solid") < 8 &&
      (start.find("facet") != std::string::npos || bytes.find('\0') == std::string::npos))
    return read_text(file);
  if (bytes.size() < header_size + facet_size * count)
    throw InputError(
        bytes.find('\0') == std::string::npos
            ? file.string() + " is no STL file: as text it would begin with \"solid\""
            : fmt::format("{} is cut short: it has {} bytes, and its {} facets need {}",
                          file.string(), bytes.size(), count, header_size + facet_size * count));

  Corners corners;
  for (std::size_t i = 0; i < 3 * std::size_t{count}; ++i)
  {
    std::array<float, 3> numbers{};
    std::memcpy(numbers.data(),
                &bytes[header_size + i / 3 * facet_size + (1 + i % 3) * sizeof numbers],
                sizeof numbers);
    if (!std::isfinite(corners.emplace_back(numbers[0], numbers[1], numbers[2]).norm()))
      throw InputError(
          fmt::format("{}: facet {} has a vertex that is not finite", file.string(), i / 3 + 1));
  }
  return corners;
}

/// Corners that differ by rounding count as one. Facets that have no area then drop out.
std::vector<Triangle> weld(const Corners &corners)
{
  const auto [lower, upper] = BoundingBox<3>(corners).get_boundary_points();
  const double slack = 2e-7 * upper.distance(lower);
  const auto key = [&](const unsigned int i) {
    return corners[i] * Tensor<1, 3>({0.5497004779, 0.6710436067, 0.4975191325});
  };
  std::vector<unsigned int> order(corners.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](const auto a, const auto b) { return key(a) < key(b); });

  std::vector<unsigned int> same(corners.size());
  std::vector<unsigned int> distinct;
  for (const unsigned int i : order)
  {
    same[i] = i;
    for (auto other = distinct.rbegin(); other != distinct.rend() && key(i) - key(*other) <= slack;
         ++other)
      if (corners[i].distance(corners[*other]) <= slack)
        same[i] = *other;
    if (same[i] == i)
      distinct.push_back(i);
  }
  std::vector<Triangle> triangles;
  for (std::size_t i = 0; i < corners.size(); i += 3)
    if (same[i] != same[i + 1] && same[i] != same[i + 2] && same[i + 1] != same[i + 2])
      triangles.push_back({same[i], same[i + 1], same[i + 2]});
  return triangles;
}

using Edge = std::pair<unsigned int, unsigned int>;

/// Edge @p e of a triangle, by its corners in ascending order.
Edge edge_of(const Triangle &triangle, const unsigned int e)
{
  return std::minmax(triangle[e], triangle[(e + 1) % 3]);
}

bool runs_along(const Triangle &triangle, const unsigned int from, const unsigned int to)
{
  return triangle[(std::find(triangle.begin(), triangle.end(), from) - triangle.begin() + 1) % 3] ==
         to;
}

/// Solids that are written one after another may share edges and faces. Each ends where the
/// triangles so far leave no edge open.
std::vector<std::vector<Triangle>> closed_runs(const std::vector<Triangle> &triangles)
{
  std::vector<std::vector<Triangle>> runs;
  std::set<Edge> open;
  for (const Triangle &triangle : triangles)
  {
    if (runs.empty() || (open.empty() && runs.back().size() >= 4))
      runs.emplace_back();
    runs.back().push_back(triangle);
    for (unsigned int e = 0; e < 3; ++e)
      if (const auto [edge, is_new] = open.insert(edge_of(triangle, e)); !is_new)
        open.erase(edge);
  }
  return runs;
}

/// Some programs write every facet twice.
std::vector<Triangle> without_doubles(const std::vector<Triangle> &triangles)
{
  std::map<Triangle, unsigned int> counts;
  std::vector<Triangle> distinct;
  for (Triangle triangle : triangles)
  {
    std::rotate(triangle.begin(), std::min_element(triangle.begin(), triangle.end()),
                triangle.end());
    if (++counts[triangle] == 1)
      distinct.push_back(triangle);
  }
  // A few may be a face that two overlapping solids share, and that each needs.
  return std::all_of(counts.begin(), counts.end(), [](const auto &own) { return own.second > 1; })
             ? distinct
             : triangles;
}

/// Of the triangles @p around an edge that several solids share, the one that is met first when
/// @p own swings about the edge into its solid. This alone trusts the orientation in the file.
unsigned int next_around(const Edge &edge, const unsigned int own,
                         const std::vector<unsigned int> &around,
                         const std::vector<Triangle> &triangles, const Corners &corners)
{
  const auto runs_up = [&](const unsigned int t) {
    return runs_along(triangles[t], edge.first, edge.second);
  };
  const Tensor<1, 3> axis =
      (runs_up(own) ? -1. : 1.) * normalised(corners[edge.second] - corners[edge.first]);
  const auto wing = [&](const unsigned int t) {
    const unsigned int tip =
        triangles[t][0] + triangles[t][1] + triangles[t][2] - edge.first - edge.second;
    return cross_product_3d(axis, corners[tip] - corners[edge.first]);
  };
  std::pair nearest(7., own);
  for (const unsigned int other : around)
    if (runs_up(other) != runs_up(own))
    {
      const double angle =
          std::atan2(cross_product_3d(wing(own), wing(other)) * axis, wing(own) * wing(other));
      nearest = std::min(nearest, {angle > 1e-4 ? angle : angle + 2 * numbers::PI, other});
    }
  return nearest.second;
}

/// For each edge, the triangle across it from each of those that have it.
using Neighbours = std::map<std::pair<Edge, unsigned int>, unsigned int>;

Neighbours find_neighbours(const std::vector<Triangle> &triangles, const Corners &corners,
                           const std::string &file)
{
  std::map<Edge, std::vector<unsigned int>> edges;
  for (unsigned int t = 0; t < triangles.size(); ++t)
    for (unsigned int e = 0; e < 3; ++e)
      edges[edge_of(triangles[t], e)].push_back(t);

  Neighbours neighbours;
  for (const auto &[edge, around] : edges)
  {
    bool is_paired = around.size() % 2 == 0 && around.size() < 100;
    for (std::size_t i = 0; i < around.size() && is_paired; ++i)
      neighbours[{edge, around[i]}] =
          around.size() == 2 ? around[1 - i]
                             : next_around(edge, around[i], around, triangles, corners);
    for (const unsigned int t : around)
      is_paired =
          is_paired && neighbours[{edge, t}] != t && neighbours[{edge, neighbours[{edge, t}]}] == t;
    if (!is_paired)
      throw InputError(fmt::format(
          "{} {}: the edge from {} to {} has {} facet{}, and needs 2 of each solid", file,
          around.size() == 1 ? "is open" : "is no simple surface", in_words(corners[edge.first]),
          in_words(corners[edge.second]), around.size(), around.size() == 1 ? "" : "s"));
  }
  return neighbours;
}

/// The triangles that hang together with the @p first, all turned like it. Nothing if that cannot
/// be done.
std::vector<unsigned int> flood(const unsigned int first, const Neighbours &neighbours,
                                std::vector<Triangle> &triangles, std::vector<bool> &is_reached)
{
  std::vector<unsigned int> shell{first};
  is_reached[first] = true;
  for (std::size_t next = 0; next < shell.size(); ++next)
    for (int e = 0; e < 3; ++e)
    {
      const unsigned int from = triangles[shell[next]][e];
      const unsigned int to = triangles[shell[next]][(e + 1) % 3];
      const unsigned int other = neighbours.at({std::minmax(from, to), shell[next]});
      const bool is_reversed = runs_along(triangles[other], from, to);
      if (is_reached[other] && is_reversed)
        return {};
      if (is_reversed)
        std::swap(triangles[other][0], triangles[other][1]);
      if (!is_reached[other])
        shell.push_back(other);
      is_reached[other] = true;
    }
  return shell;
}

void add_shells(std::vector<Triangle> triangles, const Corners &corners,
                const std::filesystem::path &file, std::vector<std::vector<Polygon<3>>> &shells)
{
  const Neighbours neighbours = find_neighbours(triangles, corners, file.string());
  std::vector<bool> is_reached(triangles.size());
  for (unsigned int t = 0; t < triangles.size(); ++t)
    if (!is_reached[t])
    {
      std::vector<Polygon<3>> &shell = shells.emplace_back();
      const Point<3> &origin = corners[triangles[t][0]];
      double volume = 0;
      double area = 0;
      for (const unsigned int member : flood(t, neighbours, triangles, is_reached))
      {
        const auto [a, b, c] = triangles[member];
        const Tensor<1, 3> normal =
            area_vector<3>(shell.emplace_back(Polygon<3>{corners[a], corners[b], corners[c]}));
        volume += normal * (corners[a] - origin) / 3;
        area += normal.norm();
      }
      if (std::abs(volume) <= 1e-7 * std::pow(area, 1.5))
        throw InputError(fmt::format("{}: the shell at {} {}", file.string(), in_words(origin),
                                     shell.empty() ? "has no inside: it is one-sided"
                                                   : "is flat: it has no volume"));
      for (Polygon<3> &facet : shell)
        if (volume < 0)
          std::swap(facet[0], facet[1]);
    }
}
} // namespace

std::vector<std::vector<Polygon<3>>> read_stl(const std::filesystem::path &file)
{
  const Corners corners = read_corners(file);
  const std::vector<Triangle> triangles = corners.empty() ? std::vector<Triangle>() : weld(corners);
  if (triangles.empty())
    throw InputError(file.string() + " is empty: it has no facets");

  std::vector<std::vector<Polygon<3>>> shells;
  for (const std::vector<Triangle> &run : closed_runs(without_doubles(triangles)))
    add_shells(run, corners, file, shells);
  return shells;
}
} // namespace silt
