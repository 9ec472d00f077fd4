#include <silt/base/global_order.h>
#include <silt/dem/distribution.h>
#include <silt/geometry/rank_map.h>

#include <deal.II/base/utilities.h>

#include <algorithm>

namespace silt
{
namespace
{
constexpr int key_bits = 60;
}

template <int dim>
Halo make_halo(const std::vector<Ball<dim>> &owned,
               const std::vector<BoundingBox<dim>> &subdomain_boxes,
               const Periodicity<dim> &periodicity, MPI_Comm communicator)
{
  std::vector<std::vector<unsigned int>> outgoing(Utilities::MPI::n_mpi_processes(communicator));
  if (outgoing.size() == 1)
    return Halo(communicator, owned.size(), outgoing);

  std::vector<BoundingBox<dim>> boxes;
  boxes.reserve(owned.size());
  for (const Ball<dim> &ball : owned)
    boxes.push_back(box_around(ball.centre, ball.radius));
  boxes = BoxTree<dim>(boxes).cover();
  boxes.insert(boxes.end(), subdomain_boxes.begin(), subdomain_boxes.end());
  const RankMap<dim> ranks(communicator, boxes, periodicity);

  const unsigned int own_rank = Utilities::MPI::this_mpi_process(communicator);
  const std::vector<Tensor<1, dim>> shifts = periodicity.shifts();
  for (unsigned int i = 0; i < owned.size(); ++i)
    for (const Tensor<1, dim> &shift : shifts)
      for (const unsigned int rank :
           ranks.meeting(box_around(owned[i].centre + shift, owned[i].radius)))
        if (rank != own_rank && (outgoing[rank].empty() || outgoing[rank].back() != i))
          outgoing[rank].push_back(i);
  return Halo(communicator, owned.size(), outgoing);
}

template <int dim>
std::vector<std::uint64_t> curve_keys(const std::vector<Point<dim>> &points,
                                      const BoundingBox<dim> &box)
{
  constexpr int bits = key_bits / dim;
  const auto &[lower, upper] = box.get_boundary_points();
  const double size = upper.distance(lower);
  std::vector<std::array<std::uint64_t, dim>> cells(points.size());
  for (std::size_t i = 0; i < points.size(); ++i)
    for (int d = 0; d < dim; ++d)
      cells[i][d] = static_cast<std::uint64_t>(
          std::ldexp(std::clamp((points[i][d] - lower[d]) / size, 0., 1 - 1e-15), bits));

  std::vector<std::uint64_t> keys;
  keys.reserve(points.size());
  for (const auto &index : Utilities::inverse_Hilbert_space_filling_curve<dim>(cells, bits))
    keys.push_back(Utilities::pack_integers<dim>(index, bits));
  return keys;
}

std::vector<unsigned int> even_ranks(const std::vector<std::uint64_t> &keys,
                                     const unsigned int n_ranks, MPI_Comm communicator)
{
  std::vector<unsigned int> ranks(keys.size());
  if (n_ranks == 1)
    return ranks;
  const auto total = Utilities::MPI::sum<std::uint64_t>(keys.size(), communicator);
  const std::vector<std::uint64_t> places = global_order(keys, communicator);
  for (std::size_t i = 0; i < keys.size(); ++i)
    ranks[i] = ((places[i] + 1) * n_ranks - 1) / total;
  return ranks;
}

template Halo make_halo(const std::vector<Ball<2>> &, const std::vector<BoundingBox<2>> &,
                        const Periodicity<2> &, MPI_Comm);
template Halo make_halo(const std::vector<Ball<3>> &, const std::vector<BoundingBox<3>> &,
                        const Periodicity<3> &, MPI_Comm);
template std::vector<std::uint64_t> curve_keys(const std::vector<Point<2>> &,
                                               const BoundingBox<2> &);
template std::vector<std::uint64_t> curve_keys(const std::vector<Point<3>> &,
                                               const BoundingBox<3> &);
} // namespace silt
