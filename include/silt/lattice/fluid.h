#pragma once

#include <silt/flow/settings.h>
#include <silt/lattice/collision.h>
#include <silt/lattice/sides.h>

namespace silt::lattice
{
/// The fluid on the lattice, between the deck's units and its own. It knows no particle.
///
/// The velocity is the momentum over the fluid's true density, so it has no divergence in a steady
/// flow. The pressure is c² times what the lattice's density exceeds that by. Between steps the
/// populations are those before the collision. All functions but the accessors are collective.
class Fluid
{
public:
  /// Arrays over the grid: the velocity in x and y, and the pressure over the density.
  using Fields = std::array<std::vector<double>, 3>;

  Fluid(Grid grid, const Surface<2> &walls, const FlowSettings<2> &flow, Collision::Kind collision);

  /// Sets the deck's initial velocity with its stress and pressure, for steps of this size.
  void start(double step);

  /// Gets ready for @p count steps of this @p size from the time @p start. If the size is new, the
  /// populations are rescaled to the same velocity, pressure and stress.
  void prepare(double start, double size, unsigned int count);

  /// The first part of the next step: all but the rules of bodies, inlets and outlets. Returns the
  /// largest Mach number before it.
  double collide_and_stream();
  void finish_step();

  /// Interpolated bounce-back is not quite tight. In a closed box, this puts the loss back.
  void restore_mass();

  /// Lets the lattice move with this @p velocity, in which frame a translating body's flow is
  /// steady. Only the populations and the sides are seen from it, and the flow stays as it is.
  void set_frame(const Tensor<1, 2> &velocity);
  const Tensor<1, 2> &frame() const { return frame_velocity; }

  Tensor<1, 2> mean_velocity() const;
  Fields fields() const;

  /// In the deck's units. Not collective.
  Tensor<1, 2> velocity(Grid::Index node) const;

  const Units &units() const { return scales; }
  double relaxation_time() const { return scales.relaxation_time(flow.viscosity); }

  void save(ArchiveWriter &archive) const;
  void restore(const ArchiveReader &archive);

  const Grid grid;
  Populations populations;
  Sides sides;

private:
  void rescale(double step);
  void evaluate_forcing(double time);

  const FlowSettings<2> &flow;
  const Collision::Kind collision;
  Units scales;
  Tensor<1, 2> frame_velocity;
  Forcing forcing;
  /// The time and the step for which it was evaluated.
  std::array<double, 2> forcing_made_for{};
  unsigned int n_prepared = 0;
  unsigned int n_taken = 0;
};
} // namespace silt::lattice
