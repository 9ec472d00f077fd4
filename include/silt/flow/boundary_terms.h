#pragma once

// The integrals over the outer boundary. The equations hold (∇p, v) and (u, ∇q), and the viscous
// term in gradient form, so each kind of boundary owes terms of its own.

#include <silt/fe/fluid_quadrature.h>
#include <silt/flow/dense_operator.h>
#include <silt/flow/settings.h>

#include <functional>

namespace silt
{
/// A face on the boundary, with a quadrature rule.
template <int dim>
struct BoundaryFace
{
  unsigned int cell;
  const BoundaryCondition<dim> &condition;
  const std::vector<Point<dim>> &unit_points;
  /// One row for each point: the outward normal times the area.
  Eigen::MatrixXd normals;
};

/// Visits the owned boundary faces that are not walls.
template <int dim>
void for_each_boundary_face(const TaylorHood<dim> &spaces, const Boundaries<dim> &boundaries,
                            const std::function<void(const BoundaryFace<dim> &)> &visit);

/// Adds −<p, v·n> − <q, u·n> on open boundaries, and ν <∇uᵀ n, v> where the true traction is given.
template <int dim>
void add_boundary_matrices(const TaylorHood<dim> &spaces, const FlowSettings<dim> &settings,
                           DenseOperator<dim> &matrices);

/// Adds −½ <(w·n) u, v> wherever the @p transport w comes back in through an outflow. That takes
/// away the kinetic energy which it would bring, and which can feed on itself.
template <int dim>
void add_backflow_matrices(const TaylorHood<dim> &spaces, const FlowSettings<dim> &settings,
                           const FluidQuadrature<dim> &quadrature, const PointValues &transport,
                           DenseOperator<dim> &matrices);

/// Adds the given tractions, and the flux of the given velocities.
template <int dim>
void add_boundary_sources(const TaylorHood<dim> &spaces, const FlowSettings<dim> &settings,
                          double time, FlowVector &result);

/// Throws InputError if the given velocities fill or drain a closed domain. Collective.
template <int dim>
void check_net_flux(const TaylorHood<dim> &spaces, const Boundaries<dim> &boundaries, double time);
} // namespace silt
