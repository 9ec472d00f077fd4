// Public interface: doc/plugins.md promises that code which uses this header keeps compiling.
#pragma once

#include <silt/base/deck.h>
#include <silt/geometry/shape.h>

namespace silt
{
/// A shape that is bounded by flat facets. Its mass and its cut cells are exact for them.
template <int dim>
class Polyhedron : public Shape<dim>
{
public:
  double distance(const Point<dim> &point) const override { return boundary->distance(point); }
  double rough_distance(const Point<dim> &point) const override;
  const ClosedSurface<dim> &surface() const override { return *boundary; }

protected:
  /// The constructor of a derived class ends with one of these. Facets and @p hulls may lie
  /// anywhere.
  void define(std::vector<Polygon<dim>> facets, double smallest_diameter,
              const std::vector<Hull<dim>> &hulls);

  /// For @p solids of which nothing more is known: this measures their thickness, and warns at @p
  /// key if one is not convex.
  void define(const std::vector<ClosedSurface<dim>> &solids, const Section &section,
              const std::string &key);

private:
  std::optional<ClosedSurface<dim>> boundary;
  /// At the nodes of a grid that widens outward, computed as they are needed.
  mutable std::vector<double> tabulated;
};

template <int dim>
std::vector<Point<dim>> corners_of(const std::vector<Polygon<dim>> &facets)
{
  std::vector<Point<dim>> corners;
  for (const Polygon<dim> &facet : facets)
    corners.insert(corners.end(), facet.begin(), facet.end());
  return corners;
}

/// Adds a key for a length that must be given.
double add_length(const Section &section, const std::string &key, const std::string &meaning);

/// The same for one in each direction.
template <int dim>
Tensor<1, dim> add_lengths(const Section &section, const std::string &key,
                           const std::string &meaning);
} // namespace silt
