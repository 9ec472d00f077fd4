#include <silt/coupling/coupling.h>
#include <silt/coupling/point_particle/size_checks.h>
#include <silt/coupling/point_particle/transfer.h>
#include <silt/coupling/steady_frame.h>
#include <silt/dem/standard_drag.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
/// Unresolved CFD-DEM: particles that are smaller than the cells, after Górecki et al. (2001).
///
/// In a step the DEM moves them through the old flow. Then the Mixture is solved for, with what
/// each Transfer gives it. Beside bodies the DEM moves them once more, and what that changes in
/// their drag is given to the fluid in the next step.
template <int dim>
class PointParticle : public Coupling<dim>
{
public:
  using typename Coupling<dim>::Particles;
  using typename Coupling<dim>::Loads;
  using typename Coupling<dim>::Context;

  explicit PointParticle(const CouplingInput<dim> &input);

  void describe(FluidProperties<dim> &fluid) const override
  {
    fluid.has_points = true;
    fluid.regularisation = settings.regularisation;
    fluid.point_depth = is_alone ? 1 : *settings.depth;
  }

  void start(const Context &run) override
  {
    context.emplace(run);
    double largest = 0;
    for (const GroupStatistics<dim> &group : run.particles.inserter().group_statistics())
      largest = std::max(largest, group.largest.diameter());
    settings.depth = settings.depth.value_or(largest > 0 ? largest : 1);
    settings.fluid_depth = is_alone ? *settings.depth : 1;
    force.emplace(*settings.law, flow_settings.density,
                  flow_settings.density * flow_settings.viscosity, run.gravity);
    if (settings.is_two_way)
      frame.emplace(flow_settings, run);
    place(owned());
  }

  void add_to(Estimate &estimate) const override
  {
    for (const std::string &warning : check_point_particles(
             context->particles, owned(), mixture->cell_sizes(), settings, flow_settings))
      estimate.warnings.push_back(warning);
    for (const GroupStatistics<dim> &group : context->particles.inserter().group_statistics())
      estimate.memory += 1000. * dim * group.count;
  }

  void save(ArchiveWriter &archive) const override
  {
    if (last_impulse)
      archive.add_records("points/impulse", last_impulse->columns());
  }

  void restore(const ArchiveReader &archive) override
  {
    if (archive.has("points/impulse"))
      last_impulse.emplace(context->mesh.cells(), 1, dim).columns() =
          records_on_mesh(archive, "points/impulse", context->mesh);
  }

  double longest_step() const override;
  Loads expected_loads(const TimeStep &next) override;
  void begin_step(const CouplingStep &next, const Particles & /*predicted*/) override
  {
    step = next;
  }
  void add_terms(const CutMesh<dim> &cut_mesh, Particles &predicted,
                 FlowTerms<dim> &terms) override;
  void end_step(Particles &moved, FlowResult<dim> &result) override;
  bool is_balanced() const override { return n_unbalanced == 0; }

  std::vector<std::string> snapshot_reasons() const override
  {
    return frame ? frame->snapshot_reasons() : std::vector<std::string>();
  }

  FlowView<dim> view(const FlowView<dim> &fluid) const override
  {
    FlowView<dim> result = fluid;
    result.depth = settings.fluid_depth;
    if (&fluid.velocity.cells() == whole->quadrature.cells.get())
      result.more_fields = [this] { return mixture->fields(context->flow.velocity()); };
    return result;
  }

private:
  template <int n>
  using Values = typename Stencils<dim>::template Values<n>;

  const Particles &owned() const { return context->owned; }
  const Averaging<dim> &averaging() const { return in_fluid ? *in_fluid : *whole; }

  void place(const Particles &particles, const CutMesh<dim> *cut_mesh = nullptr);
  void take_old_flow();
  void linearise(const Particles &particles);
  Transfer<dim> transfer_in_step(std::size_t i, const Particle<dim> &after) const;
  void balance_forces(Particles &particles);
  VolumeTerms volume_terms() const;
  void check_balance(double change, double speed);

  /// The time over which the transfers act.
  double duration() const { return step.is_stationary ? 1 : step.time.size; }

  const FlowSettings<dim> &flow_settings;
  PointSettings<dim> settings;
  /// Whether the run has no bodies.
  const bool is_alone;
  /// What the fluid is still to gain from each particle.
  ParticleProperty owed_impulse;
  /// What it gained in the last step. Where bodies move, a field could not keep that whole.
  ParticleProperty given_impulse;

  std::optional<Context> context;
  std::optional<PointForce<dim>> force;
  /// A fluid that does not feel the particles is steady in the walls' frame.
  std::optional<SteadyFrame<dim>> frame;
  /// Over whole cells, and over the fluid alone where bodies cut them.
  std::optional<Averaging<dim>> whole;
  std::optional<Averaging<dim>> in_fluid;
  std::optional<Mixture<dim>> mixture;
  /// What the mixture gained per mass in the last step.
  std::optional<CellField<dim>> last_impulse;

  /// Of the step in hand.
  CouplingStep step;
  PointValues old_velocity;
  std::optional<CellField<dim>> old_mean;
  std::vector<Tensor<1, dim>> seen_velocities;
  std::vector<typename PointForce<dim>::Linearised> linearised;
  std::vector<double> cell_sizes;
  std::vector<Transfer<dim>> transfers;
  /// Of a stationary step: the largest change of a particle's velocity, and the rounds so far.
  double imbalance = 0;
  unsigned int n_unbalanced = 0;
};

template <int dim>
PointParticle<dim>::PointParticle(const CouplingInput<dim> &input)
    : flow_settings(input.flow), settings(input.root.subsection("Point particle"), input.flow),
      is_alone(input.others.empty())
{
  represent_as_points(input.groups, settings.is_two_way);
  settings.age = add_property(input.groups, "age", 1);
  if (is_alone)
  {
    input.root.pass_over("Coupling", "on point particles, which need one solve a step");
    input.root.subsection("Mesh").subsection("Adaptation").prefer("Criteria", "none");
    flow_settings.time.section.warn_if_given("Shortest step",
                                             "on point particles, whose gaps do not shorten steps");
    return;
  }

  owed_impulse = add_property(input.groups, "owed_impulse", dim);
  given_impulse = add_property(input.groups, "given_impulse", dim);
  if (!flow_settings.has_time_derivative())
    (flow_settings.time.is_steady() ? flow_settings.time.section : settings.section)
        .refuse(flow_settings.time.is_steady() ? "Scheme" : "Quasi-steady fluid",
                fmt::format("the methods \"point particle\" and \"{}\" cannot share a steady "
                            "fluid. Run it in time",
                            input.others.front()));
  // The masses of discs are per depth, so those of the spheres that meet them must be too.
  double largest = 0;
  for (const ParticleGroup<dim> *group : input.groups)
    largest = std::max(largest, group->pattern.diameter());
  settings.depth = settings.depth.value_or(largest);
  for (ParticleGroup<dim> *group : input.groups)
    group->kind.depth = *settings.depth;
}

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
  return 0.7 / Utilities::MPI::max(rate, context->mesh.communicator());
}

template <int dim>
void PointParticle<dim>::place(const Particles &particles, const CutMesh<dim> *cut_mesh)
{
  context->stopwatch.begin("averaging");
  mixture.reset();
  in_fluid.reset();
  if (!whole || whole->quadrature.cells != context->mesh.cells())
    whole.emplace(context->mesh, flow_settings.degree);
  if (cut_mesh != nullptr && !is_alone && cut_mesh->quadrature->has_cut_cells())
    in_fluid.emplace(*whole, *cut_mesh);
  mixture.emplace(settings, averaging(), particles);
}

template <int dim>
void PointParticle<dim>::take_old_flow()
{
  old_velocity = averaging().values(context->flow.velocity());
  old_mean = averaging().mean(old_velocity);
}

/// Takes the flow at the particles as it is, and their forces in it.
template <int dim>
void PointParticle<dim>::linearise(const Particles &particles)
{
  place(particles);
  cell_sizes = mixture->cell_sizes();
  if (const std::string complaint = size_complaint(context->particles, particles, cell_sizes, 1);
      !complaint.empty())
    throw RunError(complaint);

  take_old_flow();
  const std::vector<Ambient<dim>> ambients =
      mixture->ambients(particles, *old_mean, *force, flow_settings, step.time.time);
  seen_velocities.resize(particles.size());
  linearised.resize(particles.size());
  for (std::size_t i = 0; i < particles.size(); ++i)
  {
    seen_velocities[i] = ambients[i].velocity;
    linearised[i] = (*force)(particles[i], ambients[i], step.time.size);
  }
}

template <int dim>
typename PointParticle<dim>::Loads PointParticle<dim>::expected_loads(const TimeStep &next)
{
  if (flow_settings.time.is_steady())
    return Loads(owned().size());
  step.time = next;
  linearise(owned());
  Loads expected;
  expected.reserve(linearised.size());
  for (const auto &own : linearised)
    expected.push_back(own.hydrodynamic);
  return expected;
}

template <int dim>
Transfer<dim> PointParticle<dim>::transfer_in_step(const std::size_t i,
                                                   const Particle<dim> &after) const
{
  const double displaced =
      flow_settings.is_quasi_steady ? 0 : flow_settings.density * after.volume();
  return Transfer<dim>::in_step(owned()[i], after, linearised[i], *force, displaced,
                                step.time.size);
}

/// The transfers of particles that stay in place. Free ones count only in a steady run, where they
/// get the velocity at which forces balance.
template <int dim>
void PointParticle<dim>::balance_forces(Particles &particles)
{
  linearise(particles);
  imbalance = 0;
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
    imbalance = std::max(imbalance, particle.surface_speed(change));
  }
}

template <int dim>
void PointParticle<dim>::add_terms(const CutMesh<dim> &cut_mesh, Particles &predicted,
                                   FlowTerms<dim> &terms)
{
  Assert(terms.volume.force.size() == 0, ExcNotImplemented());
  transfers.reserve(predicted.size());
  if (step.is_stationary)
  {
    balance_forces(predicted);
    if (frame)
      terms.frame = frame->of_points(predicted);
  }
  else
  {
    place(predicted, &cut_mesh);
    if (in_fluid || &old_mean->cells() != context->mesh.cells().get())
      take_old_flow();
    for (std::size_t i = 0; i < predicted.size(); ++i)
    {
      transfers.push_back(transfer_in_step(i, predicted[i]));
      for (unsigned int d = 0; d < owed_impulse.size; ++d)
        transfers[i].impulse[d] += predicted[i].property(owed_impulse)[d];
    }
  }
  if (settings.is_two_way)
    terms.volume = volume_terms();
}

/// A free particle resists only a change of the flow. One that is held resists the flow itself,
/// also within a cell.
template <int dim>
VolumeTerms PointParticle<dim>::volume_terms() const
{
  const StepWeights &weights = step.weights;
  std::vector<Values<dim + 2>> amounts(transfers.size());
  for (std::size_t i = 0; i < transfers.size(); ++i)
  {
    const Transfer<dim> &transfer = transfers[i];
    const double held = transfer.is_held ? transfer.inertia : 0;
    for (int d = 0; d < dim; ++d)
      amounts[i][d] = transfer.impulse[d] + held * seen_velocities[i][d];
    if (!is_alone)
      amounts[i].template head<dim>() +=
          weights.past[1] / weights.current * owned()[i].property(given_impulse);
    amounts[i][dim] = transfer.inertia - held;
    amounts[i][dim + 1] = held;
  }
  const FluidQuadrature<dim> &quadrature = averaging().quadrature;
  const PointValues rates =
      (weights.current > 0 ? weights.current : 1 / duration()) / flow_settings.density *
      quadrature.values(mixture->template density<dim + 2>(std::move(amounts)));

  VolumeTerms terms{rates.leftCols(dim) + rates.col(dim).asDiagonal() * old_velocity,
                    rates.col(dim) + rates.col(dim + 1), is_alone};
  // The scheme acts on the sum of all impulses so far, as it does on the velocity.
  if (last_impulse)
    terms.force += weights.past[1] * averaging().values(*last_impulse);
  if (flow_settings.has_inertia())
    terms.force += mixture->slip_force(*old_mean);
  return terms;
}

/// Gives the particles their share of the change in the flow.
template <int dim>
void PointParticle<dim>::end_step(Particles &moved, FlowResult<dim> &result)
{
  context->stopwatch.begin("averaging");
  const CellField<dim> mean = averaging().mean(averaging().values(context->flow.velocity()));
  CellField<dim> change = mean;
  change.columns() -= old_mean->columns();
  std::vector<Values<dim>> amounts = mixture->stencils.template interpolate<dim>(change);
  double largest_change = 0;
  double speed = mean.columns().size() > 0 ? mean.columns().cwiseAbs().maxCoeff() : 0;
  for (std::size_t i = 0; i < moved.size(); ++i)
  {
    Particle<dim> &particle = moved[i];
    Transfer<dim> &transfer = transfers[i];
    if (!is_alone)
    {
      const Transfer<dim> actual = transfer_in_step(i, particle);
      transfer.load = actual.load;
      for (int d = 0; d < dim; ++d)
        particle.property(owed_impulse)[d] += actual.impulse[d] - transfer.impulse[d];
    }
    if (!step.is_stationary)
    {
      particle.trail.resolution = cell_sizes[i];
      particle.property(settings.age)[0] += step.time.size;
    }
    particle.velocity.template head<dim>() += transfer.following * amounts[i];
    particle.load = transfer.load + rigid_vector(particle.film_push, {});
    particle.load.template head<dim>() += transfer.reaction / duration() * amounts[i];
    largest_change = std::max(largest_change, amounts[i].norm());
    speed = std::max(speed, particle.surface_speed(particle.velocity));
    for (int d = 0; d < dim; ++d)
      amounts[i][d] =
          (transfer.impulse[d] - transfer.inertia * amounts[i][d]) / flow_settings.density;
    if (!is_alone)
      particle.property(given_impulse) = flow_settings.density * amounts[i];
  }
  if (is_alone && settings.is_two_way && flow_settings.has_time_derivative())
    last_impulse = mixture->template density<dim>(std::move(amounts));
  // They are as large as the particles themselves.
  transfers = std::vector<Transfer<dim>>();
  linearised = decltype(linearised)();

  result.iterations += frame ? frame->take_iterations() : 0;
  if (step.is_stationary)
    check_balance(std::max(largest_change, imbalance), speed);
}

template <int dim>
void PointParticle<dim>::check_balance(const double change, const double speed)
{
  MPI_Comm communicator = context->mesh.communicator();
  const double tolerance = std::max(100 * flow_settings.tolerance, 1e-10);
  if (Utilities::MPI::max(change, communicator) <=
      tolerance * Utilities::MPI::max(speed, communicator))
    n_unbalanced = 0;
  else if (++n_unbalanced == 5 * flow_settings.max_newton_steps)
    throw RunError(
        "the point particles and the fluid have not settled on a steady state. There may be none");
}

SILT_REGISTER(Coupling, PointParticle, "point particle",
              "spheres that are smaller than the cells, with a force law and a void fraction.");
} // namespace
} // namespace silt
