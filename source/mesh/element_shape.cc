#include <silt/base/text.h>
#include <silt/mesh/element_shape.h>

#include <bitset>

namespace silt
{
namespace
{
unsigned int size_of(const Entity entity)
{
  return std::bitset<8>(entity).count();
}

std::vector<Entity> list_entities(const ElementKind kind)
{
  const unsigned int n = n_corners(kind);
  std::vector<Entity> entities{(1U << n) - 1};
  for (unsigned int corner = 0; corner < n; ++corner)
    entities.push_back(1U << corner);
  const char *triangles = kind == ElementKind::tetrahedron ? "012 013 023 123"
                          : kind == ElementKind::prism     ? "012 345"
                                                           : "0";
  for (const auto &list : {vtk_middles(kind), split(triangles, " ")})
    for (const std::string &digits : list)
    {
      Entity &entity = entities.emplace_back(0);
      for (const char digit : digits)
        entity |= 1U << (digit - '0');
    }
  std::sort(entities.begin(), entities.end(), [](const Entity a, const Entity b) {
    return std::pair(size_of(a), a) < std::pair(size_of(b), b);
  });
  entities.erase(std::unique(entities.begin(), entities.end()), entities.end());
  return entities;
}
} // namespace

const std::vector<Entity> &entities_of(const ElementKind kind)
{
  static std::map<ElementKind, std::vector<Entity>> lists;
  if (lists.count(kind) == 0)
    lists[kind] = list_entities(kind);
  return lists[kind];
}

Entity entity_around(const ElementKind kind, const unsigned int corners)
{
  const std::vector<Entity> &entities = entities_of(kind);
  Assert(corners <= entities.back(), ExcIndexRange(corners, 0, entities.back() + 1));
  return *std::find_if(entities.begin(), entities.end(),
                       [&](const Entity entity) { return (entity & corners) == corners; });
}

MeshFile::Nodes nodes_of(const MeshFile::Element &element, const Entity entity)
{
  MeshFile::Nodes nodes;
  for (unsigned int corner = 0; corner < element.corners.size(); ++corner)
    if ((entity >> corner & 1U) != 0)
      nodes.push_back(element.corners[corner]);
  return in_ascending_order(nodes);
}

ElementShape::ElementShape(const MeshFile &file, const MeshFile::Element &element,
                           const double noise)
    : n(element.corners.size())
{
  std::array<Entity, 64> entity_of{};
  for (unsigned int a = 0; a < n; ++a)
    for (unsigned int b = 0; b < n; ++b)
    {
      entity_of[8 * a + b] = entity_around(element.kind, 1U << a | 1U << b);
      control(a, b) = file.nodes[element.corners[a]];
    }

  std::map<Entity, Point<3>> middles;
  for (const Entity entity : entities_of(element.kind))
  {
    const MeshFile::Nodes nodes = nodes_of(element, entity);
    const unsigned int n_pairs = std::count(entity_of.begin(), entity_of.end(), entity);
    if (n_pairs == 0)
      continue;

    // Without a node of its own, the middle is that of the transfinite interpolation.
    Point<3> &middle = middles[entity] = nodes.size() == 1 ? file.nodes[nodes[0]] : Point<3>();
    for (const auto &[part, point] : middles)
      if (const unsigned int ratio = nodes.size() / size_of(part);
          part != entity && (part & entity) == part)
        middle += (ratio == 4 ? -1. : 1.) / ratio * point;
    if (const auto found = file.middles.find(nodes); found != file.middles.end())
      if (const double size = file.nodes[nodes[0]].distance(file.nodes[nodes[1]]);
          middle.distance(file.nodes[found->second]) > std::min(noise, 1e-3 * size))
      {
        middle = file.nodes[found->second];
        has_bend = true;
      }

    const auto set_controls = [&](const Point<3> &point) {
      for (unsigned int pair = 0; pair < controls.size(); ++pair)
        if (entity_of[pair] == entity)
          controls[pair] = point;
    };
    set_controls({});
    set_controls(Point<3>((middle - (*this)(middle_of(entity))) *
                          (1. * nodes.size() * nodes.size() / n_pairs)));
  }
}

ElementShape::Weights ElementShape::middle_of(const Entity entity)
{
  Weights weights{};
  for (unsigned int corner = 0; corner < weights.size(); ++corner)
    weights[corner] = (entity >> corner & 1U) * 1. / size_of(entity);
  return weights;
}

Point<3> ElementShape::operator()(const Weights &weights) const
{
  Point<3> sum;
  for (unsigned int a = 0; a < n; ++a)
    for (unsigned int b = 0; b < n && weights[a] != 0; ++b)
      sum += weights[a] * weights[b] * controls[8 * a + b];
  return sum;
}
} // namespace silt
