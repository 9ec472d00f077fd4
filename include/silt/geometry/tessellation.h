// Public interface: doc/plugins.md promises that code which uses this header keeps compiling.
#pragma once

#include <silt/geometry/polygon.h>

#include <functional>
#include <vector>

namespace silt
{
/// The surface of the cube from −1 to 1, with @p n facets along each edge, and each corner moved by
/// @p place.
template <int dim>
std::vector<Polygon<dim>> mapped_cube(unsigned int n,
                                      const std::function<Point<dim>(const Point<dim> &)> &place);

/// The surface on which a @p gauge is one, which grows in proportion along each ray. It is then
/// stretched by the @p semi_axes. The corners stand a little outside, so that the facets cut it
/// evenly.
template <int dim>
std::vector<Polygon<dim>> level_surface(const std::function<double(const Point<dim> &)> &gauge,
                                        const Tensor<1, dim> &semi_axes,
                                        unsigned int n = dim == 2 ? 96 : 28);

/// The solid between the x axis and a @p profile that starts on it, runs anticlockwise and ends on
/// it. The 3D solid has @p n_sides.
template <int dim>
std::vector<Polygon<dim>> revolved(const std::vector<Point<2>> &profile, unsigned int n_sides = 96);

/// The solid within an @p outline that runs anticlockwise and does not cross itself. In 3D it has a
/// @p span along z.
template <int dim>
std::vector<Polygon<dim>> extruded(const std::vector<Point<2>> &outline, double span);
} // namespace silt
