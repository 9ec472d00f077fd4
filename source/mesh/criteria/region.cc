#include <silt/base/expression.h>
#include <silt/base/registry.h>
#include <silt/mesh/refinement_criterion.h>

namespace silt
{
namespace
{
/// Halves the cells that are too long and reach into a region. It is found by sampling each cell at
/// the spacing of the wanted size, but at no more than eight points in a direction.
template <int dim>
class RegionCriterion : public RefinementCriterion<dim>
{
public:
  using Context = typename RefinementCriterion<dim>::Context;

  explicit RegionCriterion(const Section &adaptation) : section(adaptation)
  {
    add_expression(adaptation, "Region", region, 1, Expression::Variables::space_and_time,
                   "An expression in x, y, z and t that is positive or true in the region, such as "
                   "x > 1 && abs(y) < 2.");
    adaptation.add("Region cell size", cell_size, "The longest edge of a cell in the region.",
                   Range::positive());
    adaptation.require("Region");
    adaptation.require("Region cell size");
  }

  std::vector<RefinementFlag> flags(const Context &context) const override
  {
    const Mesh<dim> &mesh = context.mesh;
    std::vector<RefinementFlag> result(mesh.cells()->n_owned());
    for (unsigned int c = 0; c < result.size(); ++c)
      if (const auto &cell = mesh.cell(c); share_to_refine(cell, context) > 0)
        result[c].action = RefinementFlag::refine;
      else if (context.may_coarsen && cell->level() > 0 &&
               share_to_refine(cell->parent(), context) > 0)
        result[c].action = RefinementFlag::keep;
    return result;
  }

  void check_size(const Context &context) const override
  {
    const Mesh<dim> &mesh = context.mesh;
    double count = 0;
    for (unsigned int c = 0; c < mesh.cells()->n_owned(); ++c)
      count += share_to_refine(mesh.cell(c), context) * (*mesh.cells())[c].volume() /
               std::pow(size(mesh), dim);
    mesh.check_size(Utilities::MPI::sum(count, mesh.communicator()), section, "Region cell size");
  }

private:
  double size(const Mesh<dim> &mesh) const
  {
    return *cell_size / std::exp2(mesh.extra_refinements());
  }

  /// The share of a cell that lies in the region, or zero if the cell is small enough.
  double share_to_refine(const typename Mesh<dim>::AnyCell &cell, const Context &context) const
  {
    const double excess = longest_edge(cell) / size(context.mesh);
    if (excess < 1 + 1e-6)
      return 0;
    const auto n = static_cast<unsigned int>(std::min(excess + 1.5, 8.));
    const unsigned int n_samples = Utilities::pow(n, dim);
    unsigned int n_inside = 0;
    for (unsigned int sample = 0; sample < n_samples; ++sample)
    {
      Point<dim> unit;
      for (unsigned int d = 0, rest = sample; d < dim; ++d, rest /= n)
        unit[d] = 1e-3 + (1 - 2e-3) * (rest % n) / (n - 1);
      Point<dim> point;
      for (const unsigned int v : cell->vertex_indices())
        point += GeometryInfo<dim>::d_linear_shape_function(unit, v) * cell->vertex(v);
      n_inside += region.at(point, context.time)[0] > 0;
    }
    return 1. * n_inside / n_samples;
  }

  Section section;
  Expression region;
  std::optional<double> cell_size;
};

SILT_REGISTER(RefinementCriterion, RegionCriterion, "region",
              "cells of `Region cell size` where the expression `Region` holds.");
} // namespace
} // namespace silt
