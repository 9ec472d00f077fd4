#pragma once

#include <silt/base/time.h>
#include <silt/dem/prescribed_motion.h>
#include <silt/dem/rigid_rotation.h>
#include <silt/dem/substep_control.h>

#include <map>
#include <vector>

namespace silt
{
/// How one rank's particles answer the loads of each substep: as free balls, in a fluid, as rigid
/// rotations or on a prescribed path. It finds no contacts, and knows no scheme.
template <int dim>
class IntegratorState
{
public:
  /// What changes in every substep.
  struct ParticleMotion
  {
    Point<dim> position;
    /// Since the lists of neighbours were made.
    Tensor<1, dim> displacement;
    /// What is still to be added to the orientation. Small turns are summed until they matter.
    Axial turn;
    RigidVector<dim> velocity;
    /// HydrodynamicLoad::acceleration, in the free modes.
    RigidVector<dim> hydrodynamic;
    /// The change of velocity and spin that a unit load makes in a substep.
    std::array<double, 2> mobility;
    bool is_prescribed;
    /// Its place among the rigid rotations, which then hold its turning; or −1.
    int rigid_rotation = -1;
  };

  /// The @p particles must stay as they are. The @p control is told all that bears on the substep.
  IntegratorState(const std::vector<Particle<dim>> &particles,
                  const std::vector<HydrodynamicLoad<dim>> &hydrodynamic_loads,
                  const TimeStep &step, const FluidProperties<dim> &fluid, bool has_shapes,
                  SubstepControl &control);

  const ParticleMotion &operator[](const unsigned int i) const { return motions[i]; }

  /// That of the mass and that of the moment; zero if the mode is not free.
  const std::array<double, 2> &inverse_inertia(const unsigned int i) const
  {
    return inverse_inertias[i];
  }

  /// Brings them into the periodic box, and counts their displacements from there.
  void rebase(const Periodicity<dim> &periodicity);

  /// Turns the rigid rotations to where they are kicked. The end of the substep has the @p weight
  /// in the travel.
  void begin_substep(double size, double weight);

  /// A particle's velocity after the substep under the contact @p load, without lubrication.
  RigidVector<dim> kick(unsigned int i, RigidVector<dim> load) const;

  /// Notes the share of the films in a particle's velocity after the substep.
  void note_film_kick(const unsigned int i, const Tensor<1, dim> &change)
  {
    drag_states[i].film_kick = change;
  }

  /// Ends a particle's substep at @p velocity. One that @p has_left stays where it is.
  void move(unsigned int i, const RigidVector<dim> &velocity, bool has_left);

  void end_substep();

  /// Where the particles are kicked. Empty if all particles of the run are round.
  const std::vector<Pose<dim>> &poses();

  /// Where they would be after ending the substep at these @p velocities.
  const std::vector<Pose<dim>> &poses_after(const std::vector<RigidVector<dim>> &velocities);

  /// In this substep. Empty without a fluid.
  const std::vector<Mobility> &mobilities() const { return all_mobilities; }

  double time_elapsed() const { return elapsed; }
  double now() const { return step.time - step.size + elapsed; }

  /// Writes the motion of the whole step into a copy of particle @p i.
  void finish(unsigned int i, Particle<dim> &particle) const;

private:
  /// What a fluid adds to a ParticleMotion.
  struct DragState
  {
    RigidVector<dim> drag;
    RigidVector<dim> load_at_rest;
    /// Of all else so far, and of the films alone.
    Tensor<1, dim> impulse{};
    Tensor<1, dim> film_impulse{};
    /// What the films add to the velocity in this substep.
    Tensor<1, dim> film_kick{};
  };

  void add(const Particle<dim> &particle, const HydrodynamicLoad<dim> &hydrodynamic);
  void add_rigid_rotation(const Particle<dim> &particle, const HydrodynamicLoad<dim> &hydrodynamic);
  void find_mobilities();
  void drift(unsigned int i, RigidRotation<dim> &rigid_rotation, RigidVector<dim> &velocity,
             double duration) const;

  RigidVector<dim> fluid_load(const unsigned int i) const
  {
    return drag_states[i].load_at_rest -
           drag_states[i].drag.cwiseProduct(motions[i].velocity -
                                            elapsed * motions[i].hydrodynamic);
  }

  void observe(const ParticleMotion &motion)
  {
    control.observe(motion.displacement.norm_square(),
                    std::isfinite(motion.velocity.sum())
                        ? linear_part<dim>(motion.velocity).norm_square()
                        : std::numeric_limits<double>::infinity());
  }

  const std::vector<Particle<dim>> &particles;
  const TimeStep step;
  const FluidProperties<dim> &fluid;
  const bool is_wet;
  const bool has_shapes;
  SubstepControl &control;

  std::vector<ParticleMotion> motions;
  std::vector<std::array<double, 2>> inverse_inertias;
  std::vector<Rotation> orientations;
  std::map<const ParticleKind<dim> *, PrescribedMotion<dim>> prescribed;
  std::vector<DragState> drag_states;
  std::vector<Mobility> all_mobilities;
  /// With their places among the motions.
  std::vector<std::pair<unsigned int, RigidRotation<dim>>> rigid_rotations;
  std::vector<Pose<dim>> all_poses;

  double elapsed = 0;
  double substep = 0;
  double end_weight = 0;
};

template <int dim>
[[gnu::always_inline]] inline RigidVector<dim>
IntegratorState<dim>::kick(const unsigned int i, RigidVector<dim> load) const
{
  const ParticleMotion &motion = motions[i];
  if (motion.is_prescribed)
    return prescribed.at(particles[i].kind).last;
  if (is_wet)
    load += fluid_load(i);
  if (motion.rigid_rotation >= 0)
    return motion.velocity + rigid_rotations[motion.rigid_rotation].second.kick(
                                 load, now() + substep / 2, substep, motion.mobility[0]);
  const Eigen::Vector2d along = Eigen::Vector2d::Constant(motion.mobility[0]);
  const Eigen::Vector2d about = Eigen::Vector2d::Constant(motion.mobility[1]);
  // Pairs of modes stay in registers. A vector of the mobilities would pass through memory.
  load.template head<2>().array() *= along.array();
  if constexpr (dim == 2)
    load[2] *= motion.mobility[1];
  else
  {
    load.template segment<2>(2).array() *= Eigen::Map<const Eigen::Array2d>(motion.mobility.data());
    load.template tail<2>().array() *= about.array();
  }
  return motion.velocity + substep * motion.hydrodynamic + load;
}

template <int dim>
[[gnu::always_inline]] inline void IntegratorState<dim>::move(const unsigned int i,
                                                              const RigidVector<dim> &velocity,
                                                              const bool has_left)
{
  ParticleMotion &motion = motions[i];
  const RigidVector<dim> mean = motion.is_prescribed
                                    ? prescribed.at(particles[i].kind).mean
                                    : (1 - end_weight) * motion.velocity + end_weight * velocity;
  if (!has_left)
    for (int d = 0; d < dim; ++d)
    {
      motion.position[d] += substep * mean[d];
      motion.displacement[d] += substep * mean[d];
    }
  if (fluid.has_points && motion.mobility[0] > 0)
  {
    drag_states[i].impulse +=
        substep * linear_part<dim>((velocity - motion.velocity - substep * motion.hydrodynamic) /
                                       motion.mobility[0] -
                                   fluid_load(i));
    drag_states[i].film_impulse +=
        substep / motion.mobility[0] * std::exchange(drag_states[i].film_kick, {});
  }
  motion.turn += (motion.rigid_rotation < 0 ? substep : 0) * angular_part<dim>(mean);
  if (motion.turn.norm_square() > 2.5e-5 || motion.is_prescribed)
    orientations[i].turn(std::exchange(motion.turn, {}), 1);
  motion.velocity = velocity;
  observe(motion);
}
} // namespace silt
