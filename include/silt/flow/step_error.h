#pragma once

#include <silt/base/archive.h>
#include <silt/base/time.h>

#include <limits>

namespace silt
{
/// Chooses time steps by how far each new velocity lies from the one that was extrapolated to it,
/// which goes with the square of the step.
class StepError
{
public:
  /// Takes note of a @p step, by the norms of the new @p velocity and of that @p difference.
  void observe(const TimeSettings &settings, const TimeStep &step, bool has_new_mesh,
               double velocity, double difference);

  /// Before TimeSettings::step_factor.
  double next_step() const { return longest; }

  void save(ArchiveWriter &archive) const { archive.add("flow/accuracy", longest, peak, mesh_age); }
  void restore(const ArchiveReader &archive)
  {
    if (archive.has("flow/accuracy"))
      archive.read("flow/accuracy", longest, peak, mesh_age);
  }

private:
  double longest = std::numeric_limits<double>::max();
  /// The largest norm so far, so that a flow which dies away lets the steps grow.
  double peak = 0;
  /// The steps since the mesh last changed.
  unsigned int mesh_age = 0;
};
} // namespace silt
