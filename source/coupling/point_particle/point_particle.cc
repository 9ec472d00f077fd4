#include <silt/base/registry.h>
#include <silt/coupling/fluid_properties.h>
#include <silt/coupling/method.h>
#include <silt/coupling/mixture_view.h>
#include <silt/coupling/point_particle/size_checks.h>
#include <silt/coupling/point_particle/transfer.h>
#include <silt/coupling/steady_frame.h>
#include <silt/dem/standard_drag.h>
#include <silt/mesh/stored_mesh.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
/// Particles that are smaller than the cells, after Górecki et al. (2001).
///
/// In a step the DEM moves them through the old flow. Then the Mixture is solved for, with what
/// each Transfer gives it.
template <int dim>
class PointParticle : public Method<dim>
{
public:
  using typename Method<dim>::Particles;
  using typename Method<dim>::Loads;
  using typename Method<dim>::Context;

  explicit PointParticle(const Section &root)
      : flow_settings(root), settings(root.subsection("Point particle"), flow_settings)
  {
    root.pass_over("Coupling", "on point particles, which need one solve a step");
    root.subsection("Mesh").subsection("Adaptation").prefer("Criteria", "none");
  }

  bool has_point_particles() const override { return true; }

  double least_bytes_per_cell() const override
  {
    return 400. * dim * std::pow(flow_settings.degree, dim);
  }

  FluidProperties<dim> surroundings(const Mesh<dim> &mesh, const double horizon) const override
  {
    FluidProperties<dim> result = fluid_properties_of(flow_settings, mesh, horizon);
    result.has_points = true;
    result.regularisation = settings.regularisation;
    return result;
  }

  void start(const Context &run) override
  {
    context.emplace(run);
    double largest = 0;
    for (const GroupStatistics<dim> &group : run.particles.inserter().group_statistics())
      largest = std::max(largest, group.largest.diameter());
    settings.depth = settings.depth.value_or(largest > 0 ? largest : 1);
    force.emplace(*settings.law, flow_settings.density,
                  flow_settings.density * flow_settings.viscosity, run.gravity);
    flow.emplace(flow_settings, run.mesh, run.stopwatch);
    if (settings.is_two_way)
      frame.emplace(flow_settings, run);
    place(owned());
  }

  Estimate estimate() override
  {
    Estimate result;
    result.warnings =
        check_point_particles(context->particles, mixture->cell_sizes(), settings, flow_settings);
    if (settings.is_two_way)
      check_weight(flow_settings, context->mesh, context->particles, context->gravity, result,
                   *settings.depth);
    result.unknowns = flow->count_unknowns(averaging->quadrature.region);
    result.memory = (flow_settings.has_time_derivative() ? 800 : 1500) * result.unknowns;
    for (const GroupStatistics<dim> &group : context->particles.inserter().group_statistics())
      result.memory += 1000. * dim * group.count;
    return result;
  }

  void save(ArchiveWriter &archive) const override
  {
    archive.add("points/step", previous_size);
    if (last_impulse)
      archive.add_records("points/impulse", last_impulse->columns());
    flow->save(archive);
  }

  void restore(const ArchiveReader &archive) override
  {
    archive.read("points/step", previous_size);
    if (archive.has("points/impulse"))
      last_impulse.emplace(context->mesh.cells(), 1, dim).columns() =
          records_on_mesh(archive, "points/impulse", context->mesh);
    flow->restore(archive);
  }

  double longest_step() const override;

  void begin_step(const TimeStep &next, const Particles & /*predicted*/) override
  {
    step = next;
    iterations = solves = 0;
  }

  Loads solve() override;

  FluidStep<dim> end_step(Particles &moved) override;

  std::vector<std::string> snapshot_reasons() const override
  {
    return frame ? frame->snapshot_reasons() : std::vector<std::string>();
  }

  std::optional<VelocityField<dim>> velocity_on_mesh() const override
  {
    return flow->velocity_on_mesh(no_bodies<dim>());
  }

  std::optional<FlowView<dim>> view() const override
  {
    FlowView<dim> result = view_of(*flow, flow_settings);
    result.depth = *settings.depth;
    if (&flow->velocity().cells() == averaging->quadrature.cells.get())
      result.more_fields = [this] { return mixture->fields(flow->velocity()); };
    return result;
  }

private:
  template <int n>
  using Values = typename Stencils<dim>::template Values<n>;

  const Particles &owned() const { return context->particles.owned(); }

  void place(const Particles &particles);
  void linearise(const Particles &particles);
  VolumeTerms volume_terms(const std::vector<Transfer<dim>> &transfers, const StepWeights &weights,
                           double duration) const;
  std::array<double, 2> exchange_momentum(const std::vector<Transfer<dim>> &transfers,
                                          Particles &particles, double duration);
  void settle(Particles &particles);

  FlowSettings<dim> flow_settings;
  PointSettings<dim> settings;
  std::optional<Context> context;
  std::optional<PointForce<dim>> force;
  std::optional<FlowSolver<dim>> flow;
  /// A fluid that does not feel the particles is steady in the walls' frame.
  std::optional<SteadyFrame<dim>> frame;
  std::optional<Averaging<dim>> averaging;
  std::optional<Mixture<dim>> mixture;
  double previous_size = 0;
  /// What the mixture gained per mass in the last step.
  std::optional<CellField<dim>> last_impulse;

  /// Of the step in hand.
  TimeStep step;
  PointValues old_velocity;
  std::optional<CellField<dim>> old_mean;
  std::vector<Tensor<1, dim>> seen_velocities;
  std::vector<typename PointForce<dim>::Linearised> linearised;
  std::vector<double> cell_sizes;
  typename FlowSolver<dim>::Result solved{};
  unsigned int iterations = 0;
  unsigned int solves = 0;
};

/// A particle is to cross less than a cell. One that is new may be about to fall.
template <int dim>
double PointParticle<dim>::longest_step() const
{
  double smallest_cell = std::numeric_limits<double>::max();
  for (unsigned int c = 0; c < context->mesh.cells()->n_owned(); ++c)
    smallest_cell = std::min(smallest_cell, (*context->mesh.cells())[c].shortest_edge());
  smallest_cell = Utilities::MPI::min(smallest_cell, context->mesh.communicator());

  const FluidProperties<3> fluid{
      {}, flow_settings.density, flow_settings.density * flow_settings.viscosity};
  std::vector<double> falling;
  for (const GroupStatistics<dim> &group : context->particles.inserter().group_statistics())
  {
    const Particle<dim> &particle = group.largest;
    const double gravity = particle.kind->is_free(0) ? context->gravity.norm() : 0;
    falling.push_back(std::min(
        std::sqrt(gravity * smallest_cell),
        standard_terminal_speed<3>(particle.diameter(), particle.kind->density, fluid, gravity)));
  }

  double rate = 0;
  for (const Particle<dim> &particle : owned())
    if (const double speed = linear_part<dim>(particle.velocity).norm();
        particle.trail.resolution > 0)
      rate = std::max(rate, speed / particle.trail.resolution);
    else
      rate = std::max(rate, (speed + falling[particle.group]) / smallest_cell);
  return std::min(flow->longest_step(),
                  0.7 / Utilities::MPI::max(rate, context->mesh.communicator()));
}

template <int dim>
void PointParticle<dim>::place(const Particles &particles)
{
  context->stopwatch.begin("averaging");
  mixture.reset();
  if (!averaging || averaging->quadrature.cells != context->mesh.cells())
    averaging.emplace(context->mesh, flow_settings.degree);
  mixture.emplace(settings, *averaging, particles);
}

/// Takes the flow at the particles as it is, and their forces in it.
template <int dim>
void PointParticle<dim>::linearise(const Particles &particles)
{
  place(particles);
  cell_sizes = mixture->cell_sizes();
  if (const std::string complaint = size_complaint(context->particles, cell_sizes, 1);
      !complaint.empty())
    throw RunError(complaint);

  old_velocity = averaging->values(flow->velocity());
  old_mean = averaging->mean(old_velocity);
  const std::vector<Ambient<dim>> ambients =
      mixture->ambients(particles, *old_mean, *force, flow_settings, step.time);
  seen_velocities.resize(particles.size());
  linearised.resize(particles.size());
  for (std::size_t i = 0; i < particles.size(); ++i)
  {
    seen_velocities[i] = ambients[i].velocity;
    linearised[i] = (*force)(particles[i], ambients[i], step.size);
  }
}

template <int dim>
typename PointParticle<dim>::Loads PointParticle<dim>::solve()
{
  if (flow_settings.time.is_steady())
    return Loads(owned().size());
  if (flow_settings.is_quasi_steady && step.number == 1)
  {
    Particles waiting = owned();
    settle(waiting);
  }
  linearise(owned());
  Loads hydrodynamic_loads;
  hydrodynamic_loads.reserve(linearised.size());
  for (const auto &own : linearised)
    hydrodynamic_loads.push_back(own.hydrodynamic);
  return hydrodynamic_loads;
}

/// A free particle resists only a change of the flow. One that is held resists the flow itself,
/// also within a cell.
template <int dim>
VolumeTerms PointParticle<dim>::volume_terms(const std::vector<Transfer<dim>> &transfers,
                                             const StepWeights &weights,
                                             const double duration) const
{
  std::vector<Values<dim + 2>> amounts(transfers.size());
  for (std::size_t i = 0; i < transfers.size(); ++i)
  {
    const Transfer<dim> &transfer = transfers[i];
    const double held = transfer.is_held ? transfer.inertia : 0;
    for (int d = 0; d < dim; ++d)
      amounts[i][d] = transfer.impulse[d] + held * seen_velocities[i][d];
    amounts[i][dim] = transfer.inertia - held;
    amounts[i][dim + 1] = held;
  }
  const FluidQuadrature<dim> &quadrature = averaging->quadrature;
  const PointValues rates =
      (weights.current > 0 ? weights.current : 1 / duration) / flow_settings.density *
      quadrature.values(mixture->template density<dim + 2>(std::move(amounts)));

  VolumeTerms terms{rates.leftCols(dim) + rates.col(dim).asDiagonal() * old_velocity,
                    rates.col(dim) + rates.col(dim + 1), true};
  // The scheme acts on the sum of all impulses so far, as it does on the velocity.
  if (last_impulse)
    terms.force += weights.past[1] * averaging->values(*last_impulse);
  if (flow_settings.has_inertia())
    terms.force += mixture->slip_force(*old_mean);
  return terms;
}

/// Solves for the fluid, and gives the particles their share. Returns the largest change of the
/// flow at one, and the largest speed.
template <int dim>
std::array<double, 2>
PointParticle<dim>::exchange_momentum(const std::vector<Transfer<dim>> &transfers,
                                      Particles &particles, const double duration)
{
  const StepWeights weights = flow_settings.has_time_derivative()
                                  ? step_weights(flow_settings.time, step, previous_size)
                                  : StepWeights();
  flow->begin_step({step.number + solves++, step.time, step.size}, weights,
                   settings.is_two_way ? volume_terms(transfers, weights, duration)
                                       : VolumeTerms());
  flow->solve({});
  solved = flow->end_step();
  iterations += solved.iterations;

  context->stopwatch.begin("averaging");
  const CellField<dim> mean = averaging->mean(averaging->values(flow->velocity()));
  CellField<dim> change = mean;
  change.columns() -= old_mean->columns();
  std::vector<Values<dim>> amounts = mixture->stencils.template interpolate<dim>(change);
  std::array<double, 2> largest{0, mean.columns().size() > 0 ? mean.columns().cwiseAbs().maxCoeff()
                                                             : 0};
  for (std::size_t i = 0; i < particles.size(); ++i)
  {
    const Transfer<dim> &transfer = transfers[i];
    particles[i].velocity.template head<dim>() += transfer.following * amounts[i];
    particles[i].load = transfer.load + rigid_vector(particles[i].film_push, {});
    particles[i].load.template head<dim>() += transfer.reaction / duration * amounts[i];
    largest = {std::max(largest[0], amounts[i].norm()),
               std::max(largest[1], particles[i].surface_speed(particles[i].velocity))};
    for (int d = 0; d < dim; ++d)
      amounts[i][d] =
          (transfer.impulse[d] - transfer.inertia * amounts[i][d]) / flow_settings.density;
  }
  if (settings.is_two_way && flow_settings.has_time_derivative())
    last_impulse = mixture->template density<dim>(std::move(amounts));
  MPI_Allreduce(MPI_IN_PLACE, largest.data(), 2, MPI_DOUBLE, MPI_MAX, context->mesh.communicator());
  return largest;
}

/// Iterates to the steady flow around particles that stay in place. Free ones count only in a
/// steady run, where they get the velocity at which forces balance.
template <int dim>
void PointParticle<dim>::settle(Particles &particles)
{
  const double tolerance = std::max(100 * flow_settings.tolerance, 1e-10);
  for (unsigned int n = 0; n < 5 * flow_settings.max_newton_steps; ++n)
  {
    linearise(particles);
    std::vector<Transfer<dim>> transfers;
    double miss = 0;
    for (std::size_t i = 0; i < particles.size(); ++i)
    {
      Particle<dim> &particle = particles[i];
      const HydrodynamicLoad<dim> &hydrodynamic = linearised[i].hydrodynamic;
      const bool counts = flow_settings.time.is_steady() || !particle.kind->is_free(0);
      const RigidVector<dim> drag =
          rigid_diagonal<dim>(hydrodynamic.added_drag[0], hydrodynamic.added_drag[1]);
      const RigidVector<dim> change =
          particle.kind->free_part((hydrodynamic.load + particle.own_load(0)).cwiseQuotient(drag));
      transfers.push_back(
          counts ? Transfer<dim>::steady(particle, linearised[i], drag.cwiseProduct(change))
                 : Transfer<dim>());
      if (!flow_settings.time.is_steady())
        continue;
      particle.velocity += change;
      miss = std::max(miss, particle.surface_speed(change));
    }
    if (frame)
    {
      flow->set_frame(frame->of_points(particles));
      iterations += frame->take_iterations();
    }
    const auto [change, speed] = exchange_momentum(transfers, particles, 1);
    if (std::max(change, Utilities::MPI::max(miss, context->mesh.communicator())) <=
        tolerance * speed)
      return;
  }
  throw RunError(
      "the point particles and the fluid have not settled on a steady state. There may be none");
}

template <int dim>
FluidStep<dim> PointParticle<dim>::end_step(Particles &moved)
{
  if (flow_settings.time.is_steady())
    settle(moved);
  else
  {
    place(moved);
    std::vector<Transfer<dim>> transfers;
    transfers.reserve(moved.size());
    for (std::size_t i = 0; i < moved.size(); ++i)
    {
      const double displaced =
          flow_settings.is_quasi_steady ? 0 : flow_settings.density * moved[i].volume();
      transfers.push_back(Transfer<dim>::in_step(owned()[i], moved[i], linearised[i], *force,
                                                 displaced, step.size));
      moved[i].trail.resolution = cell_sizes[i];
      moved[i].trail.memory[0] += step.size;
    }
    exchange_momentum(transfers, moved, step.size);
    previous_size = step.size;
  }
  linearised = {};
  return {solved.velocity_integral / solved.fluid_volume, solved.unknowns, iterations, solves};
}

SILT_REGISTER(Method, PointParticle, "point particle",
              "spheres that are smaller than the cells, with a force law and a void fraction.");
} // namespace
} // namespace silt
