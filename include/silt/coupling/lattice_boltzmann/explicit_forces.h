#pragma once

#include <silt/coupling/lattice_boltzmann/interaction.h>
#include <silt/coupling/lattice_boltzmann/settings.h>
#include <silt/coupling/point_force.h>
#include <silt/lattice/fluid.h>

namespace silt::lattice
{
/// Spheres that a ForceLaw moves in the plane of the lattice, as in Dolanský's equation (1). The
/// fluid does not feel them.
///
/// The velocity is that at the centre. Its gradient is the difference between opposite ends of a
/// diameter, which is what the lift of that equation goes by.
class ExplicitForces : public Interaction
{
public:
  ExplicitForces(const Fluid &fluid, const FlowSettings<2> &flow, const Settings &settings,
                 const Tensor<1, 2> &gravity);

  void start(const Crowd & /*crowd*/) override {}
  void observe(const Crowd &crowd) override;
  std::vector<HydrodynamicLoad<2>> respond(const Crowd &crowd, const TimeStep &step) override;
  std::vector<RigidVector<2>> conclude(const Crowd &crowd, const TimeStep &step,
                                       Particles &moved) override;

  /// The particles carry all that is remembered.
  void save(ArchiveWriter & /*archive*/) const override {}
  void restore(const ArchiveReader & /*archive*/) override {}

private:
  /// What the owned nodes add to the bilinear interpolation at a point.
  Tensor<1, 2> share_of_velocity(const Point<2> &point) const;

  const Fluid &fluid;
  const FlowSettings<2> &flow;
  const Settings &settings;
  const PointForce<2> force;

  /// Of this step.
  std::vector<Ambient<2>> ambients;
  std::vector<PointForce<2>::Linearised> linearised;
};
} // namespace silt::lattice
