#pragma once

#include <silt/base/time.h>
#include <silt/dem/rotor.h>
#include <silt/dem/stride.h>
#include <silt/dem/substep_control.h>

#include <map>
#include <vector>

namespace silt
{
/// How one rank's particles answer the loads of each substep: as free balls, in a fluid, as rotors
/// or on a prescribed path. It finds no contacts, and knows no scheme.
template <int dim>
class Movers
{
public:
  /// What changes in every substep.
  struct Mover
  {
    Point<dim> position;
    /// Since the lists of neighbours were made.
    Tensor<1, dim> displacement;
    /// What is still to be added to the orientation. Small turns are summed until they matter.
    Axial turn;
    RigidVector<dim> velocity;
    /// Drive::acceleration, in the free modes.
    RigidVector<dim> drive;
    /// The change of velocity and spin that a unit load makes in a substep.
    std::array<double, 2> mobility;
    bool is_prescribed;
    /// Its place among the rotors, which then hold its turning; or −1.
    int rotor = -1;
  };

  /// The @p particles must stay as they are. The @p control is told all that bears on the substep.
  Movers(const std::vector<Particle<dim>> &particles, const std::vector<Drive<dim>> &drives,
         const TimeStep &step, const Surroundings<dim> &fluid, bool has_shapes,
         SubstepControl &control);

  const Mover &operator[](const unsigned int i) const { return movers[i]; }

  /// That of the mass and that of the moment; zero if the mode is not free.
  const std::array<double, 2> &inverse_inertia(const unsigned int i) const
  {
    return inverse_inertias[i];
  }

  /// Brings them into the periodic box, and counts their displacements from there.
  void rebase(const Periodicity<dim> &periodicity);

  /// Turns the rotors to where they are kicked. The end of the substep has the @p weight in the
  /// travel.
  void begin_substep(double size, double weight);

  /// A particle's velocity after the substep under the contact @p load, without lubrication.
  RigidVector<dim> kick(unsigned int i, RigidVector<dim> load) const;

  /// Notes the share of the films in a particle's velocity after the substep.
  void note_film_kick(const unsigned int i, const Tensor<1, dim> &change)
  {
    baths[i].film_kick = change;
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
  /// What a fluid adds to a Mover.
  struct Bath
  {
    RigidVector<dim> drag;
    RigidVector<dim> load_at_rest;
    /// Of all else so far, and of the films alone.
    Tensor<1, dim> impulse{};
    Tensor<1, dim> film_impulse{};
    /// What the films add to the velocity in this substep.
    Tensor<1, dim> film_kick{};
  };

  void add(const Particle<dim> &particle, const Drive<dim> &drive);
  void add_rotor(const Particle<dim> &particle, const Drive<dim> &drive);
  void find_mobilities();
  void drift(unsigned int i, Rotor<dim> &rotor, RigidVector<dim> &velocity, double duration) const;

  RigidVector<dim> fluid_load(const unsigned int i) const
  {
    return baths[i].load_at_rest -
           baths[i].drag.cwiseProduct(movers[i].velocity - elapsed * movers[i].drive);
  }

  void observe(const Mover &mover)
  {
    control.observe(mover.displacement.norm_square(),
                    std::isfinite(mover.velocity.sum())
                        ? linear_part<dim>(mover.velocity).norm_square()
                        : std::numeric_limits<double>::infinity());
  }

  const std::vector<Particle<dim>> &particles;
  const TimeStep step;
  const Surroundings<dim> &fluid;
  const bool is_wet;
  const bool has_shapes;
  SubstepControl &control;

  std::vector<Mover> movers;
  std::vector<std::array<double, 2>> inverse_inertias;
  std::vector<Rotation> orientations;
  std::map<const ParticleKind<dim> *, Stride<dim>> prescribed;
  std::vector<Bath> baths;
  std::vector<Mobility> all_mobilities;
  /// With their places among the movers.
  std::vector<std::pair<unsigned int, Rotor<dim>>> rotors;
  std::vector<Pose<dim>> all_poses;

  double elapsed = 0;
  double substep = 0;
  double end_weight = 0;
};

template <int dim>
[[gnu::always_inline]] inline RigidVector<dim> Movers<dim>::kick(const unsigned int i,
                                                                 RigidVector<dim> load) const
{
  const Mover &mover = movers[i];
  if (mover.is_prescribed)
    return prescribed.at(particles[i].kind).last;
  if (is_wet)
    load += fluid_load(i);
  if (mover.rotor >= 0)
    return mover.velocity +
           rotors[mover.rotor].second.kick(load, now() + substep / 2, substep, mover.mobility[0]);
  return mover.velocity + substep * mover.drive +
         rigid_diagonal<dim>(mover.mobility[0], mover.mobility[1]).cwiseProduct(load);
}

template <int dim>
[[gnu::always_inline]] inline void
Movers<dim>::move(const unsigned int i, const RigidVector<dim> &velocity, const bool has_left)
{
  Mover &mover = movers[i];
  const RigidVector<dim> mean = mover.is_prescribed
                                    ? prescribed.at(particles[i].kind).mean
                                    : (1 - end_weight) * mover.velocity + end_weight * velocity;
  if (!has_left)
  {
    mover.position += substep * linear_part<dim>(mean);
    mover.displacement += substep * linear_part<dim>(mean);
  }
  if (fluid.has_points && mover.mobility[0] > 0)
  {
    baths[i].impulse +=
        substep *
        linear_part<dim>((velocity - mover.velocity - substep * mover.drive) / mover.mobility[0] -
                         fluid_load(i));
    baths[i].film_impulse += substep / mover.mobility[0] * std::exchange(baths[i].film_kick, {});
  }
  mover.turn += (mover.rotor < 0 ? substep : 0) * angular_part<dim>(mean);
  if (mover.turn.norm_square() > 2.5e-5 || mover.is_prescribed)
    orientations[i].turn(std::exchange(mover.turn, {}), 1);
  mover.velocity = velocity;
  observe(mover);
}
} // namespace silt
