#include <silt/base/limits.h>
#include <silt/base/text.h>
#include <silt/base/text_file.h>
#include <silt/geometry/stl.h>

#include <fmt/format.h>

#include <cstring>
#include <fstream>
#include <map>
#include <numeric>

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

/// For each edge, by its corners in ascending order, the triangles that have it.
using Edges = std::map<std::pair<unsigned int, unsigned int>, std::vector<unsigned int>>;

bool runs_along(const Triangle &triangle, const unsigned int from, const unsigned int to)
{
  return triangle[(std::find(triangle.begin(), triangle.end(), from) - triangle.begin() + 1) % 3] ==
         to;
}

/// The triangles that hang together with the @p first, all turned like it. Nothing if that cannot
/// be done.
std::vector<unsigned int> flood(const unsigned int first, const Edges &edges,
                                std::vector<Triangle> &triangles, std::vector<bool> &is_reached)
{
  std::vector<unsigned int> shell{first};
  is_reached[first] = true;
  for (std::size_t next = 0; next < shell.size(); ++next)
    for (int e = 0; e < 3; ++e)
    {
      const unsigned int from = triangles[shell[next]][e];
      const unsigned int to = triangles[shell[next]][(e + 1) % 3];
      const std::vector<unsigned int> &both = edges.at(std::minmax(from, to));
      const unsigned int other = both[0] + both[1] - shell[next];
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
} // namespace

std::vector<std::vector<Polygon<3>>> read_stl(const std::filesystem::path &file)
{
  const Corners corners = read_corners(file);
  std::vector<Triangle> triangles = corners.empty() ? std::vector<Triangle>() : weld(corners);
  if (triangles.empty())
    throw InputError(file.string() + " is empty: it has no facets");

  Edges edges;
  for (unsigned int t = 0; t < triangles.size(); ++t)
    for (int e = 0; e < 3; ++e)
      edges[std::minmax(triangles[t][e], triangles[t][(e + 1) % 3])].push_back(t);
  for (const auto &[ends, owners] : edges)
    if (owners.size() != 2)
      throw InputError(fmt::format(
          "{} {}: the edge from {} to {} has {} facet{}, and needs 2", file.string(),
          owners.size() == 1 ? "is open" : "is no simple surface", in_words(corners[ends.first]),
          in_words(corners[ends.second]), owners.size(), owners.size() == 1 ? "" : "s"));

  std::vector<std::vector<Polygon<3>>> shells;
  std::vector<bool> is_reached(triangles.size());
  for (unsigned int t = 0; t < triangles.size(); ++t)
    if (!is_reached[t])
    {
      std::vector<Polygon<3>> &shell = shells.emplace_back();
      const Point<3> &origin = corners[triangles[t][0]];
      double volume = 0;
      double area = 0;
      for (const unsigned int member : flood(t, edges, triangles, is_reached))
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
  return shells;
}
} // namespace silt
