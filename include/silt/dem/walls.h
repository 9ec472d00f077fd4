#pragma once

#include <silt/dem/fluid_properties.h>
#include <silt/geometry/surface.h>

#include <mpi.h>

#include <vector>

namespace silt
{
/// A bound on how far a curved surface stands off its facet.
template <int dim>
double bulge(const Facet<dim> &facet)
{
  double largest = 0;
  for (int c = 0; c < dim && facet.is_curved; ++c)
    largest = std::max(
        largest, std::abs((facet.corners[c] - facet.corners[(c + 1) % dim]) * facet.normals[c]));
  return largest / 2;
}

/// A place where a wall comes nearer to a particle's centre than it does round about.
template <int dim>
struct WallPoint
{
  const Facet<dim> *facet;
  /// From the centre toward the wall, of length one.
  Tensor<1, dim> normal;
  double distance;

  /// The radius of the ball that leaves the same gap at a plane as one of @p radius leaves here.
  double reduced_radius(double radius) const;
};

/// Sets @p found to the wall points on the @p facets within @p reach of @p centre, nearest first.
///
/// Many facets of one wall give one point, a corner gives one for each of its walls, and a convex
/// edge gives the point on the edge.
template <int dim>
void find_wall_points(const std::vector<const Facet<dim> *> &facets, const Point<dim> &centre,
                      double reach, std::vector<WallPoint<dim>> &found);

/// The space in which particles move.
template <int dim>
class Container
{
public:
  Container(const Surface<dim> &walls, const Periodicity<dim> &periodicity,
            const BoundingBox<dim> &box, FluidProperties<dim> surroundings, MPI_Comm communicator);

  /// The facets within @p reach of @p centre that are open, or those that are not.
  std::vector<const Facet<dim> *> facets_near(const Point<dim> &centre, double reach,
                                              bool open) const;

  const typename FluidProperties<dim>::Boundary &boundary(const Facet<dim> &facet) const
  {
    return surroundings.boundaries.at(facet.boundary_id);
  }

  Tensor<1, dim> velocity(const WallPoint<dim> &point, const Point<dim> &centre,
                          const double time) const
  {
    const auto &given = boundary(*point.facet).velocity;
    return given ? given(periodicity.wrap(centre + point.distance * point.normal), time)
                 : Tensor<1, dim>();
  }

  const Surface<dim> &walls;
  Periodicity<dim> periodicity;
  BoundingBox<dim> box;
  FluidProperties<dim> surroundings;
  MPI_Comm communicator;

private:
  double largest_bulge = 0;
};
} // namespace silt
