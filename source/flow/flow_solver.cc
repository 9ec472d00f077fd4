#include <silt/flow/boundary_terms.h>
#include <silt/flow/first_guess.h>
#include <silt/flow/flow_solver.h>
#include <silt/flow/solver/nonlinear_solver.h>

#include <limits>

namespace silt
{
namespace
{
/// Sets the nodes of a cell of @p field to function(position).
template <int dim, typename Function>
void interpolate(CellField<dim> &field, const unsigned int cell, const Function &function)
{
  for (unsigned int node = 0; node < field.basis().size(); ++node)
  {
    const Tensor<1, dim> value = function(field.cells()[cell](field.basis().nodes()[node]));
    for (int d = 0; d < dim; ++d)
      field.on_cell(cell)(node, d) = value[d];
  }
}

template <int dim>
CellField<dim> initial_velocity(const FlowSettings<dim> &settings, const Mesh<dim> &mesh)
{
  CellField<dim> field(mesh.cells(), settings.degree, dim);
  fail_together(mesh.communicator(), [&] {
    for (unsigned int c = 0; c < mesh.cells()->n_owned() && !settings.time.is_steady(); ++c)
    {
      interpolate(field, c,
                  [&](const Point<dim> &point) { return settings.initial_velocity.at(point, 0); });
      if (!field.on_cell(c).allFinite())
        throw settings.section.error("Initial velocity", "is not finite everywhere in the mesh");
    }
  });
  return field;
}

/// The mean of each column over the points of each cell; zero in a cell without points.
template <int dim>
std::vector<Tensor<1, dim>> cell_means(const FluidQuadrature<dim> &quadrature,
                                       const Samples &samples)
{
  std::vector<Tensor<1, dim>> means(quadrature.cells->n_owned());
  for (unsigned int c = 0; c < means.size(); ++c)
    for (unsigned int q = quadrature.starts[c]; q < quadrature.starts[c + 1]; ++q)
      means[c] += vector_at<dim>(samples, q) / quadrature.count(c);
  return means;
}

/// The pressure in @p x. Where its level is arbitrary, its mean over the fluid is made zero.
template <int dim>
CellField<dim> pressure_field(const typename LinearSystem<dim>::Step &step, const FlowVector &x,
                              const double volume)
{
  CellField<dim> field(step.spaces.cells, step.spaces.pressure.basis.degree(), 1);
  step.spaces.pressure.copy_to_field(x.block(pressure_block<dim>), field, 0);
  const double level = step.settings.boundaries.is_closed()
                           ? step.quadrature.integrate(step.quadrature.values(field))[0] / volume
                           : 0;
  for (unsigned int c = 0; c < step.spaces.cells->n_owned(); ++c)
  {
    auto nodal = field.on_cell(c).array();
    // The next first guess reads covered cells. Their idle nodes, which are zero, follow the
    // others.
    if (step.quadrature.region.is(c, FluidRegion<dim>::State::covered))
      nodal = (nodal == 0).select(nodal.sum() / std::max<double>((nodal != 0).count(), 1), nodal);
    nodal -= level;
  }
  return field;
}

/// All of a step's result but the integral of the velocity.
template <int dim>
typename FlowSolver<dim>::Result summarise(const typename LinearSystem<dim>::Step &step,
                                           const FlowVector &x, const SolveReport &report)
{
  // The lifts must vanish where the velocity is given, but the bodies' own rows count in full.
  FlowVector residual = report.residual;
  step.restriction.apply(residual);
  residual.block(rigid_block<dim>) = report.residual.block(rigid_block<dim>);
  const auto residuals = step.rigid.test_with_lifts(residual);
  const auto velocities = step.rigid.extract(x);

  typename FlowSolver<dim>::Result result;
  for (Eigen::Index b = 0; b < velocities.cols(); ++b)
  {
    result.body_velocities.emplace_back(velocities.col(b));
    result.body_residuals.emplace_back(residuals.col(b));
  }
  result.fluid_volume =
      Utilities::MPI::sum(step.quadrature.weights.sum(), step.spaces.mesh.communicator());
  result.unknowns = step.restriction.count_unknowns();
  result.iterations = report.iterations;
  return result;
}
} // namespace

template <int dim>
FlowSolver<dim>::FlowSolver(const FlowSettings<dim> &settings, const Mesh<dim> &mesh,
                            Stopwatch &stopwatch)
    : settings(settings), mesh(mesh), stopwatch(stopwatch),
      history(initial_velocity(settings, mesh)),
      latest_pressure(mesh.cells(), settings.degree - 1, 1),
      was_uncut(mesh.cells()->n_owned(), true)
{
  settings.boundaries.check_ids(mesh.boundary_ids());
  spaces = std::make_unique<TaylorHood<dim>>(mesh, settings.degree, settings.boundaries);
  for (const double share : {0., 0.37, 0.71, 1.})
    check_net_flux(*spaces, settings.boundaries, share * settings.time.end);

  // The first step must also suit what the boundaries will bring in.
  CellField<dim> expected = history.velocity();
  for_each_boundary_face<dim>(*spaces, settings.boundaries, [&](const BoundaryFace<dim> &face) {
    if (face.condition.kind() == BoundaryCondition<dim>::Kind::velocity)
      interpolate(expected, face.cell, [&](const Point<dim> & /*node*/) {
        return face.condition.value(
            (*mesh.cells())[face.cell](face.unit_points[face.unit_points.size() / 2]), 0);
      });
  });
  limit_step(expected, std::vector<Tensor<1, dim>>(was_uncut.size()));
}

template <int dim>
FlowSolver<dim>::~FlowSolver() = default;

template <int dim>
Samples FlowSolver<dim>::source(const FluidQuadrature<dim> &quadrature, const double time) const
{
  Samples forces = Samples::Zero(quadrature.points.size(), dim);
  if (!settings.body_force.is_zero() || settings.mean_pressure_gradient.norm() > 0)
    for (unsigned int q = 0; q < quadrature.points.size(); ++q)
      add_at(
          forces, q,
          (settings.body_force.at(quadrature.points[q], time) - settings.mean_pressure_gradient) /
              settings.density);
  return forces;
}

template <int dim>
typename FlowSolver<dim>::Result
FlowSolver<dim>::advance(const TimeStep &step, const StepWeights &weights, FluidRegion<dim> region,
                         const HistoryMap<dim> &map, const SurfaceBuilder &build_surfaces)
{
  stopwatch.begin("mesh");
  if (spaces->cells != mesh.cells())
  {
    spaces.reset();
    spaces = std::make_unique<TaylorHood<dim>>(mesh, settings.degree, settings.boundaries);
  }
  check_net_flux(*spaces, settings.boundaries, step.time);

  stopwatch.begin("history");
  const FluidQuadrature<dim> quadrature(mesh.cells(), std::move(region), settings.degree);
  Samples forces = source(quadrature, step.time);
  Convection convection{Samples::Zero(forces.rows(), dim), Samples::Zero(forces.rows(), dim)};
  typename History<dim>::Trace old;
  if (!settings.time.is_steady())
  {
    old = history.trace(quadrature, map, weights);
    const Samples known = weights.known(old.first, old.second);
    forces += known.leftCols(dim);
    convection.map_velocity = -known.rightCols(dim);
    if (settings.has_inertia())
      convection.known_velocity = weights.extrapolate(old.first, old.second).leftCols(dim);
    if (!weights.carries_rate)
      old = {};
  }
  const std::vector<Tensor<1, dim>> map_velocities =
      cell_means(quadrature, convection.map_velocity);
  std::vector<double> speeds;
  for (const Tensor<1, dim> &mean :
       cell_means(quadrature, *convection.known_velocity - convection.map_velocity))
    speeds.push_back(mean.norm());
  if (settings.has_inertia() && settings.time.scheme != TimeSettings::Scheme::bdf2)
    convection.known_velocity.reset();

  stopwatch.begin("assembly");
  SurfaceTerms<dim> surfaces = build_surfaces(quadrature.region, speeds);
  const RigidUnknowns<dim> rigid(*spaces, quadrature.region, surfaces);
  const Restriction<dim> restriction(*spaces, quadrature.region, rigid);
  const typename LinearSystem<dim>::Step problem{settings, *spaces,     quadrature, surfaces,
                                                 rigid,    restriction, step.time};

  stopwatch.begin("history");
  FlowVector x = first_guess(problem, history, latest_pressure, map, weights);
  const SolveReport report =
      solve_step<dim>(problem, {std::move(forces), std::move(surfaces.cut_cells)}, weights.current,
                      std::move(convection), x, stopwatch);

  stopwatch.begin("history");
  Result result = summarise<dim>(problem, x, report);
  CellField<dim> field = velocity_field(*spaces, x);
  was_uncut.resize(mesh.cells()->n_owned());
  for (unsigned int c = 0; c < was_uncut.size(); ++c)
  {
    const auto &cell = quadrature.region.cells[c];
    was_uncut[c] = cell.state == FluidRegion<dim>::State::uncut;
    if (cell.state == FluidRegion<dim>::State::covered)
      interpolate(field, c, [&](const Point<dim> &point) {
        return rigid_velocity<dim>(result.body_velocities[cell.body], point - cell.centre);
      });
  }
  result.velocity_integral =
      vector_at<dim>(quadrature.integrate(quadrature.values(field)).transpose(), 0);
  latest_pressure = pressure_field<dim>(problem, x, result.fluid_volume);
  limit_step(field, map_velocities);
  for (int d = 0; d < dim; ++d)
    components[d].swap(x.block(d));
  history.push(std::move(field), quadrature, old, weights);
  return result;
}

template <int dim>
void FlowSolver<dim>::limit_step(const CellField<dim> &field,
                                 const std::vector<Tensor<1, dim>> &map_velocities)
{
  constexpr double courant_number = 5;
  courant_step = std::numeric_limits<double>::max();
  for (unsigned int c = 0; c < was_uncut.size() && settings.has_inertia(); ++c)
  {
    Tensor<1, dim> velocity = -map_velocities[c];
    for (int d = 0; d < dim; ++d)
      velocity[d] += field.on_cell(c).col(d).mean();
    const double crossings = (field.cells()[c].inverse_jacobian() * velocity).norm();
    if (was_uncut[c] && crossings > 0)
      courant_step = std::min(
          courant_step,
          courant_number * std::max(1 / crossings, settings.viscosity / velocity.norm_square()));
  }
  courant_step = Utilities::MPI::min(courant_step, mesh.communicator());
}

template <int dim>
std::optional<VelocityField<dim>> FlowSolver<dim>::velocity_on_mesh() const
{
  if (spaces->cells != mesh.cells() || components[0].size() == 0)
    return std::nullopt;
  VelocityField<dim> field{&spaces->velocity.dof_handler, components, was_uncut};
  for (int d = 0; d < dim; ++d)
    spaces->velocity.template open<1>({&field.components[d]});
  return field;
}

template class FlowSolver<2>;
template class FlowSolver<3>;
} // namespace silt
