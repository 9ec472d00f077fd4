#pragma once

#include <silt/flow/boundaries.h>
#include <silt/flow/scalar_space.h>

#include <vector>

namespace silt
{
/// The owned nodes of a space at which a boundary fixes the velocity, wholly or in part.
template <int dim>
struct BoundaryNodes
{
  struct Fixed
  {
    unsigned int index;
    Point<dim> position;
    const BoundaryCondition<dim> *condition;
  };

  struct Sliding
  {
    unsigned int index;
    /// Projects onto the directions that stay free: a plane, an edge, or none in a corner.
    Tensor<2, dim> projector;
  };

  BoundaryNodes(const ScalarSpace<dim> &space, const Boundaries<dim> &boundaries);

  std::vector<Fixed> fixed;
  std::vector<Sliding> sliding;
};

/// The outward normal at a point of a face, as long as the ratio of real to unit area.
template <int dim>
Tensor<1, dim> area_normal(const CellMap<dim> &map, const unsigned int face, const Point<dim> &unit)
{
  const Tensor<2, dim> jacobian = map.jacobian(unit);
  return (face % 2 == 0 ? -1. : 1.) * determinant(jacobian) * invert(jacobian)[face / 2];
}
} // namespace silt
