#pragma once

#include <silt/base/archive.h>
#include <silt/lattice/grid.h>

namespace silt::lattice
{
/// The nine populations of each node of a Grid, with one array for each direction.
///
/// To stream is to shift an array by a fixed offset. So no value moves: the array's start does,
/// within a slightly longer buffer. A step then reads and writes each value once and in place, when
/// it collides.
class Populations
{
public:
  using Index = Grid::Index;

  /// A fluid at rest.
  explicit Populations(const Grid &grid);
  Populations(const Populations &) = delete;
  Populations &operator=(const Populations &) = delete;

  double &operator()(const Index node, const int q) { return starts[q][node]; }
  double operator()(const Index node, const int q) const { return starts[q][node]; }

  Distribution<double> at(const Index node) const
  {
    Distribution<double> f;
    for (int q = 0; q < n_directions; ++q)
      f[q] = starts[q][node];
    return f;
  }

  void set(const Index node, const Distribution<double> &f)
  {
    for (int q = 0; q < n_directions; ++q)
      starts[q][node] = f[q];
  }

  /// Moves each population to the next node in its direction. Those that leave the owned nodes can
  /// be read in the ghosts. Those that enter from outside the box are left undefined. Collective.
  void stream();

  /// Calls change(populations, index of the first node) for all owned nodes, some at a time.
  /// VectorizedDouble beyond the end of a row hold a fluid at rest.
  template <typename Change>
  void update(const Change &change)
  {
    const std::array<double *, n_directions> arrays = starts;
    for_each_batch([&](Distribution<VectorizedDouble> & f, const Index first)
                       __attribute__((always_inline)) {
                         change(f, first);
#pragma GCC unroll 9
                         for (int q = 0; q < n_directions; ++q)
                           f[q].store(arrays[q] + first);
                       });
  }

  /// The same, without storing.
  template <typename Visitor>
  void for_each_batch(const Visitor &visit) const
  {
    const std::array<double *, n_directions> arrays = starts;
    const int length = grid.counts()[grid.short_axis()];
    VectorizedDouble lane_numbers;
    for (unsigned int lane = 0; lane < VectorizedDouble::size(); ++lane)
      lane_numbers[lane] = lane;

    constexpr int width = VectorizedDouble::size();
    for (Node row = grid.begin(); grid.owns(row); ++row[grid.long_axis()])
      for (Index first = grid.index(row), left = length; left > 0; first += width, left -= width)
      {
        Distribution<VectorizedDouble> f;
#pragma GCC unroll 9
        for (int q = 0; q < n_directions; ++q)
        {
          f[q].load(arrays[q] + first);
          __builtin_prefetch(arrays[q] + first + look_ahead);
        }
        if (left < width)
#pragma GCC unroll 9
          for (int q = 0; q < n_directions; ++q)
            f[q] = compare_and_apply_mask<SIMDComparison::less_than>(
                lane_numbers, VectorizedDouble(left), f[q], VectorizedDouble(weights[q]));
        visit(f, first);
      }
  }

  /// The means over all nodes. Collective.
  Moments<double> mean() const;

  void save(ArchiveWriter &archive) const;

  /// Throws InputError if the archive is of another grid.
  void restore(const ArchiveReader &archive);

private:
  /// By so many nodes. A buffer has room for that beyond its array's furthest place.
  static constexpr Index look_ahead = 64;

  const Grid &grid;
  std::array<std::vector<double>, n_directions> buffers;
  std::array<double *, n_directions> starts{};
};
} // namespace silt::lattice
