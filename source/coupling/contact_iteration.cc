#include <silt/coupling/contact_iteration.h>

namespace silt
{
namespace
{
template <int dim>
RigidVector<dim> free_part(const Particle<dim> &particle, const RigidVector<dim> &vector)
{
  return particle.kind->free_part(vector);
}

/// What the inertia tensor makes of a change of velocity, beyond what the mean moment does.
template <int dim>
RigidVector<dim> lopsided(const Particle<dim> &particle, const RigidVector<dim> &change)
{
  return free_part<dim>(particle,
                        particle.inertia().cwiseProduct(particle.momentum(change) - change));
}

/// How far from the velocity that its hydrodynamic load aimed at a particle has ended.
template <int dim>
RigidVector<dim> miss(const Particle<dim> &before, const Particle<dim> &after,
                      const HydrodynamicLoad<dim> &hydrodynamic, const double step)
{
  return free_part<dim>(before,
                        after.velocity - before.velocity - step * hydrodynamic.acceleration);
}

/// The constant load per change of velocity over a step, in the DEM's model of the fluid.
template <int dim>
RigidVector<dim> impedance(const Particle<dim> &particle, const FluidProperties<dim> &fluid,
                           const double step)
{
  const RigidVector<dim> inertia = fluid.inertia(particle);
  RigidVector<dim> result = fluid.drag(particle);
  for (int mode = 0; mode < n_rigid_modes<dim>; ++mode)
    if (particle.kind->is_free(mode))
      result[mode] /= -std::expm1(-result[mode] * step / inertia[mode]);
  return result;
}
} // namespace

template <int dim>
ContactIteration<dim>::ContactIteration(const Section &coupling)
{
  coupling.add("Tolerance", tolerance,
               "The share of the largest speed by which fluid and contacts may disagree on a "
               "particle's velocity.",
               {1e-12, 1});
  coupling.add(
      "Maximum solves", max_solves,
      "The most solves of the fluid in a step. What is left of the disagreement is carried "
      "into the next.",
      {1, 1000});
}

template <int dim>
std::vector<HydrodynamicLoad<dim>> ContactIteration<dim>::expected_loads(const Particles &particles)
{
  Loads result(particles.size());
  for (unsigned int i = 0; i < particles.size(); ++i)
  {
    result[i].resolution = particles[i].trail.resolution;
    if (particles[i].has_interacted())
      result[i].load = particles[i].trail.smooth_load;
    else
      result[i].acceleration = particles[i].acceleration;
  }
  return result;
}

template <int dim>
RigidVector<dim>
ContactIteration<dim>::smooth_load(const Particle<dim> &before, const Particle<dim> &after,
                                   const HydrodynamicLoad<dim> &hydrodynamic,
                                   const FluidProperties<dim> &fluid, const double step)
{
  return free_part<dim>(
      before, fluid.inertia(before).cwiseProduct(hydrodynamic.acceleration) +
                  lopsided(before, hydrodynamic.acceleration) + hydrodynamic.load -
                  fluid.drag(before).cwiseProduct(miss(before, after, hydrodynamic, step)));
}

template <int dim>
void ContactIteration<dim>::begin(const ParticleSystem<dim> &particles, const Particles &start,
                                  const Particles &predicted, Lubrication<dim> step_films,
                                  const double step)
{
  AssertDimension(predicted.size(), start.size());
  system = &particles;
  bodies = &start;
  films.emplace(std::move(step_films));
  duration = step;
  solves = 0;
  relaxation = 1;
  last_loads = expected_loads(*bodies);
  held = step > 0 && system->container().surroundings.responds
             ? matching_loads(predicted)
             : Vectors(last_loads.size(), RigidVector<dim>::Zero());
}

template <int dim>
std::vector<RigidVector<dim>> ContactIteration<dim>::matching_loads(const Particles &moved) const
{
  const Particles &before = *bodies;
  Vectors result = films->loads(velocities_of(moved));
  for (unsigned int i = 0; i < before.size(); ++i)
    if (moved[i].has_interacted())
    {
      const RigidVector<dim> missed = miss(before[i], moved[i], last_loads[i], duration);
      result[i] =
          impedance(before[i], system->container().surroundings, duration).cwiseProduct(missed) +
          lopsided(before[i], missed) / duration -
          free_part<dim>(before[i], last_loads[i].load + result[i]);
    }
    else
      result[i].setZero();
  return result;
}

template <int dim>
std::vector<HydrodynamicLoad<dim>>
ContactIteration<dim>::hydrodynamic_loads(const Vectors &velocities)
{
  ++solves;
  const Particles &before = *bodies;
  const Vectors lubrication = films->loads(velocities);
  for (unsigned int i = 0; i < before.size() && duration > 0; ++i)
  {
    last_loads[i].acceleration =
        free_part<dim>(before[i], velocities[i] - before[i].velocity) / duration;
    last_loads[i].load = -free_part<dim>(before[i], held[i] + lubrication[i]);
  }
  return last_loads;
}

template <int dim>
bool ContactIteration<dim>::revise(const Particles &moved)
{
  Assert(solves > 0, ExcMessage("Call begin() and hydrodynamic_loads() first."));
  AssertDimension(moved.size(), last_loads.size());
  if (solves >= max_solves || duration == 0)
    return false;

  const Particles &before = *bodies;
  MPI_Comm communicator = system->container().communicator;
  // Below this a bed is at rest.
  double speed = 0.003 * system->typical_speed();
  double worst = 0;
  std::array<double, 2> products{};
  last_misses.resize(before.size());
  for (unsigned int i = 0; i < before.size(); ++i)
  {
    const RigidVector<dim> own =
        rigid_diagonal<dim>(1, before[i].radius())
            .cwiseProduct(miss(before[i], moved[i], last_loads[i], duration));
    speed = std::max({speed, before[i].surface_speed(before[i].velocity),
                      before[i].surface_speed(moved[i].velocity)});
    worst = std::max(worst, own.norm());
    if (solves > 1)
    {
      products[0] += last_misses[i].dot(last_misses[i] - own);
      products[1] += (last_misses[i] - own).squaredNorm();
    }
    last_misses[i] = own;
  }
  if (Utilities::MPI::max(worst, communicator) <=
      tolerance * Utilities::MPI::max(speed, communicator))
    return false;

  sum_over_ranks(communicator, products.data(), products.size());
  if (products[1] > 0)
    relaxation = std::clamp(relaxation * products[0] / products[1], 0.2, 3.);
  const Vectors matching = matching_loads(moved);
  for (unsigned int i = 0; i < before.size(); ++i)
    held[i] += relaxation * (matching[i] - held[i]);
  return true;
}

template class ContactIteration<2>;
template class ContactIteration<3>;
} // namespace silt
