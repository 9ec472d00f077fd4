#pragma once

#include <silt/mesh/refinement_criterion.h>

namespace silt
{
/// A criterion that goes by an indicator of each cell, which has the units of a speed.
///
/// In time, a cell is refined if that exceeds a share of the largest speed. A fixed threshold makes
/// the mesh independent of units and ranks. Between steady cycles the cells with the largest errors
/// are, by Dörfler's rule.
template <int dim>
class FlowCriterion : public RefinementCriterion<dim>
{
public:
  using Context = typename RefinementCriterion<dim>::Context;

  /// Adds the keys "@p prefix tolerance" and "@p prefix refinements".
  FlowCriterion(const Section &adaptation, const std::string &prefix, const std::string &indicator,
                double default_tolerance);

  std::vector<RefinementFlag> flags(const Context &context) const final;
  std::vector<std::string> keys_of_flow() const final { return keys; }

private:
  /// One for each owned cell.
  virtual std::vector<double> indicators(const Mesh<dim> &mesh,
                                         const VelocityField<dim> &velocity) const = 0;

  /// The power of the cell size with which they fall.
  virtual unsigned int order(unsigned int degree) const = 0;

  std::vector<std::string> keys;
  double usual_tolerance;
  std::optional<double> tolerance;
  std::optional<double> max_refinements;
};
} // namespace silt
