#pragma once

#include <silt/mesh/cell_field.h>

#include <optional>

namespace silt
{
/// The frame in which the flow around translating bodies is steady.
///
/// With V its velocity and u₀ the flow that there would be without the bodies, the disturbance
/// u − u₀ travels with them, so ∂u/∂t = −V·∇(u − u₀). All velocities remain those seen from the
/// walls.
template <int dim>
struct MovingFrame
{
  /// V, beside what the bodies add by their SurfaceTerms::Body::frame_weight.
  Tensor<1, dim> velocity;
  /// Whether the particles are resolved bodies.
  bool is_of_bodies = false;
  /// Whether a free body adds to it, so that it is an unknown of Newton's method.
  bool is_unknown = false;
  /// Then this is about the most that its size will be, or zero if that is not known.
  double expected_speed = 0;
  /// u₀, on the mesh as it is. Nothing for a fluid at rest.
  std::optional<CellField<dim>> ambient_flow;
};
} // namespace silt
