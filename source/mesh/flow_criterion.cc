#include <silt/base/limits.h>
#include <silt/mesh/flow_criterion.h>
#include <silt/mesh/threshold.h>

#include <fmt/format.h>

#include <numeric>

namespace silt
{
namespace
{
template <int dim>
double largest_speed(const Mesh<dim> &mesh, const VelocityField<dim> &velocity)
{
  double largest = 0;
  for (const auto &cell : velocity.nodal.colwise())
    largest = std::max(largest, cell.reshaped(cell.size() / dim, dim).rowwise().norm().maxCoeff());
  return Utilities::MPI::max(largest, mesh.communicator());
}

/// Each cell's part of the energy norm, over that of the last cell that makes up the @p share.
template <int dim>
std::vector<double> urgencies_by_share(const Mesh<dim> &mesh, const std::vector<double> &indicators,
                                       const double share)
{
  std::vector<double> squares(indicators.size());
  for (unsigned int c = 0; c < squares.size(); ++c)
    squares[c] = std::pow(indicators[c], 2) * std::pow(mesh.cell(c)->diameter(), dim - 2);
  const double sum =
      Utilities::MPI::sum(std::accumulate(squares.begin(), squares.end(), 0.), mesh.communicator());
  // One cell at a singularity can hold most of the error, and a cycle for it alone would be wasted.
  const double least =
      std::min(threshold_for(squares, squares, (1 - 1e-9) * share * sum, mesh.communicator()),
               std::max(1e-6 * sum / mesh.n_cells(),
                        threshold_for(squares, std::vector<double>(squares.size(), 1),
                                      0.3 * share * mesh.n_cells() / ((1U << dim) - 1),
                                      mesh.communicator())));
  for (double &square : squares)
    square = least > 0 ? std::sqrt(square / least) : 0;
  return squares;
}
} // namespace

template <int dim>
FlowCriterion<dim>::FlowCriterion(const Section &adaptation, const std::string &prefix,
                                  const std::string &indicator, const double default_tolerance)
    : keys{prefix + " tolerance", prefix + " refinements"}, usual_tolerance(default_tolerance)
{
  adaptation.add(keys[0], tolerance,
                 fmt::format("A cell is refined only if {} exceeds this share of the largest "
                             "speed. By default {}, and none in steady cycles.",
                             indicator, default_tolerance),
                 Range::positive());
  adaptation.add(keys[1], max_refinements,
                 "The most refinements that this criterion may ask for, global ones included. By "
                 "default one fewer than the finest cell has, and any in steady cycles.",
                 {0, limits::levels});
}

template <int dim>
std::vector<RefinementFlag> FlowCriterion<dim>::flags(const Context &context) const
{
  const Mesh<dim> &mesh = context.mesh;
  std::vector<RefinementFlag> result(mesh.cells()->n_owned());
  const double finest = max_refinements ? *max_refinements + mesh.extra_refinements()
                        : context.share ? limits::levels - 2.
                                        : mesh.triangulation().n_global_levels() - 2.;
  if (finest <= mesh.global_refinements())
    return result;

  const double ratio = std::exp2(order(context.velocity->polynomials->basis().degree()));
  // Without a tolerance, round-off is still no reason to refine.
  const double limit = tolerance.value_or(context.share ? 1e-9 : usual_tolerance) /
                       std::pow(ratio, mesh.extra_refinements()) *
                       largest_speed(mesh, *context.velocity);
  std::vector<double> errors = indicators(mesh, *context.velocity);
  if (limit == 0)
    return result;

  if (context.share)
  {
    for (unsigned int c = 0; c < errors.size(); ++c)
      errors[c] = errors[c] > limit && mesh.cell(c)->level() < finest ? errors[c] : 0;
    const std::vector<double> urgencies = urgencies_by_share(mesh, errors, *context.share);
    for (unsigned int c = 0; c < errors.size(); ++c)
      result[c] = {urgencies[c] >= 1 ? RefinementFlag::refine : RefinementFlag::keep, urgencies[c]};
    return result;
  }

  for (unsigned int c = 0; c < errors.size(); ++c)
  {
    // The margin against the parent's error stops flickering.
    const double urgency = errors[c] / limit;
    if (urgency > 1 && mesh.cell(c)->level() < finest)
      result[c] = {RefinementFlag::refine, urgency};
    else if (urgency > 1 / (1.5 * ratio) && mesh.cell(c)->level() <= finest)
      result[c] = {RefinementFlag::keep, urgency};
  }
  return result;
}

template class FlowCriterion<2>;
template class FlowCriterion<3>;
} // namespace silt
