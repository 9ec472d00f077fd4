#pragma once

#include <silt/base/simd.h>
#include <silt/fe/scalar_space.h>

#include <deal.II/base/aligned_vector.h>

namespace silt
{
/// The cells that are worked on together. Spare lanes repeat the last cell, and must add nothing.
struct CellBatch
{
  /// Divides a list of cells.
  static std::vector<CellBatch> of(const std::vector<unsigned int> &list)
  {
    std::vector<CellBatch> batches((list.size() + VectorizedDouble::size() - 1) /
                                   VectorizedDouble::size());
    for (std::size_t i = 0; i < batches.size() * VectorizedDouble::size(); ++i)
    {
      batches[i / VectorizedDouble::size()].cells[i % VectorizedDouble::size()] =
          list[std::min(i, list.size() - 1)];
      batches[i / VectorizedDouble::size()].n_cells += i < list.size();
    }
    return batches;
  }

  /// Reads the nodal values of @p n ghosted vectors, one vector after another.
  template <int dim, std::size_t n>
  void gather(const ScalarSpace<dim> &space, const std::array<const ScalarVector *, n> &vectors,
              VectorizedDouble *nodal) const
  {
    Assert(space.fits(*vectors[0]) && vectors[0]->has_ghost_elements(),
           ExcMessage("Update the ghost values of vectors of this space."));
    std::array<const double *, n> all{};
    for (std::size_t v = 0; v < n; ++v)
      all[v] = vectors[v]->begin();
    const unsigned int n_nodes = space.basis.size();
    for (unsigned int lane = 0; lane < VectorizedDouble::size(); ++lane)
    {
      const unsigned int *entries = space.entries(cells[lane]);
      for (unsigned int node = 0; node < n_nodes; ++node)
        for (std::size_t v = 0; v < n; ++v)
          nodal[v * n_nodes + node][lane] = all[v][entries[node]];
    }
  }

  /// Begins to fetch the entries that no earlier cell has had. They lie about the last of each
  /// cell.
  template <int dim, typename Vectors>
  void prefetch(const ScalarSpace<dim> &space, const Vectors &vectors) const
  {
    for (const unsigned int cell : cells)
      for (const ScalarVector *vector : vectors)
        __builtin_prefetch(vector->begin() + space.entries(cell)[space.basis.size() - 1]);
  }

  /// Adds them to vectors, which then need compress().
  template <int dim, std::size_t n>
  void scatter(const ScalarSpace<dim> &space, const VectorizedDouble *nodal,
               const std::array<ScalarVector *, n> &vectors) const
  {
    Assert(space.fits(*vectors[0]) && !vectors[0]->has_ghost_elements(),
           ExcMessage("Sums go into vectors of this space without ghost values."));
    std::array<double *, n> all{};
    for (std::size_t v = 0; v < n; ++v)
      all[v] = vectors[v]->begin();
    const unsigned int n_nodes = space.basis.size();
    for (unsigned int lane = 0; lane < n_cells; ++lane)
    {
      const unsigned int *entries = space.entries(cells[lane]);
      for (unsigned int node = 0; node < n_nodes; ++node)
        for (std::size_t v = 0; v < n; ++v)
          all[v][entries[node]] += nodal[v * n_nodes + node][lane];
    }
  }

  std::array<unsigned int, VectorizedDouble::size()> cells{};
  unsigned int n_cells = 0;
};
} // namespace silt
