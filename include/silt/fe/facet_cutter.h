#pragma once

#include <silt/fe/cut_cells.h>

namespace silt
{
/// The rules of a cell that faceted @p bodies may cut, exact at their edges and in their thin
/// parts.
///
/// The facets are clipped to the cell. The divergence theorem then gives the fluid's integrals of
/// all polynomials of degree 2 @p n_points − 2 in each direction, and with them weights at the
/// Gauss points of the box around the fluid. Some of those points lie in a body, and some weights
/// are negative.
template <int dim>
CellRules<dim> cut_by_facets(const CellMap<dim> &map, const std::vector<const Body<dim> *> &bodies,
                             unsigned int n_points);
} // namespace silt
