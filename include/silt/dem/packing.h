#pragma once

#include <silt/dem/walls.h>
#include <silt/geometry/ball_pairs.h>

#include <vector>

namespace silt
{
/// Pushes @p balls apart until they lie in @p box and overlap neither each other, nor the
/// @p obstacles, nor the walls. Returns by what factor the radii would have to shrink for that to
/// hold, which is 1 on success. It gives up once it stops gaining.
///
/// Placing balls one by one where there is room jams at a volume fraction of 0.38. This gets to
/// about 0.6, by descent on the squared overlaps with an inertia that is dropped on the way uphill.
///
/// That leaves many pairs in touch, and the density as uneven as that of independent points. So
/// @p n_shuffles sweeps of Monte Carlo moves may follow, which tend to the equilibrium of hard
/// balls.
///
/// Each rank of the @p communicator gives some of the balls and obstacles. If the balls' order by
/// rank is the same, so is every digit of the result, on any number of ranks.
template <int dim>
double push_apart(std::vector<Ball<dim>> &balls, const std::vector<Ball<dim>> &obstacles,
                  const BoundingBox<dim> &box, const Container<dim> &container,
                  MPI_Comm communicator = MPI_COMM_SELF, unsigned int n_shuffles = 0);
} // namespace silt
