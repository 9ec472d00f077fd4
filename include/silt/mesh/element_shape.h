#pragma once

#include <silt/mesh/files/mesh_file.h>

namespace silt
{
/// A corner, edge or face of an element, or all of it: one bit for each of its corners.
using Entity = unsigned int;

/// All those of a kind of element, the smallest first.
const std::vector<Entity> &entities_of(ElementKind kind);

/// The smallest that has all the @p corners.
Entity entity_around(ElementKind kind, unsigned int corners);

/// The nodes at the corners of an @p entity, in ascending order.
MeshFile::Nodes nodes_of(const MeshFile::Element &element, Entity entity);

/// The geometry of an element of first or second order.
///
/// With w the values of the linear shape functions, it is x = Σ w_a w_b C_ab for every kind of
/// element. C_ab is the Bézier point of the smallest entity that has the corners a and b.
class ElementShape
{
public:
  /// The values of the linear shape functions at some point.
  using Weights = std::array<double, 8>;

  /// A middle node that is within @p noise of where a straight element has it counts as there.
  ElementShape(const MeshFile &file, const MeshFile::Element &element, double noise);

  static Weights middle_of(Entity entity);

  Point<3> operator()(const Weights &weights) const;
  bool is_curved() const { return has_bend; }

private:
  Point<3> &control(const unsigned int a, const unsigned int b) { return controls[8 * a + b]; }

  unsigned int n;
  std::array<Point<3>, 64> controls;
  bool has_bend = false;
};
} // namespace silt
