#include <silt/coupling/lattice_boltzmann/momentum_exchange.h>

#include <Eigen/LU>

namespace silt::lattice
{
namespace
{
/// A lattice resolves a gap about as well as quadratic cells of this many spacings do.
constexpr double spacings_per_cell = 2;

Tensor<1, 2> as_vector(const int q)
{
  return Point<2>(directions[q][0], directions[q][1]);
}
} // namespace

MomentumExchange::MomentumExchange(Fluid &fluid, const FlowSettings<2> &flow,
                                   const Tensor<1, 2> &gravity)
    : fluid(fluid), flow(flow), gravity(gravity), solids(fluid.grid)
{}

void MomentumExchange::start(const Crowd &crowd)
{
  solids.place(crowd.particles);
  for (const Solids::Solid &solid : solids.nodes())
  {
    const Tensor<1, 2> velocity =
        rigid_velocity<2>(crowd.particles[solid.particle].velocity, solid.arm) /
        fluid.units().speed();
    const double density = moments_of(fluid.populations.at(solid.index)).density;
    fluid.populations.set(solid.index,
                          equilibrium<double>({density, {{velocity[0], velocity[1]}}}));
  }
}

void MomentumExchange::observe(const Crowd &crowd)
{
  solids.place(crowd.particles);
  responses.assign(crowd.particles.size(), {});
  const Units &units = fluid.units();
  for (const auto &[nodes, sign] : {std::pair(&solids.covered(), 1.), {&solids.uncovered(), -1.}})
    for (const Solids::Solid &solid : *nodes)
      // A particle that the fluid has not seen yet simply replaces it.
      if (const Particle<2> &particle = crowd.particles[solid.particle];
          particle.trail.resolution > 0)
      {
        const auto [density, momentum] = moments_of(fluid.populations.at(solid.index));
        const Tensor<1, 2> relative =
            Tensor<1, 2>({momentum[0], momentum[1]}) -
            density * rigid_velocity<2>(particle.velocity, solid.arm) / units.speed();
        responses[solid.particle].load +=
            sign * units.force_per_depth() * rigid_load<2>(relative, solid.arm);
      }
}

void MomentumExchange::measure_links(const Vectors &velocities)
{
  const Populations &f = fluid.populations;
  const double speed = fluid.units().speed();
  const double force = fluid.units().force_per_depth();
  bounces.clear();
  for (const Solids::Link &link : solids.links())
  {
    // The populations have streamed, so each stands one node on from where it collided.
    const int q = link.direction;
    const Grid::Index step = fluid.grid.offset(directions[q]);
    const double arriving = f(link.fluid - step, opposite(q));
    const double twice = 2 * link.share;
    const Bounce &bounce = bounces.emplace_back(
        twice < 1 ? Bounce{twice * arriving + (1 - twice) * f(link.fluid, opposite(q)),
                           6 * weights[q] / speed}
                  : Bounce{(arriving + (twice - 1) * f(link.fluid + step, q)) / twice,
                           6 * weights[q] / (twice * speed)});

    // The pressure at rest is left out, because it cannot act where a particle touches another.
    const Tensor<1, 2> velocity =
        rigid_velocity<2>(velocities[link.particle], link.arm) - fluid.frame();
    const double returning = bounce.at_rest + bounce.per_speed * along(q, velocity);
    const RigidVector<2> lever = rigid_load<2>(as_vector(q), link.arm);
    Response &response = responses[link.particle];
    response.load -= force * ((arriving + returning - 2 * weights[q]) * lever +
                              (arriving - returning) / speed * rigid_load<2>(velocity, link.arm));
    response.resistance += force * bounce.per_speed * lever * lever.transpose();
  }
}

/// Twice a film's own block bounds what it adds to the resistance, whatever the partner does.
std::vector<MomentumExchange::Response>
MomentumExchange::lubrication(const Crowd &crowd, const Vectors &velocities) const
{
  std::vector<Response> films(crowd.particles.size());
  if (crowd.films == nullptr)
    return films;
  for (const RigidLink<2> &link : crowd.films->links())
    for (const int side : {0, 1})
      films[link.bodies[side]].resistance += 2 * link.block(side, side);
  crowd.halo.compress(films);
  const Vectors pushes = crowd.films->loads(velocities);
  for (unsigned int i = 0; i < pushes.size(); ++i)
    films[i].load = pushes[i];
  return films;
}

std::vector<HydrodynamicLoad<2>> MomentumExchange::respond(const Crowd &crowd, const TimeStep &step)
{
  const bool is_steady = crowd.films != nullptr;
  const double middle = is_steady ? 0 : step.time - step.size / 2;
  Vectors velocities = velocities_of(crowd.particles);
  for (unsigned int i = 0; i < velocities.size(); ++i)
    if (const ParticleKind<2> &kind = *crowd.particles[i].kind; kind.motion == Motion::prescribed)
      velocities[i] = kind.given_velocity(middle);
  measure_links(velocities);
  crowd.halo.compress(responses);
  const std::vector<Response> films = lubrication(crowd, velocities);

  std::vector<HydrodynamicLoad<2>> hydrodynamic_loads(crowd.halo.n_owned());
  loads.resize(hydrodynamic_loads.size());
  for (unsigned int i = 0; i < hydrodynamic_loads.size(); ++i)
  {
    const Particle<2> &particle = crowd.particles[i];
    const ParticleKind<2> &kind = *particle.kind;
    hydrodynamic_loads[i].resolution = spacings_per_cell * fluid.grid.spacing();
    loads[i] = responses[i].load +
               rigid_load<2>(-particle.volume() * flow.mean_pressure_gradient, particle.arm());
    if (!kind.is_free(2))
      continue;

    // Contact is expected to go on as it has, which CouplingHistory::second holds.
    const RigidVector<2> free = kind.free_part(RigidVector<2>::Ones());
    RigidMatrix<2> matrix =
        free.asDiagonal() * (responses[i].resistance + films[i].resistance) * free.asDiagonal();
    matrix.diagonal() += particle.inertia() / step.size;
    const RigidVector<2> change =
        matrix.inverse() *
        kind.free_part(loads[i] + particle.buoyant_weight(flow.density, gravity) +
                       particle.own_load(middle) + films[i].load + particle.trail.second);
    velocities[i] += change;
    loads[i] -= responses[i].resistance * change;
    if (is_steady)
      hydrodynamic_loads[i].acceleration = change / step.size;
    else
      hydrodynamic_loads[i].acceleration =
          kind.free_part(loads[i] + particle.buoyant_weight(flow.density, gravity))
              .cwiseQuotient(particle.inertia());
  }

  crowd.halo.update(velocities);
  fill_solids(velocities);
  bounce_back(velocities);
  return hydrodynamic_loads;
}

/// A single row of nodes cannot carry off what a closing gap displaces, and would act as a spring.
/// So the surfaces displace nothing there, and lubrication stands for the film.
void MomentumExchange::bounce_back(const Vectors &velocities)
{
  std::size_t l = 0;
  for (const Solids::Shore &shore : solids.shores())
  {
    Distribution<double> f = fluid.populations.at(shore.index);
    double displaced = 0;
    for (; l < shore.end; ++l)
    {
      const Solids::Link &link = solids.links()[l];
      const double push =
          bounces[l].per_speed *
          along(link.direction,
                rigid_velocity<2>(velocities[link.particle], link.arm) - fluid.frame());
      f[link.direction] = bounces[l].at_rest + push;
      displaced += push;
    }
    for (int q = 0; q < n_directions && shore.is_squeezed; ++q)
      f[q] -= weights[q] * displaced;
    fluid.populations.set(shore.index, regularised(f));
  }
}

void MomentumExchange::fill_solids(const Vectors &velocities)
{
  const double inverse_speed = 1 / fluid.units().speed();
  for (const Solids::Solid &solid : solids.nodes())
  {
    const Tensor<1, 2> velocity =
        inverse_speed * (rigid_velocity<2>(velocities[solid.particle], solid.arm) - fluid.frame());
    const Distribution<double> moving = equilibrium<double>({1, {{velocity[0], velocity[1]}}});
    double excess = 0;
    double share = 0;
    for (int q = 0; q < n_directions; ++q)
      if ((solid.foreign >> q & 1U) == 0)
      {
        excess += fluid.populations(solid.index, q) - moving[q];
        share += weights[q];
      }
    excess /= share;
    for (int q = 0; q < n_directions; ++q)
      fluid.populations(solid.index, q) = moving[q] + weights[q] * excess;
  }
}

/// What the DEM has added to the hydrodynamic load is contact and lubrication. An impact does not
/// last, so only as much of it is expected again as two steps have had in common.
std::vector<RigidVector<2>> MomentumExchange::conclude(const Crowd &crowd, const TimeStep &step,
                                                       Particles &moved)
{
  for (Particle<2> &particle : moved)
    particle.trail.resolution = spacings_per_cell * fluid.grid.spacing();
  for (unsigned int i = 0; i < moved.size() && crowd.films == nullptr; ++i)
  {
    const Particle<2> &before = crowd.particles[i];
    RigidVector<2> added = RigidVector<2>::Zero();
    if (moved[i].has_interacted() || moved[i].stop_reached() != 0)
      added = before.kind->free_part(
          before.inertia().cwiseProduct(moved[i].velocity - before.velocity) / step.size -
          loads[i] - before.buoyant_weight(flow.density, gravity) -
          before.own_load(step.time - step.size / 2));
    CouplingHistory<2> &trail = moved[i].trail;
    trail.second = added.cwiseMin(trail.smooth_load).cwiseMax(0) +
                   added.cwiseMax(trail.smooth_load).cwiseMin(0);
    trail.smooth_load = added;
  }
  return loads;
}
} // namespace silt::lattice
