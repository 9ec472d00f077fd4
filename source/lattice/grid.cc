#include <silt/lattice/grid.h>

#include <algorithm>

namespace silt::lattice
{
namespace
{
/// The count of squares across the shorter side that fits the longer one best. It is within a
/// tenth of the @p fewest, if that leaves a small enough misfit.
int fitting_count(const int fewest, const double aspect_ratio)
{
  const auto misfit = [&](const int n) {
    return std::abs(std::round(n * aspect_ratio) / (n * aspect_ratio) - 1);
  };
  int best = fewest;
  for (int n = fewest + 1; n <= 1.1 * fewest || misfit(best) > 1e-3; ++n)
    if (misfit(n) < misfit(best) - 1e-9)
      best = n;
  return best;
}
} // namespace

Grid::Grid(const BoundingBox<2> &box, const Periodicity<2> &periodicity,
           const double widest_spacing, MPI_Comm communicator)
    : box(box), periodicity(periodicity), communicator(communicator),
      slow(box.side_length(0) > (1 + 1e-9) * box.side_length(1) ? 0 : 1)
{
  const int fast = short_axis();
  const double aspect_ratio = box.side_length(slow) / box.side_length(fast);
  const double wanted = std::ceil((1 - 1e-6) * box.side_length(fast) / widest_spacing);
  count[fast] = fitting_count(std::max(static_cast<int>(wanted), fewest_nodes), aspect_ratio);
  count[slow] = static_cast<int>(std::lround(count[fast] * aspect_ratio));
  for (const int axis : {0, 1})
    pitch[axis] = box.side_length(axis) / count[axis];

  // A strip must fill its neighbour's margin. Ranks for which no such strip is left stay idle.
  const int n_all = Utilities::MPI::n_mpi_processes(communicator);
  const int n_busy = std::min(n_all, count[slow] / margin);
  for (int r = 0; r <= n_all; ++r)
    first_rows.push_back(Index{count[slow]} * std::min(r, n_busy) / n_busy);
  const int rank = Utilities::MPI::this_mpi_process(communicator);
  lower[slow] = first_rows[rank];
  upper[slow] = first_rows[rank + 1];
  upper[fast] = count[fast];
  if (rank < n_busy && (rank > 0 || is_periodic(slow)))
    neighbours[0] = (rank + n_busy - 1) % n_busy;
  if (rank < n_busy && (rank + 1 < n_busy || is_periodic(slow)))
    neighbours[1] = (rank + 1) % n_busy;

  constexpr Index width = VectorizedDouble::size();
  strides[fast] = 1;
  strides[slow] = (count[fast] + width - 1) / width * width + 2 * margin;
}

unsigned int Grid::owner_of(const Node &node) const
{
  const int row = std::clamp(node[slow], 0, count[slow] - 1);
  return std::upper_bound(first_rows.begin(), first_rows.end(), row) - first_rows.begin() - 1;
}

std::vector<BoundingBox<2>> Grid::subdomain_boxes() const
{
  if (lower[slow] == upper[slow])
    return {};
  return {BoundingBox<2>(std::pair(position(lower), position({upper[0] - 1, upper[1] - 1})))};
}

void Grid::pass_on(double *values, const int axis, const int sign, const int depth) const
{
  const int target = sign > 0 ? lower[axis] - depth : upper[axis];
  const int source = target + sign * (upper[axis] - lower[axis]);
  if (axis == slow)
  {
    const auto row = [&](const int number) {
      return values + (number - lower[slow] + margin) * strides[slow];
    };
    const int length = depth * strides[slow];
    constexpr int tag = 7412;
    MPI_Sendrecv(row(source), length, MPI_DOUBLE, neighbours[sign > 0 ? 1 : 0], tag, row(target),
                 length, MPI_DOUBLE, neighbours[sign > 0 ? 0 : 1], tag, communicator,
                 MPI_STATUS_IGNORE);
  }
  else if (is_periodic(axis))
    for_each_row([&](const Node &first) {
      double *row = values + index(first);
      for (int layer = 0; layer < depth; ++layer)
        row[target + layer] = row[source + layer];
    });
}

// Rows travel with their ghosts, which takes care of the corners.

void Grid::fill_ghosts(double *values, const int depth) const
{
  for (const int axis : {short_axis(), long_axis()})
    for (const int sign : {1, -1})
      pass_on(values, axis, sign, depth);
}

void Grid::fill_ghosts_upstream(double *values, const Node &direction) const
{
  for (const int axis : {short_axis(), long_axis()})
    if (direction[axis] != 0)
      pass_on(values, axis, direction[axis], 1);
}
} // namespace silt::lattice
