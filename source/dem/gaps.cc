#include <silt/dem/gaps.h>

namespace silt
{
template <int dim>
std::vector<Gap> find_gaps(const std::vector<Particle<dim>> &particles, const Surface<dim> &walls,
                           const Periodicity<dim> &periodicity)
{
  constexpr double roughness = 1e-3;
  const Bodies<dim> bodies(bodies_of(particles), periodicity);
  const auto speed_along = [](const Tensor<1, dim> &offset, const RigidVector<dim> &velocity) {
    return offset.norm() > 0 ? linear_part<dim>(velocity) * offset / offset.norm() : 0.;
  };

  std::vector<Gap> gaps;
  for (unsigned int i = 0; i < particles.size(); ++i)
  {
    const Body<dim> &body = bodies.all()[i];
    const double radius = body.shape->bounding_radius();
    for (const Facet<dim> *facet : walls.near(body.centre, 2 * radius))
    {
      const Tensor<1, dim> offset = facet->closest_point(body.centre) - body.centre;
      gaps.push_back({i, std::nullopt, facet->boundary_id, offset.norm() - radius,
                      speed_along(offset, particles[i].velocity), roughness * radius});
    }
    for (const Body<dim> *other : bodies.near(box_around(body.centre, 2 * radius)))
    {
      const double other_radius = other->shape->bounding_radius();
      const Tensor<1, dim> offset = other->centre - body.centre;
      const double width = offset.norm() - radius - other_radius;
      // The larger of the two finds the pair. A particle can meet its own periodic image.
      if (other != &body && width < radius &&
          std::pair(other_radius, i) <= std::pair(radius, other->index))
        gaps.push_back(
            {i, other->index, 0, width,
             speed_along(offset, particles[i].velocity - particles[other->index].velocity),
             roughness * other_radius});
    }
  }
  return gaps;
}

template std::vector<Gap> find_gaps(const std::vector<Particle<2>> &, const Surface<2> &,
                                    const Periodicity<2> &);
template std::vector<Gap> find_gaps(const std::vector<Particle<3>> &, const Surface<3> &,
                                    const Periodicity<3> &);
} // namespace silt
