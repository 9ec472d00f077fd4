#include <silt/flow/boundary_terms.h>
#include <silt/flow/fields.h>
#include <silt/flow/first_guess.h>
#include <silt/flow/flow_solver.h>
#include <silt/flow/solver/nonlinear_solver.h>
#include <silt/flow/solver/penalty_iteration.h>

#include <limits>

namespace silt
{
namespace
{
/// The same for the same cells, however the ranks share them. Collective.
template <int dim>
unsigned long fingerprint(const CellSet<dim> &cells)
{
  unsigned long sum = 0;
  for (unsigned int c = 0; c < cells.n_owned(); ++c)
    sum += std::hash<std::string_view>()(
        {reinterpret_cast<const char *>(cells[c].centre().begin_raw()), dim * sizeof(double)});
  return Utilities::MPI::sum(sum, cells.communicator);
}

/// The mean of each column over the fluid of each cell, leaving out points of negative weight. It
/// is zero in a cell without points.
template <int dim>
std::vector<Tensor<1, dim>> cell_means(const FluidQuadrature<dim> &quadrature,
                                       const PointValues &samples)
{
  std::vector<Tensor<1, dim>> means(quadrature.cells->n_owned());
  for (unsigned int c = 0; c < means.size(); ++c)
  {
    double volume = 0;
    for (unsigned int q = quadrature.starts[c]; q < quadrature.starts[c + 1]; ++q)
      if (const double weight = quadrature.weights[q]; weight > 0)
      {
        means[c] += weight * vector_at<dim>(samples, q);
        volume += weight;
      }
    means[c] /= volume > 0 ? volume : 1;
  }
  return means;
}

/// Adds that of a velocity to @p resistance.
template <int dim>
void add_divergence(const FluidQuadrature<dim> &quadrature, const PointValues &velocity,
                    const unsigned int degree, PointValues &resistance)
{
  const PointValues gradients = quadrature.gradients(quadrature.project(velocity, degree));
  if (resistance.size() == 0)
    resistance.setZero(velocity.rows(), 1);
  for (int d = 0; d < dim; ++d)
    resistance += gradients.col(d * dim + d);
}
} // namespace

/// What lives from begin_step() to end_step().
template <int dim>
struct FlowSolver<dim>::OpenStep
{
  TimeStep step;
  bool has_new_mesh = false;
  bool may_project = true;
  bool has_bodies = false;
  StepWeights weights;
  std::shared_ptr<const FluidQuadrature<dim>> quadrature;
  FlowTerms<dim> terms;
  typename History<dim>::Trace old;
  /// The old velocity, extrapolated to the quadrature points. It is kept only if it is needed.
  PointValues extrapolated;
  std::vector<Tensor<1, dim>> map_velocities;
  SurfaceTerms<dim> surfaces;
  std::optional<RigidUnknowns<dim>> rigid;
  std::optional<FilterUnknowns<dim>> filters;
  std::optional<Constraints<dim>> constraints;
  std::optional<typename LinearSystem<dim>::Step> problem;
  FlowVector x;
  std::optional<NonlinearSolver<dim>> solver;
};

template <int dim>
FlowSolver<dim>::FlowSolver(const FlowSettings<dim> &settings, const Mesh<dim> &mesh,
                            Stopwatch &stopwatch)
    : settings(settings), mesh(mesh), stopwatch(stopwatch),
      history(initial_velocity(settings, mesh)),
      latest_pressure(mesh.cells(), settings.degree - 1, 1), latest_cells(mesh.cells()),
      states(mesh.cells()->n_owned(), FluidRegion<dim>::State::uncut)
{
  settings.boundaries.check_ids(mesh.boundary_ids());
  check_mean_velocity(settings, mesh.periodicity());
  spaces = std::make_unique<TaylorHood<dim>>(mesh, settings.degree, settings.boundaries);
  for (const double share : {0., 0.37, 0.71, 1.})
    check_net_flux(*spaces, settings.boundaries, share * settings.time.end);

  // The first step must also suit what the boundaries will bring in.
  CellField<dim> expected = history.velocity();
  for_each_boundary_face<dim>(*spaces, settings.boundaries, [&](const BoundaryFace<dim> &face) {
    if (face.condition.kind() == BoundaryCondition<dim>::Kind::velocity)
      interpolate_on_cell(expected, face.cell, [&](const Point<dim> & /*node*/) {
        return face.condition.value(
            (*mesh.cells())[face.cell](face.unit_points[face.unit_points.size() / 2]), 0);
      });
  });
  const Tensor<1, dim> stream = settings.mean_velocity && settings.initial_velocity.is_zero()
                                    ? settings.mean_velocity->at(Point<dim>(), 0)
                                    : Tensor<1, dim>();
  limit_step(expected, std::vector<Tensor<1, dim>>(states.size(), -stream));
}

template <int dim>
FlowSolver<dim>::~FlowSolver() = default;

template <int dim>
PointValues FlowSolver<dim>::source(const FluidQuadrature<dim> &quadrature, const double time) const
{
  PointValues forces = PointValues::Zero(quadrature.points.size(), dim);
  if (!settings.body_force.is_zero() || settings.mean_pressure_gradient.norm() > 0)
    for (unsigned int q = 0; q < quadrature.points.size(); ++q)
      add_at(
          forces, q,
          (settings.body_force.at(quadrature.points[q], time) - settings.mean_pressure_gradient) /
              settings.density);
  return forces;
}

template <int dim>
void FlowSolver<dim>::begin_step(const TimeStep &step, const StepWeights &weights,
                                 const CutMesh<dim> &cut_mesh, FlowTerms<dim> terms)
{
  Assert(!open_step, ExcMessage("The last step has not been ended."));
  Assert(cut_mesh.quadrature->cells == mesh.cells() && cut_mesh.degree == settings.degree,
         ExcMessage("The cut mesh must be of the present cells and of the velocity's degree."));
  stopwatch.begin("mesh");
  if (spaces->cells != mesh.cells())
  {
    spaces.reset();
    spaces = std::make_unique<TaylorHood<dim>>(mesh, settings.degree, settings.boundaries);
  }
  check_net_flux(*spaces, settings.boundaries, step.time);

  stopwatch.begin("history");
  open_step = std::make_unique<OpenStep>();
  OpenStep &now = *open_step;
  now.step = step;
  now.weights = weights;
  now.quadrature = cut_mesh.quadrature;
  now.may_project = !terms.has_new_body;
  now.terms = std::move(terms);
  VolumeTerms &volume = now.terms.volume;
  const AleMap<dim> &map = cut_mesh.ale_map;
  // A scheme that starts anew has nothing to extrapolate from.
  now.has_new_mesh = weights.extrapolation[1] != 0 && settings.has_time_derivative() &&
                     latest_cells != mesh.cells() &&
                     fingerprint(*latest_cells) != fingerprint(*mesh.cells());
  const FluidQuadrature<dim> &quadrature = *now.quadrature;
  PointValues forces = source(quadrature, step.time);
  if (volume.force.size() > 0)
    forces += std::exchange(volume.force, {});
  Convection<dim> convection{PointValues::Zero(forces.rows(), dim),
                             PointValues::Zero(forces.rows(), dim),
                             now.terms.frame ? &*now.terms.frame : nullptr};
  if (settings.has_time_derivative())
  {
    typename History<dim>::Trace old = history.trace(quadrature, map, weights);
    const double inertia = settings.has_inertia() ? 1 : 0;
    for (Eigen::Index q = 0; q < forces.rows(); ++q)
      for (int d = 0; d < dim; ++d)
      {
        forces(q, d) += weights.known(old.first(q, d), old.second(q, d));
        convection.map_velocity(q, d) =
            -weights.known(old.first(q, dim + d), old.second(q, dim + d));
        (*convection.known_velocity)(q, d) =
            inertia * weights.extrapolate(old.first(q, d), old.second(q, d));
      }
    if (now.has_new_mesh || !settings.time.has_given_step)
      now.extrapolated = weights.extrapolate(old.first, old.second).leftCols(dim);
    if (weights.carries_rate)
      now.old = std::move(old);
  }
  if (volume.conserves_momentum && settings.has_inertia() && settings.has_time_derivative())
    add_divergence(quadrature, *convection.known_velocity, settings.degree, volume.resistance);
  now.map_velocities = cell_means(quadrature, convection.map_velocity);
  std::vector<double> speeds;
  for (const Tensor<1, dim> &mean : cell_means(quadrature, *convection.known_velocity))
    speeds.push_back((mean - now.map_velocities[speeds.size()]).norm());
  if (settings.has_inertia() &&
      (settings.is_quasi_steady || settings.time.scheme != TimeSettings::Scheme::bdf2))
    convection.known_velocity.reset();

  stopwatch.begin("assembly");
  now.has_bodies = now.terms.surfaces != nullptr;
  now.surfaces = now.has_bodies ? std::exchange(now.terms.surfaces, {})(speeds) : no_surfaces();
  AssertDimension(now.surfaces.cut_cells.size(), quadrature.region.cut.size());
  AssertDimension(now.surfaces.bodies.size(), now.surfaces.halo.size());
  now.rigid.emplace(*spaces, quadrature.region, now.surfaces);
  if (now.surfaces.filters)
    now.filters.emplace(*spaces, *now.rigid, *now.surfaces.filters);
  now.constraints.emplace(*spaces, quadrature.region, *now.rigid);
  now.problem.emplace(typename LinearSystem<dim>::Step{
      settings, *spaces, quadrature, now.surfaces, *now.rigid,
      now.filters ? &*now.filters : nullptr, *now.constraints, step.time});

  stopwatch.begin("history");
  // A steady cycle starts from the one before.
  StepWeights guess = weights;
  if (!settings.has_time_derivative())
    guess.extrapolation = {step.number > 1 || has_ended_step ? 1. : 0., 0};
  now.x = first_guess(*now.problem, history, latest_pressure, map, guess);
  now.solver.emplace(*now.problem,
                     typename LinearSystem<dim>::Ingredients{std::move(forces),
                                                             std::move(volume.resistance),
                                                             std::move(now.surfaces.cut_cells)},
                     weights.current, std::move(convection), now.x, stopwatch);
}

template <int dim>
SurfaceTerms<dim> FlowSolver<dim>::no_surfaces() const
{
  SurfaceTerms<dim> none;
  none.halo = Halo(
      mesh.communicator(), 0,
      std::vector<std::vector<unsigned int>>(Utilities::MPI::n_mpi_processes(mesh.communicator())));
  return none;
}

template <int dim>
std::vector<Filtered<dim>> FlowSolver<dim>::filtered() const
{
  return open_step->filters ? open_step->filters->extract(open_step->x)
                            : std::vector<Filtered<dim>>();
}

template <int dim>
std::vector<RigidVector<dim>> FlowSolver<dim>::solve(const bool is_rough)
{
  Assert(open_step, ExcMessage("Call begin_step() first."));
  OpenStep &now = *open_step;
  const auto loads =
      now.terms.body_loads ? now.terms.body_loads() : std::vector<RigidVector<dim>>();
  AssertDimension(loads.size(), now.surfaces.halo.n_owned());
  const auto solve_once = [&] {
    if (now.rigid->are_iterated())
      iterate_penalties(*now.solver, now.x, loads);
    else
      now.solver->solve(loads);
  };
  if (is_rough)
    now.solver->be_rough();
  solve_once();

  // The pressure has removed the history's divergence on a new mesh by an impulse. As a force that
  // is the larger, the shorter the step.
  if (now.has_new_mesh && std::exchange(now.may_project, false) && now.solver->is_step_short())
  {
    // The second round removes what the pressure's ghost penalty has let through of that impulse.
    PointValues change = PointValues::Zero(now.extrapolated.rows(), dim);
    for (int round = 0; round < 2; ++round)
    {
      change += now.solver->project_history(now.extrapolated + change);
      solve_once();
    }
    history.correct(change, *now.quadrature, now.old, now.weights);
    now.extrapolated += change;
  }
  return now.rigid->extract(now.x);
}

template <int dim>
std::vector<RigidVector<dim>> FlowSolver<dim>::body_residuals() const
{
  Assert(open_step, ExcMessage("Call solve() first, and end_step() after."));
  // The lifts must vanish where the velocity is given, but the bodies' own rows count in full.
  FlowVector residual = open_step->solver->full_residual();
  const ScalarVector own_rows = residual.block(rigid_block<dim>);
  open_step->constraints->apply(residual);
  residual.block(rigid_block<dim>) = own_rows;
  return open_step->rigid->test_with_lifts(residual);
}

template <int dim>
FlowResult<dim> FlowSolver<dim>::end_step()
{
  Assert(open_step, ExcMessage("Call begin_step() and solve() first."));
  FlowResult<dim> result;
  if (open_step->has_bodies)
  {
    result.body_residuals = body_residuals();
    result.filtered = filtered();
    result.traction_moments = open_step->rigid->traction_moments(open_step->x);
  }
  if (settings.mean_velocity)
    found_gradient = -settings.density * open_step->solver->holding_force();
  stopwatch.begin("history");
  const std::unique_ptr<OpenStep> now = std::move(open_step);
  const FluidQuadrature<dim> &quadrature = *now->quadrature;
  FlowVector &x = now->x;
  result.volume = Utilities::MPI::sum(quadrature.weights.sum(), mesh.communicator());
  result.unknowns = now->constraints->count_unknowns();
  result.iterations = now->solver->iterations();
  now->solver.reset();

  const std::vector<RigidVector<dim>> body_velocities = now->rigid->extract(x);
  CellField<dim> field = velocity_field(*spaces, *now->rigid, x);
  states.resize(mesh.cells()->n_owned());
  for (unsigned int c = 0; c < states.size(); ++c)
  {
    const auto &cell = quadrature.region.cells[c];
    states[c] = cell.state;
    if (cell.state == FluidRegion<dim>::State::covered)
      interpolate_on_cell(field, c, [&](const Point<dim> &point) {
        return rigid_velocity<dim>(body_velocities[cell.body], point - cell.centre);
      });
  }
  const PointValues values = quadrature.values(field);
  result.velocity_integral = vector_at<dim>(quadrature.integrate(values).transpose(), 0);
  if (!settings.time.has_given_step && settings.has_time_derivative())
  {
    const auto norm = [&](const PointValues &samples) {
      return std::sqrt(std::abs(quadrature.integrate(samples.cwiseAbs2()).sum()));
    };
    step_error.observe(settings.time, now->step, now->has_new_mesh, norm(values),
                       norm(values - now->extrapolated));
  }
  latest_pressure = pressure_field<dim>(*now->problem, x, result.volume);
  latest_cells = mesh.cells();
  has_ended_step = true;
  limit_step(field, now->map_velocities);

  history.push(std::move(field), quadrature, now->old, now->weights);
  return result;
}

template <int dim>
void FlowSolver<dim>::limit_step(const CellField<dim> &field,
                                 const std::vector<Tensor<1, dim>> &map_velocities)
{
  constexpr double courant_number = 5;
  courant_step = std::numeric_limits<double>::max();
  for (unsigned int c = 0;
       c < states.size() && settings.has_inertia() && settings.has_time_derivative(); ++c)
  {
    Tensor<1, dim> velocity = -map_velocities[c];
    for (int d = 0; d < dim; ++d)
      velocity[d] += field.on_cell(c).col(d).mean();
    const double crossings = (field.cells()[c].inverse_jacobian() * velocity).norm();
    if (states[c] == FluidRegion<dim>::State::uncut && crossings > 0)
      courant_step = std::min(
          courant_step,
          courant_number * std::max(1 / crossings, settings.viscosity / velocity.norm_square()));
  }
  courant_step = Utilities::MPI::min(courant_step, mesh.communicator());
}

template <int dim>
std::optional<VelocityField<dim>> FlowSolver<dim>::velocity_on_mesh(const Bodies<dim> &bodies) const
{
  if (spaces->cells != mesh.cells())
    return std::nullopt;
  std::vector<bool> has_fluid;
  for (const auto state : states)
    has_fluid.push_back(state != FluidRegion<dim>::State::covered);
  const ScalarSpace<dim> &space = spaces->velocity;
  VelocityField<dim> field{
      &velocity(), Eigen::MatrixXd(dim * space.basis.size(), mesh.cells()->size()), &bodies};
  for (int d = 0; d < dim; ++d)
  {
    const ScalarVector component = space.copy_from_field(velocity(), d, has_fluid);
    space.template update_ghost_values<1>({&component});
    for (unsigned int c = 0; c < mesh.cells()->size(); ++c)
      space.gather(c, component, &field.nodal(d * space.basis.size(), c));
  }
  return field;
}

template <int dim>
types::global_dof_index FlowSolver<dim>::count_unknowns(const FluidRegion<dim> &region) const
{
  const SurfaceTerms<dim> none = no_surfaces();
  const RigidUnknowns<dim> rigid(*spaces, FluidRegion<dim>::everywhere(*mesh.cells()), none);
  return Constraints<dim>(*spaces, region, rigid).count_unknowns();
}

template <int dim>
void FlowSolver<dim>::save(ArchiveWriter &archive) const
{
  Assert(!open_step, ExcMessage("A checkpoint stands between steps."));
  Records codes(1, states.size());
  for (unsigned int c = 0; c < states.size(); ++c)
    codes(c) = static_cast<int>(states[c]);
  archive.add_records("flow/states", codes);
  archive.add_records("flow/pressure", latest_pressure.columns());
  archive.add("flow/step", courant_step);
  if (settings.mean_velocity)
    archive.add_numbers("flow/gradient", {found_gradient.begin_raw(), found_gradient.end_raw()});
  step_error.save(archive);
  history.save(archive);
}

template <int dim>
void FlowSolver<dim>::restore(const ArchiveReader &archive)
{
  const Records codes = records_on_mesh(archive, "flow/states", mesh);
  for (unsigned int c = 0; c < states.size(); ++c)
    states[c] = static_cast<typename FluidRegion<dim>::State>(std::lround(codes(c)));
  latest_pressure.columns() = records_on_mesh(archive, "flow/pressure", mesh);
  archive.read("flow/step", courant_step);
  if (settings.mean_velocity && archive.has("flow/gradient"))
    std::copy_n(archive.numbers("flow/gradient").begin(), dim, found_gradient.begin_raw());
  step_error.restore(archive);
  history.restore(archive, mesh);
}

template class FlowSolver<2>;
template class FlowSolver<3>;
} // namespace silt
