#pragma once

#include <silt/base/simd.h>
#include <silt/geometry/bodies.h>
#include <silt/geometry/surface.h>

#include <deal.II/base/array_view.h>

#include <array>
#include <vector>

namespace silt
{
/// The map along which the fluid's history is taken. It moves with each body at its surface, and
/// fades to nothing over three radii and at walls.
///
/// So the old points lie in the old fluid, and nothing has to be extended into a body. Steady
/// falling is steady along this map, which is why a step may carry a body across several cells.
template <int dim>
class BodyAleMap
{
public:
  /// How far something has come in the last step, and in the last two.
  using Shifts = std::array<Tensor<1, dim>, 2>;

  /// The same for a body: the shifts of its anchor, and the identity less the rotations back. A
  /// ball has none.
  struct Travel
  {
    Shifts shifts;
    std::array<Tensor<2, dim>, 2> turns{};
  };

  BodyAleMap(const Bodies<dim> &bodies, const std::vector<Travel> &travels,
             const Surface<dim> &walls);

  /// How far from a body's surface the map follows it.
  static double width_of(double radius, const Shifts &shifts);

  /// An AleMap.
  void operator()(ArrayView<const Point<dim>> points, ArrayView<Shifts> shifts) const;

private:
  struct Influence
  {
    Travel travel;
    bool turns;
    double width;
    double inverse_width;
    /// Zero for other shapes.
    double ball_radius;
    bool reaches_wall;
  };

  using ShiftBatch = std::array<Tensor<1, dim, VectorizedDouble>, 2>;
  ShiftBatch blend(const Tensor<1, dim, VectorizedDouble> &points,
                   const std::vector<const Body<dim> *> &near, VectorizedDouble to_wall) const;

  const Bodies<dim> &bodies;
  const Surface<dim> &walls;
  std::vector<Influence> influences;
  /// For each body and image.
  BoxTree<dim> reaches;
};
} // namespace silt
