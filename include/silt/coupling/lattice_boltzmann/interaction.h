#pragma once

#include <silt/base/archive.h>
#include <silt/base/time.h>
#include <silt/dem/lubrication.h>

namespace silt::lattice
{
/// The particles that one lattice step of a rank has to do with.
struct Crowd
{
  /// The owned ones, followed by copies of the others that are near this rank's nodes.
  const std::vector<Particle<2>> &particles;
  const Halo &halo;
  /// Only for resolved particles in a steady run, where no DEM moves the particles.
  const Lubrication<2> *films;
};

/// A way for the lattice's fluid and the particles to feel each other. All functions are
/// collective.
class Interaction
{
public:
  using Particles = std::vector<Particle<2>>;

  virtual ~Interaction() = default;

  /// Puts the particles of time zero into the fluid.
  virtual void start(const Crowd &crowd) = 0;

  /// Before the collision.
  virtual void observe(const Crowd &crowd) = 0;

  /// After the streaming. Returns what drives the owned particles through the @p step.
  virtual std::vector<HydrodynamicLoad<2>> respond(const Crowd &crowd, const TimeStep &step) = 0;

  /// The fluid's loads in that step, which has led to @p moved. It may note more in their trails.
  virtual std::vector<RigidVector<2>> conclude(const Crowd &crowd, const TimeStep &step,
                                               Particles &moved) = 0;

  virtual void save(ArchiveWriter &archive) const = 0;
  virtual void restore(const ArchiveReader &archive) = 0;
};
} // namespace silt::lattice
