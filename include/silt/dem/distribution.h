#pragma once

// How particles are spread over the ranks. Each has one owner, chosen to balance the DEM and with
// no regard to the mesh, so that a remesh leaves particles and contacts alone.

#include <silt/base/halo.h>
#include <silt/base/mpi.h>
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

/// Sends the @p items to equal stretches of that curve, by position_of(item). Collective.
template <int dim, typename Item, typename PositionOf>
std::vector<Item> spread_over_ranks(std::vector<Item> items, const PositionOf &position_of,
                                    const BoundingBox<dim> &box, MPI_Comm communicator)
{
  const unsigned int n_ranks = Utilities::MPI::n_mpi_processes(communicator);
  if (n_ranks == 1)
    return items;
  std::vector<Point<dim>> positions(items.size());
  std::transform(items.begin(), items.end(), positions.begin(), position_of);
  const std::vector<unsigned int> ranks =
      even_ranks(curve_keys(positions, box), n_ranks, communicator);
  std::vector<std::vector<Item>> outgoing(n_ranks);
  for (std::size_t i = 0; i < items.size(); ++i)
    outgoing[ranks[i]].push_back(items[i]);
  return joined(send_to_ranks(communicator, outgoing));
}
} // namespace silt
