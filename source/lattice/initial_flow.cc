#include <silt/lattice/initial_flow.h>

#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>

namespace silt::lattice
{
namespace
{
using NodeVector = LinearAlgebra::distributed::Vector<double>;

constexpr std::array<int, 4> straight_directions{1, 2, 5, 6};

/// Minus the Laplacian times the area of a square, on vectors that are arrays over the grid with
/// zeros in their ghosts.
class PressureOperator
{
public:
  PressureOperator(const Grid &grid, const Sides &sides) : grid(grid), padded(grid.size())
  {
    grid.for_each_node([&](const Node &node, const Grid::Index i) {
      for (const int q : straight_directions)
        if (grid.is_outside(upstream(node, q)))
          mirrors.push_back({i, i - grid.offset(directions[q]),
                             sides.is_open_at(node, directions[opposite(q)]) ? -1. : 1.});
    });
  }

  void vmult(NodeVector &result, const NodeVector &pressure) const
  {
    std::copy(pressure.begin(), pressure.end(), padded.begin());
    extend(padded, 1);
    // The solver does not clear its vectors, and nothing below writes to the ghosts.
    result = 0;
    const Grid::Index row = grid.offset({1, 1}) - 1;
    grid.for_each_node([&](const Node & /*node*/, const Grid::Index i) {
      result.local_element(i) =
          4 * padded[i] - padded[i - 1] - padded[i + 1] - padded[i - row] - padded[i + row];
    });
  }

  /// Fills the ghosts. With a @p parity of 1, values are even about closed sides and odd about open
  /// ones. With −1 it is the other way round.
  void extend(std::vector<double> &values, const double parity) const
  {
    grid.fill_ghosts(values.data(), 1);
    for (const Mirror &mirror : mirrors)
      values[mirror.ghost] = parity * mirror.sign * values[mirror.node];
  }

private:
  struct Mirror
  {
    Grid::Index node;
    Grid::Index ghost;
    double sign;
  };

  const Grid &grid;
  std::vector<Mirror> mirrors;
  mutable std::vector<double> padded;
};

/// What the fluid would have without a pressure, times the spacing. Returns its largest size.
double find_acceleration(const Grid &grid, const FlowSettings<2> &flow,
                         std::array<std::vector<double>, 2> &acceleration)
{
  acceleration.fill(std::vector<double>(grid.size()));
  double largest = 0;
  fail_together(grid.communicator, [&] {
    grid.for_each_node([&](const Node &node, const Grid::Index i) {
      const InitialVelocity velocity(flow.initial_velocity, grid, node);
      const Tensor<1, 2> force = flow.body_force.at(grid.position(node), 0);
      const Tensor<1, 2> sum = force / flow.density - velocity.gradient * velocity.value +
                               flow.viscosity * velocity.laplacian;
      if (!std::isfinite(sum.norm()))
        throw flow.section.error(std::isfinite(force.norm()) ? "Initial velocity" : "Body force",
                                 "this is not finite everywhere in the box");
      for (const int axis : {0, 1})
        acceleration[axis][i] = grid.spacing() * sum[axis];
      largest = std::max(largest, grid.spacing() * sum.norm());
    });
  });
  return Utilities::MPI::max(largest, grid.communicator);
}
} // namespace

InitialVelocity::InitialVelocity(const Expression &velocity, const Grid &grid, const Node &node)
    : value(velocity.at(grid.position(node), 0))
{
  const double step = grid.spacing() / 4;
  for (int axis = 0; axis < 2 && !velocity.is_zero(); ++axis)
  {
    const Tensor<1, 2> shift = step * Point<2>::unit_vector(axis);
    const Tensor<1, 2> ahead = velocity.at(grid.position(node) + shift, 0);
    const Tensor<1, 2> behind = velocity.at(grid.position(node) - shift, 0);
    for (const int component : {0, 1})
      gradient[component][axis] = (ahead[component] - behind[component]) / (2 * step);
    laplacian += (ahead - 2 * value + behind) / (step * step);
  }
}

std::vector<double> initial_pressure(const Grid &grid, const Sides &sides,
                                     const FlowSettings<2> &flow)
{
  if (flow.initial_velocity.is_zero() && flow.body_force.is_zero())
    return std::vector<double>(grid.size());
  std::array<std::vector<double>, 2> acceleration;
  const double scale = find_acceleration(grid, flow, acceleration);

  const PressureOperator laplacian(grid, sides);
  NodeVector source;
  source.reinit(grid.size(), 0, grid.communicator);
  NodeVector pressure(source);
  for (const int axis : {0, 1})
  {
    std::vector<double> &component = acceleration[axis];
    laplacian.extend(component, -1);
    const Grid::Index step = grid.offset(directions[1 + axis]);
    grid.for_each_node([&](const Node & /*node*/, const Grid::Index i) {
      source.local_element(i) -= (component[i + step] - component[i - step]) / 2;
    });
  }

  // The divergence of a smooth acceleration has a norm of about the scale, on any grid.
  SolverControl control(20 * (grid.counts()[0] + grid.counts()[1]), 1e-5 * scale, false, false);
  SolverCG<NodeVector>(control).solve(laplacian, pressure, source, PreconditionIdentity());
  return {pressure.begin(), pressure.end()};
}
} // namespace silt::lattice
