#include <silt/dem/gaps.h>
#include <silt/dem/lubrication.h>

namespace silt
{
template <int dim>
Lubrication<dim>::Lubrication(const std::vector<Particle<dim>> &particles, Halo halo,
                              const Container<dim> &container, const ContactSettings<dim> &law,
                              const double time)
    : halo(std::move(halo))
{
  AssertDimension(particles.size(), this->halo.size());
  if (!law.has_lubrication)
    return;
  std::vector<double> reaches;
  reaches.reserve(particles.size());
  for (const Particle<dim> &particle : particles)
    reaches.push_back(particle.trail.resolution);

  const double viscosity = container.surroundings.viscosity;
  for (const Gap<dim> &gap : find_gaps(particles, this->halo.n_owned(), reaches, container))
  {
    const Particle<dim> &first = particles[gap.first];
    const Particle<dim> &second = particles[gap.second];
    const typename LubricationFilm<dim>::Shape shape{
        gap.normal, gap.width, law.roughness * std::min(first.diameter(), second.diameter()) / 2,
        std::min(reaches[gap.first], reaches[gap.second])};
    if (gap.width >= shape.resolution || first.has_left || second.has_left)
      continue;
    if (gap.wall)
      films.push_back({{shape, gap.balls[0].radius, *gap.wall,
                        container.boundary(*gap.wall->facet).is_slippery, viscosity},
                       {gap.first, gap.first},
                       container.velocity(*gap.wall, first.position + gap.balls[0].offset, time),
                       {gap.balls[0].offset, {}}});
    else if (gap.first != gap.second)
      films.push_back({{shape, gap.balls[0].radius, gap.balls[1].radius, viscosity},
                       {gap.first, gap.second},
                       {},
                       {gap.balls[0].offset, gap.balls[1].offset}});
  }
}

template <int dim>
std::vector<RigidVector<dim>>
Lubrication<dim>::loads(std::vector<RigidVector<dim>> velocities) const
{
  halo.update(velocities);
  std::vector<RigidVector<dim>> result(halo.size(), RigidVector<dim>::Zero());
  for (const PlacedFilm<dim> &placed : films)
    placed.add_loads(placed.film.forces(placed.rates(velocities)), result);
  halo.compress(result);
  result.resize(halo.n_owned());
  return result;
}

template <int dim>
Tensor<2, dim> Lubrication<dim>::force_moments(std::vector<RigidVector<dim>> velocities) const
{
  halo.update(velocities);
  Tensor<2, dim> sum;
  for (const PlacedFilm<dim> &placed : films)
    sum += outer_product(
        linear_part<dim>(placed.loads(placed.film.forces(placed.rates(velocities)))[0]),
        placed.offsets[0] + placed.film.span() - placed.offsets[1]);
  return sum;
}

template <int dim>
std::vector<RigidLink<dim>> Lubrication<dim>::links() const
{
  constexpr int n_modes = n_rigid_modes<dim>;
  std::vector<RigidLink<dim>> result;
  for (const PlacedFilm<dim> &placed : films)
  {
    RigidLink<dim> &link = result.emplace_back();
    link.bodies = placed.bodies;
    link.matrix.setZero();
    const int n_bodies = placed.is_at_wall() ? 1 : 2;
    for (int column = 0; column < n_bodies * n_modes; ++column)
    {
      std::array<RigidVector<dim>, 2> unit{RigidVector<dim>::Zero(), RigidVector<dim>::Zero()};
      unit[column / n_modes][column % n_modes] = 1;
      const auto both = placed.loads(placed.film.forces(placed.rates(unit[0], unit[1])));
      for (int body = 0; body < n_bodies; ++body)
        link.matrix.col(column).template segment<n_modes>(body * n_modes) = -both[body];
    }
  }
  return result;
}

template <int dim>
[[gnu::flatten]] void lubricate(const std::vector<PlacedFilm<dim>> &films,
                                const std::vector<typename LubricationFilm<dim>::Vectors *> &forces,
                                const std::vector<Mobility> &mobilities, const Halo &halo,
                                std::vector<RigidVector<dim>> &velocities)
{
  // All films of a particle push at once, so each takes it to be as many times more mobile. Slip
  // and entrainment count as two.
  std::vector<Tensor<1, 2>> bounds(halo.size());
  for (const PlacedFilm<dim> &placed : films)
    for (int side = 0; side < (placed.is_at_wall() ? 1 : 2); ++side)
      bounds[placed.bodies[side]][0] += 1;
  halo.compress(bounds);
  for (unsigned int i = 0; i < halo.n_owned(); ++i)
  {
    const auto &[linear, angular, arms] = mobilities[i];
    const double turning = linfty_norm(angular);
    bounds[i] = bounds[i][0] * Tensor<1, 2>({linear + arms[0] * arms[0] * turning,
                                             2 * (linear + arms[1] * arms[1] * turning)});
  }
  halo.update(bounds);

  constexpr int n_sweeps = 2;
  const std::vector<RigidVector<dim>> unlubricated = velocities;
  std::vector<RigidVector<dim>> loads;
  for (int sweep = 0; sweep <= n_sweeps; ++sweep)
  {
    if (sweep > 0)
      halo.update(velocities);
    loads.assign(halo.size(), RigidVector<dim>::Zero());
    for (std::size_t f = 0; f < films.size(); ++f)
    {
      const PlacedFilm<dim> &placed = films[f];
      const Tensor<1, 2> bound = bounds[placed.bodies[0]] +
                                 (placed.is_at_wall() ? Tensor<1, 2>() : bounds[placed.bodies[1]]);
      if (sweep > 0)
        *forces[f] = placed.film.relax(*forces[f], placed.rates(velocities), bound[0], bound[1]);
      placed.add_loads(*forces[f], loads);
    }
    halo.compress(loads);
    for (unsigned int i = 0; i < halo.n_owned(); ++i)
      velocities[i] = unlubricated[i] + mobilities[i].template times<dim>(loads[i]);
  }
  velocities.resize(halo.n_owned());
}

template class Lubrication<2>;
template class Lubrication<3>;
template void lubricate(const std::vector<PlacedFilm<2>> &,
                        const std::vector<LubricationFilm<2>::Vectors *> &,
                        const std::vector<Mobility> &, const Halo &, std::vector<RigidVector<2>> &);
template void lubricate(const std::vector<PlacedFilm<3>> &,
                        const std::vector<LubricationFilm<3>::Vectors *> &,
                        const std::vector<Mobility> &, const Halo &, std::vector<RigidVector<3>> &);
} // namespace silt
