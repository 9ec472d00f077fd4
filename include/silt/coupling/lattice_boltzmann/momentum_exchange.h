#pragma once

#include <silt/coupling/lattice_boltzmann/interaction.h>
#include <silt/coupling/lattice_boltzmann/solids.h>
#include <silt/lattice/fluid.h>

namespace silt::lattice
{
/// Particles that the lattice resolves. Populations bounce back from their moving surfaces, with
/// Bouzidi's linear interpolation, and the load is the momentum that the fluid loses: on the cut
/// links, and with the nodes that a particle covers or uncovers.
///
/// Wherever a mass m with momentum p passes to a surface of velocity u, the particle gets p − m u.
/// It cannot keep the mass, and so the load is the same in any moving frame. The load is linear in
/// the particle's velocity. That is taken at the end of the step, which is stable at any density.
///
/// A solid node is kept at equilibrium, with its particle's velocity and the mean density around
/// it. So it is ready to be uncovered, and the fields continue into the particles.
class MomentumExchange : public Interaction
{
public:
  MomentumExchange(Fluid &fluid, const FlowSettings<2> &flow, const Tensor<1, 2> &gravity);

  void start(const Crowd &crowd) override;
  void observe(const Crowd &crowd) override;
  std::vector<HydrodynamicLoad<2>> respond(const Crowd &crowd, const TimeStep &step) override;
  std::vector<RigidVector<2>> conclude(const Crowd &crowd, const TimeStep &step,
                                       Particles &moved) override;
  void save(ArchiveWriter &archive) const override { solids.save(archive); }
  void restore(const ArchiveReader &archive) override { solids.restore(archive); }

private:
  using Vectors = std::vector<RigidVector<2>>;

  /// A load at a particle's last velocity, and by how much it falls as that velocity grows.
  struct Response
  {
    Response operator+(const Response &other) const
    {
      return {load + other.load, resistance + other.resistance};
    }

    RigidVector<2> load = RigidVector<2>::Zero();
    RigidMatrix<2> resistance = RigidMatrix<2>::Zero();
  };

  /// The population that returns along a link is `at_rest` plus `per_speed` times the surface's
  /// speed along it.
  struct Bounce
  {
    double at_rest;
    double per_speed;
  };

  void measure_links(const Vectors &velocities);
  std::vector<Response> lubrication(const Crowd &crowd, const Vectors &velocities) const;

  void bounce_back(const Vectors &velocities);
  void fill_solids(const Vectors &velocities);

  Fluid &fluid;
  const FlowSettings<2> &flow;
  const Tensor<1, 2> gravity;
  Solids solids;

  /// Of this step.
  std::vector<Response> responses;
  std::vector<Bounce> bounces;
  Vectors loads;
};
} // namespace silt::lattice
