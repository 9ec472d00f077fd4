#pragma once

#include <silt/base/tensors.h>

namespace silt
{
/// The form of a particle in its own frame, with the centre of mass at the origin. A plugin kind:
/// the constructor receives the particle group's subsection.
template <int dim>
class Shape
{
public:
  virtual ~Shape() = default;

  /// A smooth function that is negative inside, with a gradient of length near one at the surface.
  virtual double level_set(const Point<dim> &point) const = 0;
  virtual Tensor<1, dim> gradient(const Point<dim> &point) const = 0;
  virtual Tensor<2, dim> hessian(const Point<dim> &point) const = 0;

  /// The distance to the surface, negative inside.
  virtual double distance(const Point<dim> &point) const = 0;

  /// In 2D, the area.
  virtual double volume() const = 0;

  /// About any axis through the centre, at unit density.
  virtual double moment_of_inertia() const = 0;

  /// The length that `Cells per diameter` divides.
  virtual double smallest_diameter() const = 0;

  /// The radius of a ball about the origin that holds the shape.
  virtual double bounding_radius() const = 0;
};
} // namespace silt
