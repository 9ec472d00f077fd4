#pragma once

// How particles are spread over the ranks. Each has one owner, chosen to balance the DEM and with
// no regard to the mesh, so that a remesh leaves particles and contacts alone.

#include <silt/base/halo.h>
#include <silt/geometry/ball_pairs.h>

#include <vector>

namespace silt
{
/// The halo that copies each of the @p owned balls to the other ranks that it reaches: those that
/// own a ball near it, or have it in one of their boxes, their @p subdomain_boxes. Collective.
template <int dim>
Halo make_halo(const std::vector<Ball<dim>> &owned,
               const std::vector<BoundingBox<dim>> &subdomain_boxes,
               const Periodicity<dim> &periodicity, MPI_Comm communicator);

/// Places along Hilbert's curve through @p box. Points that follow each other on it are close.
template <int dim>
std::vector<std::uint64_t> curve_keys(const std::vector<Point<dim>> &points,
                                      const BoundingBox<dim> &box);

/// For each key its rank, when the keys of all ranks are cut into equal stretches for the first @p
/// n_ranks. Collective.
std::vector<unsigned int> even_ranks(const std::vector<std::uint64_t> &keys, unsigned int n_ranks,
                                     MPI_Comm communicator);
} // namespace silt
