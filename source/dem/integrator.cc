#include <silt/dem/contact_network.h>
#include <silt/dem/integrator.h>
#include <silt/dem/integrator_state.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
template <int dim>
double smallest_diameter(const std::vector<Particle<dim>> &particles, MPI_Comm communicator)
{
  double smallest = std::numeric_limits<double>::max();
  for (const Particle<dim> &particle : particles)
    smallest = std::min(smallest, particle.diameter());
  return Utilities::MPI::min(smallest, communicator);
}

/// Takes the IntegratorState through the substeps of one step, and keeps their ContactNetwork up.
template <int dim>
class Integrator
{
public:
  Integrator(const ParticleState<dim> &start,
             const std::vector<HydrodynamicLoad<dim>> &hydrodynamic_loads, const TimeStep &step,
             const Container<dim> &container, const ContactSettings<dim> &law)
      : result{start.particles, {}}, step(step), container(container), law(law),
        has_balls(!law.has_shapes ||
                  std::any_of(law.shapes.begin(), law.shapes.end(),
                              [](const Shape<dim> *shape) { return shape->is_ball(); })),
        lead(law.integration == ContactSettings<dim>::Integration::leapfrog &&
                     !law.model().is_impulsive()
                 ? 0.5
                 : 0),
        foreseen_substep(step.size / 2),
        control(step.size, law.substep(),
                smallest_diameter(start.particles, container.communicator), container.communicator),
        motions(start.particles, hydrodynamic_loads, step, container.surroundings, law.has_shapes,
                control)
  {
    std::vector<Grain<dim>> grains;
    for (unsigned int i = 0; i < n_owned(); ++i)
    {
      if (!start.particles[i].is_round() || start.particles[i].kind->motion == Motion::prescribed)
        control.forbid_strides();
      // The fluid's solve expects its films to be followed closely.
      if (start.particles[i].was_lubricated && container.surroundings.responds)
        control.limit(step.size / 32);
      result.particles[i].was_touched = result.particles[i].was_lubricated = false;
      grains.push_back(grain_of(i, hydrodynamic_loads[i]));
    }
    connect(std::move(grains), start.histories);
  }

  ParticleState<dim> run()
  {
    for (bool is_last = false; !is_last; ++result.n_substeps)
    {
      const double substep = choose_substep();
      is_last = substep == step.size - motions.time_elapsed();
      if (law.integration == ContactSettings<dim>::Integration::leapfrog)
        leap(substep);
      else
        iterate(substep);
      result.contact_moments += substep / step.size * network->force_moments;
      for (const auto &[id, load] : network->wall_loads)
        result.wall_loads.try_emplace(id, RigidVector<dim>::Zero()).first->second +=
            substep / step.size * load;
    }
    disconnect();

    motions.rebase(container.periodicity);
    for (unsigned int i = 0; i < n_owned(); ++i)
      motions.finish(i, result.particles[i]);
    if (container.surroundings.has_points)
    {
      const std::vector<bool> supported = network->support();
      for (unsigned int i = 0; i < n_owned(); ++i)
        result.particles[i].is_supported = supported[i];
    }
    result.histories = network->histories();
    return std::move(result);
  }

private:
  unsigned int n_owned() const { return result.particles.size(); }

  Grain<dim> grain_of(const unsigned int i, const HydrodynamicLoad<dim> &hydrodynamic) const
  {
    const Particle<dim> &particle = result.particles[i];
    Grain<dim> grain{{},
                     particle.radius(),
                     law.has_lubrication ? hydrodynamic.resolution : 0,
                     motions.inverse_inertia(i)[0],
                     motions.inverse_inertia(i)[1],
                     particle.serial,
                     0,
                     particle.is_round(),
                     particle.kind->motion == Motion::fixed,
                     particle.kind->is_point(),
                     false,
                     particle.velocity + lead * step.size / 2 * particle.acceleration,
                     particle.diameter(),
                     particle.id};
    grain.material = particle.group;
    return grain;
  }

  void connect(std::vector<Grain<dim>> grains, std::vector<ContactHistory<dim>> histories)
  {
    grains.resize(n_owned());
    motions.rebase(container.periodicity);
    for (unsigned int i = 0; i < n_owned(); ++i)
      grains[i].position = motions[i].position;
    are_grains_ahead = false;
    std::sort(histories.begin(), histories.end());
    network.emplace(std::move(grains), histories, control.skin(), container, law);
  }

  /// Takes over what the network has seen.
  void disconnect()
  {
    const std::vector<std::array<bool, 2>> involvement = network->involvement();
    for (unsigned int i = 0; i < n_owned(); ++i)
    {
      result.particles[i].was_touched |= involvement[i][0];
      result.particles[i].was_lubricated |= involvement[i][1];
      result.particles[i].has_left = network->lists.grains[i].has_left;
    }
    result.largest_overlap = Utilities::MPI::max(
        std::max(result.largest_overlap, network->deepest.depth), container.communicator);

    const auto check = [&](const Intrusion &intrusion, const double limit, const char *remedy) {
      if (intrusion.depth > limit)
        throw RunError(fmt::format("{} has run into {} {} by {:.2g} of a diameter: {}",
                                   describe(result.particles[intrusion.grain]),
                                   intrusion.is_wall ? "boundary" : "particle", intrusion.other,
                                   intrusion.depth, remedy));
    };
    fail_together(container.communicator, [&] {
      check(network->deepest, 0.3,
            "the contact is too soft for this impact or load. Make it stiffer, or lower "
            "Contact/Largest overlap");
      check(network->deepest_clash, 2 * law.largest_overlap,
            "neither is free to give way. Change its prescribed motion");
    });
  }

  /// Also renews the lists of neighbours, if they would not last through the substep.
  double choose_substep()
  {
    control.observe_contacts(network->widest_overlap, network->shapes_closing_speed);
    if (!control.gather(network->clearance, network->closing_rate))
      fail_together(container.communicator, [&] { blame_a_particle(); });
    // The trapezoidal rule keeps angular momentum only while the substep of a contact stays the
    // same.
    if (!law.has_given_substep() && lead > 0)
      control.follow(law.model(), has_balls);
    if (control.renews_lists(!network->is_empty()))
    {
      disconnect();
      connect(network->lists.grains, network->histories());
    }
    return control.next(step.size - motions.time_elapsed(), !network->is_empty());
  }

  void blame_a_particle() const
  {
    for (unsigned int i = 0; i < n_owned(); ++i)
      if (!motions[i].velocity.allFinite() || !motions[i].hydrodynamic.allFinite())
        throw RunError(
            fmt::format("the velocity of {} is not finite", describe(result.particles[i])));
    throw RunError("a particle's velocity is not finite");
  }

  /// Memory limits the speed of a large bed, so the next substep is prepared in the same pass.
  [[gnu::always_inline]] void move(const unsigned int i, const RigidVector<dim> &velocity,
                                   const double substep)
  {
    const unsigned int ahead = std::min(i + 16, n_owned() - 1);
    __builtin_prefetch(&network->lists.grains[ahead].position);
    __builtin_prefetch(&network->lists.grains[ahead].velocity);
    __builtin_prefetch(&motions[ahead].position);
    __builtin_prefetch(&motions[ahead].velocity);
    __builtin_prefetch(&motions[ahead].mobility);
    Grain<dim> &grain = network->lists.grains[i];
    grain.velocity = velocity + lead * (velocity - motions[i].velocity);
    motions.move(i, velocity, grain.has_left);
    grain.position = motions[i].position + lead * substep * linear_part<dim>(velocity);
  }

  /// Sets `velocities` for the end of a substep, under the contact @p loads and the films.
  void kick_all(const std::vector<RigidVector<dim>> &loads)
  {
    velocities.resize(n_owned());
    for (unsigned int i = 0; i < n_owned(); ++i)
      velocities[i] = motions.kick(i, loads[i]);
    if (!law.has_lubrication || network->is_empty())
      return;
    if (container.surroundings.has_points)
      without_films = velocities;
    network->lubricate(motions.mobilities(), velocities);
    for (unsigned int i = 0; i < without_films.size(); ++i)
      motions.note_film_kick(i, linear_part<dim>(velocities[i] - without_films[i]));
  }

  void begin(const double substep, const double end_weight)
  {
    motions.begin_substep(substep, end_weight);
    if (!network->is_empty())
      network->shapes.poses = motions.poses();
  }

  /// Half a drift, a kick, and half a drift. Dashpots see a velocity predicted for the middle.
  void leap(const double substep)
  {
    begin(substep, 0.5);
    const double ratio = substep / std::exchange(foreseen_substep, substep);
    if (!std::exchange(are_grains_ahead, lead > 0) || ratio != 1)
      for (unsigned int i = 0; i < n_owned(); ++i)
      {
        Grain<dim> &grain = network->lists.grains[i];
        grain.position = motions[i].position + substep / 2 * linear_part<dim>(motions[i].velocity);
        grain.velocity = motions[i].velocity + ratio * (grain.velocity - motions[i].velocity);
      }
    network->evaluate(motions.now() + substep / 2, substep);
    if (law.has_lubrication)
      kick_all(network->loads);
    for (unsigned int i = 0; i < n_owned(); ++i)
      move(i, law.has_lubrication ? velocities[i] : motions.kick(i, network->loads[i]), substep);
    motions.end_substep();
  }

  /// The generalised trapezoidal rule, by fixed-point iteration on the velocities.
  void iterate(const double substep)
  {
    begin(substep, law.theta);
    if (result.n_substeps == 0)
    {
      network->save_memories();
      network->evaluate(motions.now(), 0);
      network->restore_memories();
      old_loads = network->loads;
    }
    old_loads.resize(n_owned());
    std::vector<RigidVector<dim>> loads = old_loads;
    kick_all(loads);

    network->save_memories();
    for (int iteration = 0; iteration < 30 && !network->is_empty(); ++iteration)
    {
      if (iteration > 0)
        network->restore_memories();
      for (unsigned int i = 0; i < n_owned(); ++i)
      {
        const RigidVector<dim> mean =
            (1 - law.theta) * motions[i].velocity + law.theta * velocities[i];
        network->lists.grains[i].position = motions[i].position + substep * linear_part<dim>(mean);
        network->lists.grains[i].velocity = velocities[i];
      }
      network->shapes.poses = motions.poses_after(velocities);
      network->evaluate(motions.now() + substep, substep);
      for (unsigned int i = 0; i < n_owned(); ++i)
        loads[i] = (1 - law.theta) * old_loads[i] + law.theta * network->loads[i];
      kick_all(loads);

      std::array<double, 2> change_and_speed{};
      for (unsigned int i = 0; i < n_owned(); ++i)
        for (const int n : {0, 1})
          change_and_speed[n] =
              std::max(change_and_speed[n],
                       result.particles[i].surface_speed(
                           velocities[i] - (1 - n) * network->lists.grains[i].velocity));
      MPI_Allreduce(MPI_IN_PLACE, change_and_speed.data(), 2, MPI_DOUBLE, MPI_MAX,
                    container.communicator);
      if (change_and_speed[0] <=
          (container.surroundings.is_dry() ? 1e-13 : 1e-6) * change_and_speed[1])
        break;
    }

    old_loads = network->loads;
    for (unsigned int i = 0; i < n_owned(); ++i)
      move(i, velocities[i], substep);
    motions.end_substep();
  }

  ParticleState<dim> result;
  const TimeStep step;
  const Container<dim> &container;
  const ContactSettings<dim> &law;
  const bool has_balls;

  /// The grains' velocities are predicted this share of a substep ahead, for a substep of this
  /// size.
  const double lead;
  double foreseen_substep;
  /// Whether the grains also stand at the middle of that substep.
  bool are_grains_ahead = false;
  SubstepControl control;
  IntegratorState<dim> motions;
  std::optional<ContactNetwork<dim>> network;

  std::vector<RigidVector<dim>> velocities;
  std::vector<RigidVector<dim>> without_films;
  std::vector<RigidVector<dim>> old_loads;
};
} // namespace

template <int dim>
ParticleState<dim> integrate(const ParticleState<dim> &start,
                             const std::vector<HydrodynamicLoad<dim>> &hydrodynamic_loads,
                             const TimeStep &step, const Container<dim> &container,
                             const ContactSettings<dim> &law)
{
  if (step.size == 0 || Utilities::MPI::sum(start.particles.size(), container.communicator) == 0)
    return {start.particles, start.histories};
  return Integrator<dim>(start, hydrodynamic_loads, step, container, law).run();
}

template ParticleState<2> integrate(const ParticleState<2> &,
                                    const std::vector<HydrodynamicLoad<2>> &, const TimeStep &,
                                    const Container<2> &, const ContactSettings<2> &);
template ParticleState<3> integrate(const ParticleState<3> &,
                                    const std::vector<HydrodynamicLoad<3>> &, const TimeStep &,
                                    const Container<3> &, const ContactSettings<3> &);
} // namespace silt
