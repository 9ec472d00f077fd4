#pragma once

#include <silt/mesh/cell_map.h>

#include <deal.II/grid/manifold.h>

namespace silt
{
/// The geometry of one curved coarse cell. Its children and their mapping follow its polynomial.
template <int dim>
class PolynomialManifold : public ChartManifold<dim>
{
public:
  explicit PolynomialManifold(CellMap<dim> map) : map(std::move(map)) {}

  std::unique_ptr<Manifold<dim>> clone() const override
  {
    return std::make_unique<PolynomialManifold>(map);
  }

  Point<dim> push_forward(const Point<dim> &unit) const override { return map(unit); }

  /// Newton's method, kept near the cell: a thin one's polynomial folds not far outside it.
  Point<dim> pull_back(const Point<dim> &point) const override
  {
    Point<dim> unit = map.invert(point);
    for (int d = 0; d < dim; ++d)
      unit[d] = std::isfinite(unit[d]) ? std::clamp(unit[d], 0., 1.) : 0.5;
    for (int iteration = 0; iteration < 40; ++iteration)
    {
      const Tensor<1, dim> correction = invert(map.jacobian(unit)) * (point - map(unit));
      if (!std::isfinite(correction.norm()))
        break;
      unit += correction;
      for (int d = 0; d < dim; ++d)
        unit[d] = std::clamp(unit[d], -0.5, 1.5);
      if (correction.norm() < 1e-8)
        break;
    }
    return unit;
  }

private:
  CellMap<dim> map;
};
} // namespace silt
