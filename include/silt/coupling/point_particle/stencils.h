#pragma once

#include <silt/base/halo.h>
#include <silt/mesh/cell_field.h>

namespace silt
{
/// Where some points lie in the mesh. The points belong to this rank, and their cells to any. All
/// functions are collective.
template <int dim>
class Stencils
{
public:
  template <int n>
  using Values = Eigen::Matrix<double, n, 1, Eigen::DontAlign>;

  /// A point outside the mesh goes to the boundary near it.
  Stencils(std::shared_ptr<const CellSet<dim>> cell_set, std::vector<Point<dim>> points);

  /// Shares the values of each point among the vertices of its cell, by the linear functions. Each
  /// cell keeps its own sums.
  template <int n>
  CellField<dim> deposit(std::vector<Values<n>> values) const
  {
    AssertDimension(values.size(), halo.n_owned());
    halo.update(values);
    CellField<dim> sums(cells, 1, n);
    for (std::size_t i = 0; i < places.size(); ++i)
      if (places[i].cell != elsewhere)
        Eigen::Map<Eigen::Matrix<double, n_vertices, n>>(sums.columns().col(places[i].cell).data())
            .noalias() += shares(places[i].unit) * values[i].transpose();
    return sums;
  }

  /// For each point, `function(cell, unit coordinates)` as the cell's owner finds it.
  template <int n, typename Function>
  std::vector<Values<n>> evaluate(const Function &function) const
  {
    std::vector<Values<n>> values(places.size(), Values<n>::Zero());
    for (std::size_t i = 0; i < places.size(); ++i)
      if (places[i].cell != elsewhere)
        values[i] = function(places[i].cell, places[i].unit);
    halo.compress(values);
    values.resize(halo.n_owned());
    return values;
  }

  /// The first @p n components of a field of degree one, in an owned cell. Not collective.
  template <int n>
  static Values<n> value(const CellField<dim> &field, const unsigned int cell,
                         const Point<dim> &unit)
  {
    return Eigen::Map<const Eigen::Matrix<double, n_vertices, n>>(field.columns().col(cell).data())
               .transpose() *
           shares(unit);
  }

  /// The same at each point.
  template <int n>
  std::vector<Values<n>> interpolate(const CellField<dim> &field) const
  {
    return evaluate<n>([&](const unsigned int cell, const Point<dim> &unit) {
      return value<n>(field, cell, unit);
    });
  }

private:
  static constexpr int n_vertices = 1 << dim;
  static constexpr unsigned int elsewhere = numbers::invalid_unsigned_int;

  static Eigen::Matrix<double, n_vertices, 1> shares(const Point<dim> &unit)
  {
    Eigen::Matrix<double, n_vertices, 1> result = Eigen::Matrix<double, n_vertices, 1>::Ones();
    for (int v = 0; v < n_vertices; ++v)
      for (int d = 0; d < dim; ++d)
        result[v] *= (v >> d) % 2 == 1 ? unit[d] : 1 - unit[d];
    return result;
  }

  std::shared_ptr<const CellSet<dim>> cells;
  /// It copies a point that is in no owned cell to the ranks that may have it.
  Halo halo;
  /// For the points and the copies. Of each point exactly one has a cell.
  std::vector<typename CellSet<dim>::Location> places;
};
} // namespace silt
