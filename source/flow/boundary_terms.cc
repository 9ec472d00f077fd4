#include <silt/flow/boundary_terms.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
template <int dim>
using BoundaryKind = typename BoundaryCondition<dim>::Kind;

/// The condition's values at the points of a face, one row for each.
template <int dim>
Eigen::MatrixXd given_values(const CellMap<dim> &map, const BoundaryFace<dim> &face,
                             const double time)
{
  Eigen::MatrixXd values(face.unit_points.size(), dim);
  for (unsigned int q = 0; q < face.unit_points.size(); ++q)
  {
    const Tensor<1, dim> value = face.condition.value(map(face.unit_points[q]), time);
    for (int d = 0; d < dim; ++d)
      values(q, d) = value[d];
  }
  return values;
}
} // namespace

template <int dim>
void for_each_boundary_face(const TaylorHood<dim> &spaces, const Boundaries<dim> &boundaries,
                            const std::function<void(const BoundaryFace<dim> &)> &visit)
{
  const FaceRule<dim> rule(spaces.velocity.basis.degree() + 2);

  for (unsigned int c = 0; c < spaces.cells->n_owned(); ++c)
    for (unsigned int f = 0; f < 2 * dim; ++f)
    {
      const auto &cell = spaces.mesh.cell(c);
      if (!is_on_wall(cell, f))
        continue;
      BoundaryFace<dim> face{c, boundaries[cell->face(f)->boundary_id()], rule.unit_points[f], {}};
      if (face.condition.kind() == BoundaryKind<dim>::wall)
        continue;
      face.normals.resize(rule.gauss.size(), dim);
      for (unsigned int q = 0; q < rule.gauss.size(); ++q)
      {
        const Tensor<1, dim> normal = rule.normal((*spaces.cells)[c], f, q);
        for (int d = 0; d < dim; ++d)
          face.normals(q, d) = normal[d];
      }
      visit(face);
    }
}

template <int dim>
void add_boundary_matrices(const TaylorHood<dim> &spaces, const FlowSettings<dim> &settings,
                           DenseOperator<dim> &matrices)
{
  const unsigned int n = spaces.velocity.basis.size();
  for_each_boundary_face<dim>(spaces, settings.boundaries, [&](const BoundaryFace<dim> &face) {
    const CellMap<dim> &map = (*spaces.cells)[face.cell];
    // On a flat slip face the transposed gradient has no tangential part.
    const bool has_true_traction =
        face.condition.kind() == BoundaryKind<dim>::traction ||
        (face.condition.kind() == BoundaryKind<dim>::slip && !map.is_affine());
    if (!has_true_traction && !face.condition.is_open())
      return;
    const auto velocity = map.tabulate(spaces.velocity.basis, face.unit_points);

    if (face.condition.is_open())
    {
      const Eigen::MatrixXd pressure = spaces.pressure.basis.values_at(face.unit_points);
      Eigen::MatrixXd flux(pressure.cols(), dim * n);
      for (int d = 0; d < dim; ++d)
        flux.middleCols(d * n, n) =
            -pressure.transpose() * face.normals.col(d).asDiagonal() * velocity.values;
      matrices.pressure_gradient.push_back({face.cell, flux.transpose()});
    }
    if (has_true_traction)
    {
      Eigen::MatrixXd transposed(dim * n, dim * n);
      for (int i = 0; i < dim; ++i)
        for (int j = 0; j < dim; ++j)
          transposed.block(i * n, j * n, n, n) = settings.viscosity * velocity.values.transpose() *
                                                 face.normals.col(j).asDiagonal() *
                                                 velocity.derivatives[i];
      matrices.coupled.push_back({face.cell, transposed});
    }
  });
}

template <int dim>
void add_backflow_matrices(const TaylorHood<dim> &spaces, const FlowSettings<dim> &settings,
                           const FluidQuadrature<dim> &quadrature, const PointValues &transport,
                           DenseOperator<dim> &matrices)
{
  if (!settings.has_inertia() || !settings.boundaries.has(BoundaryKind<dim>::outflow))
    return;
  const TensorBasis<dim> &basis = spaces.velocity.basis;
  const unsigned int n = basis.size();
  const Eigen::PartialPivLU<Eigen::MatrixXd> to_nodes(
      basis.values_at(QGauss<dim>(basis.degree() + 1).get_points()));
  for_each_boundary_face<dim>(spaces, settings.boundaries, [&](const BoundaryFace<dim> &face) {
    if (face.condition.kind() != BoundaryKind<dim>::outflow ||
        !quadrature.region.is(face.cell, FluidRegion<dim>::State::uncut))
      return;
    const Eigen::MatrixXd values = basis.values_at(face.unit_points);
    const Eigen::MatrixXd nodal =
        to_nodes.solve(Eigen::MatrixXd(quadrature.rows(transport, face.cell)));
    const Eigen::VectorXd inflow =
        -(values * nodal).cwiseProduct(face.normals).rowwise().sum().cwiseMin(0.);
    if (inflow.maxCoeff() == 0)
      return;
    Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(dim * n, dim * n);
    for (int d = 0; d < dim; ++d)
      matrix.block(d * n, d * n, n, n) = values.transpose() * (inflow / 2).asDiagonal() * values;
    matrices.coupled.push_back({face.cell, std::move(matrix)});
  });
}

template <int dim>
void add_boundary_sources(const TaylorHood<dim> &spaces, const FlowSettings<dim> &settings,
                          const double time, FlowVector &result)
{
  for_each_boundary_face<dim>(spaces, settings.boundaries, [&](const BoundaryFace<dim> &face) {
    const CellMap<dim> &map = (*spaces.cells)[face.cell];
    if (face.condition.kind() == BoundaryKind<dim>::velocity)
    {
      const Eigen::VectorXd flux =
          spaces.pressure.basis.values_at(face.unit_points).transpose() *
          given_values(map, face, time).cwiseProduct(face.normals).rowwise().sum();
      spaces.pressure.scatter(face.cell, flux.data(), result.block(pressure_block<dim>));
    }
    else if (face.condition.kind() == BoundaryKind<dim>::traction)
    {
      const Eigen::VectorXd areas = face.normals.rowwise().norm();
      const Eigen::MatrixXd force = spaces.velocity.basis.values_at(face.unit_points).transpose() *
                                    areas.asDiagonal() * given_values(map, face, time) /
                                    settings.density;
      for (int d = 0; d < dim; ++d)
        spaces.velocity.scatter(face.cell, force.col(d).data(), result.block(d));
    }
  });
}

template <int dim>
void check_net_flux(const TaylorHood<dim> &spaces, const Boundaries<dim> &boundaries,
                    const double time)
{
  if (!boundaries.is_closed() || !boundaries.has(BoundaryKind<dim>::velocity))
    return;

  // The net flux, the flux in both directions, and the integral of the speed.
  std::array<double, 3> sums{};
  for_each_boundary_face<dim>(spaces, boundaries, [&](const BoundaryFace<dim> &face) {
    const Eigen::MatrixXd velocity = given_values((*spaces.cells)[face.cell], face, time);
    const Eigen::VectorXd flux = velocity.cwiseProduct(face.normals).rowwise().sum();
    sums[0] += flux.sum();
    sums[1] += flux.cwiseAbs().sum();
    sums[2] += velocity.rowwise().norm().dot(face.normals.rowwise().norm());
  });
  sum_over_ranks(spaces.mesh.communicator(), sums.data(), sums.size());

  // The solver spreads what passes over the domain.
  boundaries.check_flux(time, sums[0], sums[1], sums[2]);
}

#define SILT_INSTANTIATE_BOUNDARY_TERMS(dim)                                                       \
  template void for_each_boundary_face(const TaylorHood<dim> &, const Boundaries<dim> &,           \
                                       const std::function<void(const BoundaryFace<dim> &)> &);    \
  template void add_boundary_matrices(const TaylorHood<dim> &, const FlowSettings<dim> &,          \
                                      DenseOperator<dim> &);                                       \
  template void add_backflow_matrices(const TaylorHood<dim> &, const FlowSettings<dim> &,          \
                                      const FluidQuadrature<dim> &, const PointValues &,           \
                                      DenseOperator<dim> &);                                       \
  template void add_boundary_sources(const TaylorHood<dim> &, const FlowSettings<dim> &, double,   \
                                     FlowVector &);                                                \
  template void check_net_flux(const TaylorHood<dim> &, const Boundaries<dim> &, double)

SILT_INSTANTIATE_BOUNDARY_TERMS(2);
SILT_INSTANTIATE_BOUNDARY_TERMS(3);
} // namespace silt
