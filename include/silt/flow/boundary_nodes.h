#pragma once

#include <silt/fe/scalar_space.h>
#include <silt/flow/boundaries.h>
#include <silt/mesh/boundary_faces.h>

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

} // namespace silt
