#pragma once

#include <silt/base/halo.h>
#include <silt/dem/contact_settings.h>
#include <silt/dem/lubrication_film.h>

#include <vector>

namespace silt
{
/// A film at its place in a list of particles.
template <int dim>
struct PlacedFilm
{
  LubricationFilm<dim> film;
  /// At a wall both are the same.
  std::array<unsigned int, 2> bodies;
  Tensor<1, dim> wall_velocity;
  /// From each anchor to the centre of the ball that the film takes the surface for.
  std::array<Tensor<1, dim>, 2> offsets{};

  bool is_at_wall() const { return bodies[0] == bodies[1]; }

  typename LubricationFilm<dim>::Vectors rates(const RigidVector<dim> &first,
                                               const RigidVector<dim> &second) const
  {
    return film.rates(motion_at<dim>(first, offsets[0]), motion_at<dim>(second, offsets[1]));
  }

  typename LubricationFilm<dim>::Vectors
  rates(const std::vector<RigidVector<dim>> &velocities) const
  {
    return rates(velocities[bodies[0]],
                 is_at_wall() ? rigid_vector<dim>(wall_velocity, {}) : velocities[bodies[1]]);
  }

  std::array<RigidVector<dim>, 2> loads(const typename LubricationFilm<dim>::Vectors &forces) const
  {
    const auto both = film.loads(forces);
    return {load_from<dim>(both[0], offsets[0]), load_from<dim>(both[1], offsets[1])};
  }

  void add_loads(const typename LubricationFilm<dim>::Vectors &forces,
                 std::vector<RigidVector<dim>> &sums) const
  {
    const auto both = loads(forces);
    sums[bodies[0]] += both[0];
    if (!is_at_wall())
      sums[bodies[1]] += both[1];
  }
};

/// The films among particles at one moment, for a fluid solver to take into its equations.
template <int dim>
class Lubrication
{
public:
  /// @p particles are laid out by @p halo, which must hold all that come within their
  /// CouplingHistory::resolution of an owned one.
  Lubrication(const std::vector<Particle<dim>> &particles, Halo halo,
              const Container<dim> &container, const ContactSettings<dim> &law, double time);

  /// The loads on the owned particles, at the @p velocities of the owned ones. Collective.
  std::vector<RigidVector<dim>> loads(std::vector<RigidVector<dim>> velocities) const;

  /// As ContactForces::force_moments, of the films that this rank lists. Collective.
  Tensor<2, dim> force_moments(std::vector<RigidVector<dim>> velocities) const;

  /// The part of the loads that is proportional to the velocities. Each film is listed on one rank.
  std::vector<RigidLink<dim>> links() const;

private:
  Halo halo;
  std::vector<PlacedFilm<dim>> films;
};

/// The change of a particle's velocity that a load makes.
struct Mobility
{
  template <int dim>
  RigidVector<dim> times(const RigidVector<dim> &load) const
  {
    return rigid_vector<dim>(linear * linear_part<dim>(load), angular * angular_part<dim>(load));
  }

  double linear;
  Tensor<2, 3> angular;
  /// The longest arm of a force along its surface's normal, and of one across it.
  std::array<double, 2> arms;
};

/// Adds the effect of @p films over one substep to the @p velocities of the owned particles, by the
/// backward Euler rule, which is stable at any gap. Collective.
///
/// A unit load changes a velocity by its @p mobility. @p forces hold each film's forces of the last
/// substep, from which a few sweeps of Jacobi's method find the new ones.
template <int dim>
void lubricate(const std::vector<PlacedFilm<dim>> &films,
               const std::vector<typename LubricationFilm<dim>::Vectors *> &forces,
               const std::vector<Mobility> &mobilities, const Halo &halo,
               std::vector<RigidVector<dim>> &velocities);
} // namespace silt
