#include <silt/lattice/fluid.h>
#include <silt/lattice/initial_flow.h>

namespace silt::lattice
{
Fluid::Fluid(Grid new_grid, const Surface<2> &walls, const FlowSettings<2> &flow,
             const Collision::Kind collision)
    : grid(std::move(new_grid)), populations(grid), sides(grid, walls, flow.boundaries), flow(flow),
      collision(collision), scales{grid.spacing(), 0, flow.density}
{}

void Fluid::start(const double step)
{
  scales.time = step;
  evaluate_forcing(0);
  sides.prepare(0, 0, scales);

  const std::vector<double> pressure = initial_pressure(grid, sides, flow);
  const double stress_per_strain = -relaxation_time() * step / 3;
  grid.for_each_node([&](const Node &node, const Grid::Index i) {
    const InitialVelocity initial(flow.initial_velocity, grid, node);
    const Tensor<1, 2> velocity = initial.value / scales.speed();
    Distribution<double> f = equilibrium<double>(
        {1 + 3 * pressure[i] / std::pow(scales.speed(), 2),
         {{velocity[0] - forcing.at(i, 0) / 2, velocity[1] - forcing.at(i, 1) / 2}}});
    const Tensor<2, 2> flux = stress_per_strain * (initial.gradient + transpose(initial.gradient));
    for (int q = 1; q < n_directions; ++q)
      f[q] += stress_part(q, (flux[0][0] - flux[1][1]) / 2, flux[0][1]);
    populations.set(i, f);
  });
}

void Fluid::evaluate_forcing(const double time)
{
  if (std::exchange(forcing_made_for, {{time, scales.time}}) == std::array{time, scales.time})
    return;
  forcing.uniform = -flow.mean_pressure_gradient / scales.force_per_volume();
  if (flow.body_force.is_zero())
    return;
  for (std::vector<double> &component : forcing.field)
    component.resize(grid.size());
  grid.for_each_node([&](const Node &node, const Grid::Index i) {
    const Tensor<1, 2> force = flow.body_force.at(grid.position(node), time);
    for (const int axis : {0, 1})
      forcing.field[axis][i] = force[axis] / scales.force_per_volume();
  });
}

void Fluid::rescale(const double step)
{
  const double ratio = step / scales.time;
  const double old_relaxation = relaxation_time();
  scales.time = step;
  const double stress_ratio = ratio * relaxation_time() / old_relaxation;
  populations.update([&](Distribution<VectorizedDouble> &f, const Grid::Index first) {
    Moments<VectorizedDouble> moments = moments_of(f);
    const Distribution<VectorizedDouble> before = equilibrium(moments);
    moments.density = 1. + ratio * ratio * (moments.density - 1.);
    for (const int axis : {0, 1})
      moments.momentum[axis] =
          ratio * (moments.momentum[axis] + (1 - ratio) / 2 * forcing.from(first, axis));
    const Distribution<VectorizedDouble> after = equilibrium(moments);
    for (int q = 0; q < n_directions; ++q)
      f[q] = after[q] + stress_ratio * (f[q] - before[q]);
  });
}

void Fluid::set_frame(const Tensor<1, 2> &velocity)
{
  const Tensor<1, 2> change = (velocity - frame_velocity) / scales.speed();
  frame_velocity = velocity;
  if (change.norm() == 0)
    return;
  sides.set_frame(velocity);
  populations.update([&](Distribution<VectorizedDouble> &f, Grid::Index /*first*/) {
    Moments<VectorizedDouble> moments = moments_of(f);
    const Distribution<VectorizedDouble> before = equilibrium(moments);
    for (const int axis : {0, 1})
      moments.momentum[axis] -= change[axis];
    const Distribution<VectorizedDouble> after = equilibrium(moments);
    for (int q = 0; q < n_directions; ++q)
      f[q] += after[q] - before[q];
  });
}

void Fluid::prepare(const double start, const double size, const unsigned int count)
{
  if (std::abs(size / scales.time - 1) > 1e-8)
    rescale(size);
  const double end = flow.time.is_steady() ? start : start + count * size;
  evaluate_forcing((start + end) / 2);
  sides.prepare(start, end, scales);
  n_prepared = count;
  n_taken = 0;
}

double Fluid::collide_and_stream()
{
  const double speed = Collision{collision, relaxation_time()}.apply(populations, forcing);
  populations.stream();
  sides.reflect(populations, (n_taken + 0.5) / n_prepared);
  return Utilities::MPI::max(speed, grid.communicator) / sound_speed;
}

void Fluid::finish_step()
{
  sides.admit(populations, ++n_taken / static_cast<double>(n_prepared));
}

void Fluid::restore_mass()
{
  if (sides.are_open())
    return;
  if (const double loss = 1 - populations.mean().density; std::abs(loss) > 1e-14)
    populations.update([&](Distribution<VectorizedDouble> &f, Grid::Index /*first*/) {
      for (int q = 0; q < n_directions; ++q)
        f[q] += weights[q] * loss;
    });
}

Tensor<1, 2> Fluid::mean_velocity() const
{
  const std::array<double, 2> momentum = populations.mean().momentum;
  Tensor<1, 2> mean = forcing.uniform / 2;
  for (const int axis : {0, 1})
  {
    const std::vector<double> &field = forcing.field[axis];
    const double push = std::accumulate(field.begin(), field.end(), 0.);
    mean[axis] +=
        momentum[axis] + Utilities::MPI::sum(push, grid.communicator) / (2 * grid.n_nodes());
  }
  return frame_velocity + scales.speed() * mean;
}

Tensor<1, 2> Fluid::velocity(const Grid::Index node) const
{
  const std::array<double, 2> momentum = moments_of(populations.at(node)).momentum;
  return frame_velocity + scales.speed() * Point<2>(momentum[0] + forcing.at(node, 0) / 2,
                                                    momentum[1] + forcing.at(node, 1) / 2);
}

Fluid::Fields Fluid::fields() const
{
  Fields result;
  result.fill(std::vector<double>(grid.size()));
  const double speed = scales.speed();
  populations.for_each_batch([&](const Distribution<VectorizedDouble> &f, const Grid::Index first) {
    const Moments<VectorizedDouble> moments = moments_of(f);
    for (const int axis : {0, 1})
      (frame_velocity[axis] + speed * (moments.momentum[axis] + 0.5 * forcing.from(first, axis)))
          .store(&result[axis][first]);
    (speed * speed / 3 * (moments.density - 1.)).store(&result[2][first]);
  });
  return result;
}

void Fluid::save(ArchiveWriter &archive) const
{
  archive.add("lattice/fluid", scales.time, forcing_made_for[0], frame_velocity[0],
              frame_velocity[1]);
  populations.save(archive);
}

void Fluid::restore(const ArchiveReader &archive)
{
  populations.restore(archive);
  double time = 0;
  archive.read("lattice/fluid", scales.time, time, frame_velocity[0], frame_velocity[1]);
  sides.set_frame(frame_velocity);
  evaluate_forcing(time);
}
} // namespace silt::lattice
