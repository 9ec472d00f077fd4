#pragma once

// What must hold of a mesh before numbers that are computed on it mean anything.

#include <silt/geometry/surface.h>
#include <silt/mesh/cell_map.h>

#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/tria.h>

namespace silt
{
/// For messages.
template <int dim>
std::string in_brackets(const Tensor<1, dim> &point);

/// Makes the CellMap of a cell, as a mapping of some degree has it.
template <int dim>
class CellMapper
{
public:
  explicit CellMapper(const MappingQ<dim> &mapping);
  CellMap<dim> operator()(const typename Triangulation<dim>::cell_iterator &cell);

private:
  unsigned int degree;
  FE_Nothing<dim> no_element;
  FEValues<dim> nodes;
};

/// The least determinant of the Jacobian among @p n_points Gauss points in each direction.
template <int dim>
double least_determinant(const CellMap<dim> &map, unsigned int n_points);

/// Throws InputError if a cell has no volume, or lies on the same side of a face as its neighbour.
template <int dim>
void check_sides(const std::vector<Point<dim>> &vertices, const std::vector<CellData<dim>> &cells);

/// How many parts the coarse cells make that share no face, periodic ones included.
template <int dim>
unsigned int count_parts(const Triangulation<dim> &triangulation);

/// A point at which two of the @p walls lie back to back, if there is one.
template <int dim>
std::optional<Point<dim>> find_crack(const Surface<dim> &walls);
} // namespace silt
