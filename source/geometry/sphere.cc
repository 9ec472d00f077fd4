#include <silt/base/registry.h>
#include <silt/geometry/shape.h>

namespace silt
{
namespace
{
template <int dim>
class Sphere : public Shape<dim>
{
public:
  explicit Sphere(const Section &group)
  {
    std::optional<double> diameter;
    group.add("Diameter", diameter, "The diameter of the sphere or disc.", Range::positive());
    group.require("Diameter");
    radius = diameter.value_or(1) / 2;
  }

  // The quadratic form is smooth at the centre, where the distance is not.
  double level_set(const Point<dim> &point) const override
  {
    return (point.square() - radius * radius) / (2 * radius);
  }

  Tensor<1, dim> gradient(const Point<dim> &point) const override { return point / radius; }

  Tensor<2, dim> hessian(const Point<dim> & /*point*/) const override
  {
    Tensor<2, dim> result;
    for (int d = 0; d < dim; ++d)
      result[d][d] = 1 / radius;
    return result;
  }

  double distance(const Point<dim> &point) const override { return point.norm() - radius; }

  double volume() const override
  {
    return (dim == 2 ? 1 : 4 * radius / 3) * numbers::PI * radius * radius;
  }

  double moment_of_inertia() const override { return 2 * volume() * radius * radius / (dim + 2); }
  double smallest_diameter() const override { return 2 * radius; }
  double bounding_radius() const override { return radius; }

private:
  double radius;
};

SILT_REGISTER(Shape, Sphere, "sphere", "a sphere, or a disc in 2D, sized by `Diameter`.");
} // namespace
} // namespace silt
