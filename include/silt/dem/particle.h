#pragma once

#include <silt/base/expression.h>
#include <silt/geometry/bodies.h>
#include <silt/geometry/rigid_motion.h>
#include <silt/geometry/rotation.h>

#include <deal.II/base/utilities.h>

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

/// One number for all translations, and another for all rotations.
template <int dim>
RigidVector<dim> rigid_diagonal(const double linear, const double angular)
{
  RigidVector<dim> result = RigidVector<dim>::Constant(angular);
  result.template head<dim>().setConstant(linear);
  return result;
}

/// What holds and pushes the particles of a group, beside gravity, the fluid and contact.
template <int dim>
struct Mounting
{
  bool has_loads() const { return stiffness > 0 || !force.is_zero() || !torque.is_zero(); }

  /// Where a pinned particle is held. By default at its centre.
  std::optional<Point<dim>> pivot;
  /// The only one about which a pinned particle turns, of length one.
  std::optional<Axial> axis;
  /// Of the spring about that axis. Angles count from the initial orientation.
  double stiffness = 0;
  double rest_angle = 0;
  std::optional<std::array<double, 2>> stops;
  /// At the centre of mass, by time.
  Expression force;
  Expression torque;
};

/// One expression in 2D, and three in 3D.
template <int dim>
Axial axial_value(const Expression &expression, const double time)
{
  const Axial value = expression({}, time);
  return dim == 2 ? Axial({0, 0, value[0]}) : value;
}

/// What a particle is to the fluid.
enum class Representation
{
  /// The fluid ends at its surface.
  surface,
  /// The fluid fills it, and the mesh resolves an envelope of force.
  envelope,
  /// It is a sphere that is smaller than the cells.
  point
};

/// Some numbers that a coupling or a model remembers of each particle of its groups. They start as
/// zero, travel with the particle from rank to rank, and are stored in checkpoints by their name.
/// add_property() makes one.
struct ParticleProperty
{
  /// The room that all the properties of one group share.
  static constexpr unsigned int capacity = 8;

  std::string name;
  unsigned int first = 0;
  unsigned int size = 0;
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
  Mounting<dim> mounting{};
  /// In 2D, whether the disc stands for a sphere that moves in the plane. Masses and forces are
  /// then not per depth.
  bool is_planar_sphere = false;
  /// Beside discs they are per depth after all, and this is the fluid's.
  double depth = 1;
  Representation representation = Representation::surface;
  /// Whether the particles act on the fluid.
  bool is_felt = true;
  std::vector<ParticleProperty> properties{};

  bool is_point() const { return representation == Representation::point; }

  /// Whether forces decide this rigid mode's velocity.
  bool is_free(const int mode) const
  {
    return motion == Motion::free || (motion == Motion::pinned && mode >= dim);
  }

  /// The projector onto the spins that forces decide.
  Tensor<2, 3> free_spins() const
  {
    return !is_free(dim)   ? Tensor<2, 3>()
           : mounting.axis ? outer_product(*mounting.axis, *mounting.axis)
                           : identity<3>();
  }

  RigidVector<dim> free_part(const RigidVector<dim> &vector) const
  {
    if (mounting.axis)
      return rigid_vector<dim>({}, free_spins() * angular_part<dim>(vector));
    return rigid_diagonal<dim>(is_free(0), is_free(dim)).cwiseProduct(vector);
  }

  /// The deck's velocity and spin.
  RigidVector<dim> given_velocity(const double time) const
  {
    return rigid_vector(resized<dim>(velocity({}, time)), axial_value<dim>(spin, time));
  }
};

/// What the fluid remembers of a particle. It travels with the particle from rank to rank.
template <int dim>
struct CouplingHistory
{
  /// Where the fluid last saw the particle, and how far it had come since the time before.
  Point<dim> position;
  Tensor<1, dim> shift;
  /// The orientations that it saw then.
  std::array<Rotation, 2> orientations{};
  /// What the time scheme keeps of Particle::momentum(), beside its last value.
  RigidVector<dim> second = RigidVector<dim>::Zero();
  /// The same of the impulse of its contacts and films, counted from now.
  RigidVector<dim> second_impulse = RigidVector<dim>::Zero();
  /// What drove the particle in the last step, contact and lubrication aside.
  RigidVector<dim> smooth_load = RigidVector<dim>::Zero();
  /// The size of the cells around it. Zero until the fluid has seen it.
  double resolution = 0;
};

/// The state of one particle. Position, velocity and load refer to its anchor: its pivot if it has
/// one, and else its centre of mass.
template <int dim>
struct Particle
{
  double volume() const
  {
    return kind->is_planar_sphere ? 2. / 3 * diameter() * room() / kind->depth : room();
  }

  /// What it takes up of the mesh: in 2D an area.
  double room() const { return Utilities::fixed_power<dim>(scale) * kind->shape->volume(); }
  /// That of a ball about the anchor which holds it.
  double radius() const
  {
    return scale * kind->shape->bounding_radius() + (kind->mounting.pivot ? own_arm.norm() : 0);
  }
  double diameter() const { return scale * kind->shape->smallest_diameter(); }

  /// Whether turning leaves its surface in place.
  bool is_round() const { return kind->shape->is_ball() && !kind->mounting.pivot; }

  /// From the anchor to the centre of mass.
  Tensor<1, dim> arm() const
  {
    return kind->mounting.pivot ? orientation.template matrix<dim>() * own_arm : Tensor<1, dim>();
  }

  Tensor<1, dim> centre_velocity() const { return rigid_velocity<dim>(velocity, arm()); }

  Body<dim> body(const unsigned int index = 0) const
  {
    return {index, kind->shape.get(), position + arm(), orientation.template matrix<dim>(), scale,
            arm()};
  }

  /// The same, with the centre of mass as its anchor.
  Particle seen_from_centre() const
  {
    Particle result = *this;
    result.position += arm();
    result.velocity = motion_at<dim>(velocity, arm());
    result.load = load_from<dim>(load, -arm());
    result.own_arm = 0;
    return result;
  }

  /// The inertia tensor about the anchor, at unit density. In 2D it is a multiple of the identity.
  Tensor<2, 3> unit_moments() const
  {
    if (kind->is_planar_sphere)
      return 0.1 * volume() * diameter() * diameter() * identity<3>();
    const Tensor<2, 3> own = Utilities::fixed_power<dim + 2>(scale) * kind->shape->inertia_tensor();
    if (is_round())
      return own;
    const Tensor<2, 3> parallel = volume() * own_arm.norm_square() * identity<3>();
    const Tensor<2, 3> rotation = orientation.template matrix<3>();
    const Axial offset = resized<3>(own_arm);
    return dim == 2 ? own + parallel
                    : rotation * (own + parallel - volume() * outer_product(offset, offset)) *
                          transpose(rotation);
  }

  /// The mass for each translation, and the mean moment of inertia for each rotation.
  RigidVector<dim> inertia() const
  {
    return kind->density * rigid_diagonal<dim>(volume(), trace(unit_moments()) / 3);
  }

  /// The whole inertia, at unit density. A pivot holds the translations, so they are not coupled to
  /// the rest.
  RigidMatrix<dim> unit_inertia() const { return rigid_matrix<dim>(volume(), unit_moments()); }

  /// The momentum of a @p motion over inertia(). For a ball that is the motion itself.
  RigidVector<dim> momentum(const RigidVector<dim> &motion) const
  {
    if (dim == 2 || is_round())
      return motion;
    const Tensor<2, 3> moments = unit_moments();
    return rigid_vector(linear_part<dim>(motion),
                        3 / trace(moments) * moments * angular_part<dim>(motion));
  }

  RigidVector<dim> buoyant_weight(const double fluid_density, const Tensor<1, dim> &gravity) const
  {
    return rigid_load<dim>((kind->density - fluid_density) * volume() * gravity, arm());
  }

  /// What the deck applies, with the spring.
  RigidVector<dim> own_load(const double time) const
  {
    const Mounting<dim> &mounting = kind->mounting;
    const Axial spring =
        mounting.stiffness * (mounting.rest_angle - angle) * mounting.axis.value_or(Axial());
    return load_from<dim>(rigid_vector(resized<dim>(mounting.force({}, time)),
                                       axial_value<dim>(mounting.torque, time) + spring),
                          arm());
  }

  /// 1 at the upper stop, −1 at the lower, and else 0.
  int stop_reached() const
  {
    const auto &stops = kind->mounting.stops;
    return !stops ? 0 : angle >= (*stops)[1] ? 1 : angle <= (*stops)[0] ? -1 : 0;
  }

  /// The most that a point of the surface moves by @p motion.
  double surface_speed(const RigidVector<dim> &motion) const
  {
    return linear_part<dim>(motion).norm() + radius() * angular_part<dim>(motion).norm();
  }

  /// The most that its outline moves. A ball's does not with its spin.
  double sweeping_speed(const RigidVector<dim> &motion) const
  {
    return is_round() ? linear_part<dim>(motion).norm() : surface_speed(motion);
  }

  Eigen::Map<Eigen::VectorXd> property(const ParticleProperty &which)
  {
    AssertIndexRange(which.first + which.size, properties.size() + 1);
    return {properties.data() + which.first, which.size};
  }

  Eigen::Map<const Eigen::VectorXd> property(const ParticleProperty &which) const
  {
    AssertIndexRange(which.first + which.size, properties.size() + 1);
    return {properties.data() + which.first, which.size};
  }

  unsigned int id = 0;
  /// As unique as the id, but given by its place in its batch. It orders pairs, so that not even
  /// round-off depends on the order in which particles were listed.
  unsigned int serial = 0;
  /// The number of its subsection of the deck, by which another rank finds its kind.
  unsigned int group = 0;
  const ParticleKind<dim> *kind = nullptr;
  /// Its size, as a multiple of the kind's.
  double scale = 1;

  Point<dim> position;
  Rotation orientation;
  /// arm(), in its own frame.
  Tensor<1, dim> own_arm;
  /// How far it has turned about its axis.
  double angle = 0;
  /// Velocity and spin.
  RigidVector<dim> velocity = RigidVector<dim>::Zero();
  /// The mean over the last step.
  RigidVector<dim> acceleration = RigidVector<dim>::Zero();
  /// The fluid's force and torque, without buoyancy.
  RigidVector<dim> load = RigidVector<dim>::Zero();
  /// The name is that of release 0.1.0, by which plugins know it.
  CouplingHistory<dim> trail;
  /// The values of its kind's properties.
  std::array<double, ParticleProperty::capacity> properties{};

  /// Whether in the last step it touched something, felt lubrication, or reached an outflow.
  bool was_touched = false;
  bool was_lubricated = false;
  bool has_left = false;

  /// These three are kept only for point particles. Whether a chain of contacts ties it to a wall,
  /// or to a particle that is not free.
  bool is_supported = false;
  /// The mean force of contacts, films and its mounting in the last step, and the films' part of
  /// it.
  Tensor<1, dim> push;
  Tensor<1, dim> film_push;

  /// The largest speed of its centre at the end of any step, and when that was.
  double peak_speed = 0;
  double peak_time = 0;

  bool has_interacted() const { return was_touched || was_lubricated; }
};

template <int dim>
std::vector<Body<dim>> bodies_of(const std::vector<Particle<dim>> &particles)
{
  std::vector<Body<dim>> bodies;
  bodies.reserve(particles.size());
  for (unsigned int i = 0; i < particles.size(); ++i)
    bodies.push_back(particles[i].body(i));
  return bodies;
}

template <int dim>
std::vector<RigidVector<dim>> velocities_of(const std::vector<Particle<dim>> &particles)
{
  std::vector<RigidVector<dim>> velocities;
  velocities.reserve(particles.size());
  for (const Particle<dim> &particle : particles)
    velocities.push_back(particle.velocity);
  return velocities;
}

/// Such as "particle 3 (nylon)".
template <int dim>
std::string describe(const Particle<dim> &particle)
{
  return "particle " + std::to_string(particle.id) + " (" + particle.kind->name + ")";
}

/// The name of release 0.1.0.
template <int dim>
using Trail = CouplingHistory<dim>;
} // namespace silt
