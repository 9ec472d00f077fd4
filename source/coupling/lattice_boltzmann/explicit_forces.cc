#include <silt/coupling/lattice_boltzmann/explicit_forces.h>

#include <algorithm>
#include <cmath>

namespace silt::lattice
{
ExplicitForces::ExplicitForces(const Fluid &fluid, const FlowSettings<2> &flow,
                               const Settings &settings, const Tensor<1, 2> &gravity)
    : fluid(fluid), flow(flow), settings(settings),
      force(*settings.law, flow.density, flow.density * flow.viscosity, gravity)
{}

/// Between the outermost nodes and a side it is extrapolated.
Tensor<1, 2> ExplicitForces::share_of_velocity(const Point<2> &point) const
{
  const Grid &grid = fluid.grid;
  std::array<Node, 2> ends{};
  Tensor<1, 2> way;
  for (const int axis : {0, 1})
  {
    const int count = grid.counts()[axis];
    double coordinate = grid.coordinate(point, axis);
    int below = static_cast<int>(std::floor(coordinate));
    if (!grid.is_periodic(axis))
    {
      coordinate = std::clamp(coordinate, -0.5, count - 0.5);
      below = std::clamp(below, 0, count - 2);
    }
    way[axis] = coordinate - below;
    ends[0][axis] = (below % count + count) % count;
    ends[1][axis] = (ends[0][axis] + 1) % count;
  }
  Tensor<1, 2> sum;
  for (const int i : {0, 1})
    for (const int j : {0, 1})
      if (const Node node{ends[i][0], ends[j][1]}; grid.owns(node))
        sum += (i == 0 ? 1 - way[0] : way[0]) * (j == 0 ? 1 - way[1] : way[1]) *
               fluid.velocity(grid.index(node));
  return sum;
}

void ExplicitForces::observe(const Crowd &crowd)
{
  ambients.assign(crowd.particles.size(), {});
  for (std::size_t i = 0; i < ambients.size(); ++i)
  {
    const Particle<2> &particle = crowd.particles[i];
    ambients[i].velocity = share_of_velocity(particle.position);
    for (const int axis : {0, 1})
    {
      const Tensor<1, 2> arm = particle.radius() * Point<2>::unit_vector(axis);
      ambients[i].gradient += outer_product(share_of_velocity(particle.position + arm) -
                                                share_of_velocity(particle.position - arm),
                                            Point<2>::unit_vector(axis) / particle.diameter());
    }
  }
  crowd.halo.compress(ambients, [](Ambient<2> sum, const Ambient<2> &more) {
    sum.velocity += more.velocity;
    sum.gradient += more.gradient;
    return sum;
  });
}

std::vector<HydrodynamicLoad<2>> ExplicitForces::respond(const Crowd &crowd, const TimeStep &step)
{
  const bool is_steady = flow.time.is_steady();
  std::vector<HydrodynamicLoad<2>> hydrodynamic_loads;
  linearised.clear();
  for (unsigned int i = 0; i < crowd.halo.n_owned(); ++i)
  {
    const Particle<2> &particle = crowd.particles[i];
    Ambient<2> &ambient = ambients[i];
    ambient.fluid_velocity = ambient.velocity;
    ambient.body_force = flow.body_force.at(particle.position, is_steady ? 0 : step.time);
    auto &own = linearised.emplace_back(force(particle, ambient, is_steady ? 0 : step.size));
    HydrodynamicLoad<2> &hydrodynamic = own.hydrodynamic;
    if (is_steady)
    {
      const RigidVector<2> drag =
          rigid_diagonal<2>(hydrodynamic.added_drag[0], hydrodynamic.added_drag[1]);
      hydrodynamic.acceleration =
          particle.kind->free_part((hydrodynamic.load + particle.own_load(0)).cwiseQuotient(drag)) /
          step.size;
    }
    else if (const double last_step = particle.property(settings.last_step)[0]; last_step > 0)
    {
      // The change of the flow in time is that along the path, less what the travel explains.
      const auto last_flow = particle.property(settings.last_flow);
      const Tensor<1, 2> change =
          (ambient.velocity - Point<2>(last_flow[0], last_flow[1])) / last_step -
          ambient.gradient * linear_part<2>(particle.velocity);
      const RigidVector<2> push = rigid_vector(
          (1 + settings.law->added_mass()) * flow.density * particle.volume() * change, {});
      hydrodynamic.load += push;
      own.load += push;
    }
    hydrodynamic_loads.push_back(hydrodynamic);
  }
  return hydrodynamic_loads;
}

std::vector<RigidVector<2>> ExplicitForces::conclude(const Crowd &crowd, const TimeStep &step,
                                                     Particles &moved)
{
  std::vector<RigidVector<2>> loads;
  for (std::size_t i = 0; i < moved.size(); ++i)
  {
    loads.push_back(flow.time.is_steady()
                        ? linearised[i].load
                        : RigidVector<2>(force.mean_load(crowd.particles[i], moved[i],
                                                         linearised[i], step.size) +
                                         rigid_vector(moved[i].film_push, {})));
    moved[i].property(settings.last_flow) << ambients[i].velocity[0], ambients[i].velocity[1];
    moved[i].property(settings.last_step)[0] = step.size;
  }
  return loads;
}
} // namespace silt::lattice
