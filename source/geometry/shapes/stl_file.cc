#include <silt/base/registry.h>
#include <silt/geometry/polyhedron.h>
#include <silt/geometry/stl.h>
#include <silt/geometry/tessellation.h>

namespace silt
{
namespace
{
/// A bar between the arms of a fork has all its corners in the fork, so the volume decides.
template <int dim>
bool lies_within(const ClosedSurface<dim> &inner, const ClosedSurface<dim> &outer)
{
  const double slack = 1e-6 * outer.bounding_box().side_length(0);
  return std::all_of(inner.facets().begin(), inner.facets().end(),
                     [&](const Polygon<dim> &facet) { return outer.distance(facet[0]) < slack; }) &&
         ClosedSurface<dim>(united<dim>({outer, inner}, single_precision)).moments().volume <
             outer.moments().volume + 1e-4 * inner.moments().volume;
}

/// The union of the closed shells in an STL file.
template <int dim>
class StlFile : public Polyhedron<dim>
{
public:
  explicit StlFile(const Section &group)
  {
    const std::string key = "Surface file";
    std::filesystem::path file;
    double scale = 1;
    group.add(key, file, "An ASCII or binary STL file of one or more closed shells.");
    group.add("Scale", scale, "Its coordinates are multiplied by this.", Range::positive());
    group.require(key);

    std::vector<ClosedSurface<dim>> solids;
    if constexpr (dim == 2)
      group.refuse("Shape", "an STL surface is 3D. In 2D use a polygon");
    else if (!file.empty())
      try
      {
        for (std::vector<Polygon<3>> &shell : read_stl(file))
        {
          for (Polygon<3> &facet : shell)
            for (Point<3> &corner : facet)
              corner *= scale;
          solids.emplace_back(shell);
        }
      }
      catch (const InputError &defect)
      {
        throw group.error(key, defect.what());
      }
    if (solids.empty())
      solids.emplace_back(mapped_cube<dim>(1, [](const Point<dim> &corner) { return corner; }));

    // Of two that are the same, the later one goes.
    std::vector<ClosedSurface<dim>> outermost;
    for (const ClosedSurface<dim> &inner : solids)
      if (std::none_of(solids.begin(), solids.end(), [&](const ClosedSurface<dim> &outer) {
            return &outer != &inner && lies_within(inner, outer) &&
                   (&outer < &inner || !lies_within(outer, inner));
          }))
        outermost.push_back(inner);
    if (outermost.size() < solids.size())
      group.warn(key, "a shell lies inside another. Cavities count as solid");
    this->define(outermost, group, key);
  }
};

SILT_REGISTER(Shape, StlFile, "stl", "the closed surface in `Surface file`.");
} // namespace
} // namespace silt
