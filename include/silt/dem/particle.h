#pragma once

#include <silt/base/expression.h>
#include <silt/geometry/bodies.h>
#include <silt/geometry/rigid_motion.h>
#include <silt/geometry/rotation.h>

#include <memory>
#include <string>
#include <vector>

namespace silt
{
enum class Motion
{
  free,
  fixed,
  prescribed,
  pinned
};

/// What the particles of one subsection of the deck share.
template <int dim>
struct ParticleKind
{
  std::string name;
  std::unique_ptr<Shape<dim>> shape;
  /// Zero if the particles cannot move by themselves and the deck gives none.
  double density = 0;
  Motion motion = Motion::free;
  Expression velocity;
  Expression spin;

  /// Whether forces decide this rigid mode's velocity.
  bool is_free(const int mode) const
  {
    return motion == Motion::free || (motion == Motion::pinned && mode >= dim);
  }

  /// The mass for each translation, and the moment of inertia for each rotation.
  RigidVector<dim> inertia() const
  {
    RigidVector<dim> result = RigidVector<dim>::Constant(density * shape->moment_of_inertia());
    result.template head<dim>().setConstant(density * shape->volume());
    return result;
  }

  /// The deck's velocity and spin.
  RigidVector<dim> given_velocity(const double time) const
  {
    const Axial given_spin = spin({}, time);
    return rigid_vector(resized<dim>(velocity({}, time)),
                        dim == 2 ? Axial({0, 0, given_spin[0]}) : given_spin);
  }
};

/// The state of one particle. Lists of particles are in the order of their ids.
template <int dim>
struct Particle
{
  unsigned int id = 0;
  const ParticleKind<dim> *kind = nullptr;
  Point<dim> position;
  Rotation orientation;
  /// Velocity and spin.
  RigidVector<dim> velocity = RigidVector<dim>::Zero();
  /// The mean over the last step.
  RigidVector<dim> acceleration = RigidVector<dim>::Zero();
};

template <int dim>
std::vector<Body<dim>> bodies_of(const std::vector<Particle<dim>> &particles)
{
  std::vector<Body<dim>> bodies;
  bodies.reserve(particles.size());
  for (unsigned int i = 0; i < particles.size(); ++i)
    bodies.push_back({i, particles[i].kind->shape.get(), particles[i].position,
                      particles[i].orientation.template matrix<dim>()});
  return bodies;
}
} // namespace silt
