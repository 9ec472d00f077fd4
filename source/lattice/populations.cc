#include <silt/lattice/populations.h>

#include <fmt/format.h>

#include <cstring>

namespace silt::lattice
{
Populations::Populations(const Grid &grid) : grid(grid)
{
  // After so many steps an array has reached the end of its buffer, and is moved back.
  const Index n_shifts =
      std::clamp(grid.end()[grid.long_axis()] - grid.begin()[grid.long_axis()], 32, 256);
  for (int q = 0; q < n_directions; ++q)
  {
    const Index offset = grid.offset(directions[q]);
    buffers[q].assign(grid.size() + n_shifts * std::abs(offset) + look_ahead, weights[q]);
    starts[q] = buffers[q].data() + n_shifts * std::max<Index>(offset, 0);
  }
}

void Populations::stream()
{
  for (int q = 1; q < n_directions; ++q)
  {
    grid.fill_ghosts_upstream(starts[q], directions[q]);
    const Index offset = grid.offset(directions[q]);
    const Index slack = buffers[q].size() - grid.size() - look_ahead;
    if (const Index next = starts[q] - buffers[q].data() - offset; next < 0 || next > slack)
    {
      double *other_end = buffers[q].data() + (offset > 0 ? slack : 0);
      std::memmove(other_end, starts[q], grid.size() * sizeof(double));
      starts[q] = other_end;
    }
    starts[q] -= offset;
  }
}

Moments<double> Populations::mean() const
{
  std::array<VectorizedDouble, 3> parts{{0., 0., 0.}};
  for_each_batch([&](const Distribution<VectorizedDouble> &f, Index /*first*/) {
    const Moments<VectorizedDouble> moments = moments_of(f);
    parts[0] += moments.density - 1.;
    parts[1] += moments.momentum[0];
    parts[2] += moments.momentum[1];
  });
  std::array<double, 3> means{};
  for (int i = 0; i < 3; ++i)
    for (unsigned int lane = 0; lane < VectorizedDouble::size(); ++lane)
      means[i] += parts[i][lane] / grid.n_nodes();
  sum_over_ranks(grid.communicator, means.data(), means.size());
  return {1 + means[0], {{means[1], means[2]}}};
}

/// A record is the number of a row, and then its nodes, one direction after another.
void Populations::save(ArchiveWriter &archive) const
{
  const int axis = grid.long_axis();
  const int length = grid.counts()[grid.short_axis()];
  Records rows(1 + n_directions * length, grid.end()[axis] - grid.begin()[axis]);
  grid.for_each_row([&](const Node &first) {
    double *record = rows.col(first[axis] - grid.begin()[axis]).data();
    record[0] = first[axis];
    for (int q = 0; q < n_directions; ++q)
      std::copy_n(starts[q] + grid.index(first), length, record + 1 + q * length);
  });
  archive.add("lattice/counts", grid.counts()[0], grid.counts()[1]);
  archive.add_records("lattice/rows", rows);
}

void Populations::restore(const ArchiveReader &archive)
{
  Node counts{};
  archive.read("lattice/counts", counts[0], counts[1]);
  if (counts != grid.counts())
    throw archive.misfit(fmt::format("its lattice has {} nodes, and that of this deck {}",
                                     fmt::join(counts, " by "), fmt::join(grid.counts(), " by ")));

  const int length = counts[grid.short_axis()];
  const Records rows = archive.records("lattice/rows");
  const auto first_node = [&](const double *record) {
    Node first{};
    first[grid.long_axis()] = static_cast<int>(record[0]);
    return first;
  };
  const auto take = [&](const double *record) {
    for (int q = 0; q < n_directions; ++q)
      std::copy_n(record + 1 + q * length, length, starts[q] + grid.index(first_node(record)));
  };

  std::vector<std::vector<double>> outgoing(grid.n_ranks());
  for (Eigen::Index r = 0; r < rows.cols(); ++r)
    if (const double *record = rows.col(r).data(); grid.owns(first_node(record)))
      take(record);
    else
      std::copy_n(record, rows.rows(),
                  std::back_inserter(outgoing[grid.owner_of(first_node(record))]));
  const std::vector<double> received = joined(send_to_ranks(grid.communicator, outgoing));
  for (std::size_t i = 0; i < received.size(); i += 1 + n_directions * length)
    take(&received[i]);
}
} // namespace silt::lattice
