#include <silt/geometry/rank_map.h>

#include <algorithm>

namespace silt
{
template <int dim>
RankMap<dim>::RankMap(MPI_Comm communicator, const std::vector<BoundingBox<dim>> &own_boxes,
                      const Periodicity<dim> &periodicity)
{
  struct Outline
  {
    BoundingBox<dim> box;
    bool exists = false;
  } own;
  for (const BoundingBox<dim> &box : own_boxes)
    if (std::exchange(own.exists, true))
      own.box.merge_with(box);
    else
      own.box = box;
  std::vector<Outline> outlines(Utilities::MPI::n_mpi_processes(communicator));
  MPI_Allgather(&own, sizeof(own), MPI_BYTE, outlines.data(), sizeof(own), MPI_BYTE, communicator);

  const std::vector<Tensor<1, dim>> shifts = periodicity.shifts();
  const auto is_neighbour = [&](const BoundingBox<dim> &other) {
    return std::any_of(shifts.begin(), shifts.end(), [&](const Tensor<1, dim> &shift) {
      const Tensor<1, dim> offset = other.center() + shift - own.box.center();
      for (int d = 0; d < dim; ++d)
        if (std::abs(offset[d]) > 0.55 * (other.side_length(d) + own.box.side_length(d)))
          return false;
      return true;
    });
  };
  std::vector<std::vector<BoundingBox<dim>>> covers(outlines.size());
  for (unsigned int rank = 0; rank < covers.size(); ++rank)
    if (outlines[rank].exists && is_neighbour(outlines[rank].box))
      covers[rank] = own_boxes;
  covers = send_to_ranks(communicator, covers);

  std::vector<BoundingBox<dim>> all;
  for (unsigned int rank = 0; rank < covers.size(); ++rank)
  {
    if (covers[rank].empty() && outlines[rank].exists)
      all.push_back(outlines[rank].box);
    all.insert(all.end(), covers[rank].begin(), covers[rank].end());
    rank_of_box.resize(all.size(), rank);
  }
  boxes = BoxTree<dim>(all);
}

template <int dim>
std::vector<unsigned int> RankMap<dim>::meeting(const BoundingBox<dim> &box) const
{
  std::vector<unsigned int> ranks = boxes.meeting(box);
  for (unsigned int &rank : ranks)
    rank = rank_of_box[rank];
  ranks.erase(std::unique(ranks.begin(), ranks.end()), ranks.end());
  return ranks;
}

template <int dim>
unsigned int RankMap<dim>::nearest(const Point<dim> &point) const
{
  return rank_of_box[boxes.nearest(point, 1).front()];
}

template class RankMap<2>;
template class RankMap<3>;
} // namespace silt
