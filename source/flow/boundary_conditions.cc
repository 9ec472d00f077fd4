#include <silt/base/expression.h>
#include <silt/base/registry.h>
#include <silt/flow/boundary_condition.h>

namespace silt
{
namespace
{
template <int dim>
using Kind = typename BoundaryCondition<dim>::Kind;

template <int dim, Kind<dim> fixed_kind>
class WithoutData : public BoundaryCondition<dim>
{
public:
  explicit WithoutData(const Section & /*boundary*/) {}
  Kind<dim> kind() const override { return fixed_kind; }
};

template <int dim, Kind<dim> fixed_kind>
class WithExpression : public BoundaryCondition<dim>
{
public:
  explicit WithExpression(const Section &boundary)
  {
    const bool is_velocity = fixed_kind == Kind<dim>::velocity;
    add_expression(boundary, is_velocity ? "Velocity" : "Traction", expression, dim,
                   Expression::Variables::space_and_time,
                   is_velocity ? "Expressions in x, y, z and t."
                               : "The force per area on the fluid, without the hydrostatic "
                                 "pressure: expressions in x, y, z and t. Zero by default.");
    if (is_velocity)
      boundary.require("Velocity");
  }

  Kind<dim> kind() const override { return fixed_kind; }

  Tensor<1, dim> value(const Point<dim> &point, const double time) const override
  {
    return expression.at(point, time);
  }

private:
  Expression expression;
};

template <int dim>
using Wall = WithoutData<dim, Kind<dim>::wall>;
template <int dim>
using Slip = WithoutData<dim, Kind<dim>::slip>;
template <int dim>
using Outflow = WithoutData<dim, Kind<dim>::outflow>;
template <int dim>
using Velocity = WithExpression<dim, Kind<dim>::velocity>;
template <int dim>
using Traction = WithExpression<dim, Kind<dim>::traction>;

SILT_REGISTER(BoundaryCondition, Wall, "wall", "no slip.");
SILT_REGISTER(BoundaryCondition, Slip, "slip", "no flow through it, and no shear stress.");
SILT_REGISTER(BoundaryCondition, Outflow, "outflow", "the do-nothing condition.");
SILT_REGISTER(BoundaryCondition, Velocity, "velocity",
              "an inflow or a moving wall, by `Velocity`.");
SILT_REGISTER(BoundaryCondition, Traction, "traction", "a given force per area, by `Traction`.");
} // namespace
} // namespace silt
