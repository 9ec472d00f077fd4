#include <silt/dem/particle_system.h>

#include <deal.II/particles/particle_handler.h>

#include <fmt/format.h>

#include <numeric>

namespace silt
{
namespace
{
/// What a particle keeps in the ParticleHandler beside its id and position: its orientation,
/// velocity and acceleration.
template <int dim>
using Properties = Eigen::Matrix<double, 4 + 2 * n_rigid_modes<dim>, 1>;

template <int dim>
Properties<dim> properties_of(const Particle<dim> &particle)
{
  Properties<dim> properties;
  double *next = std::copy_n(particle.orientation.quaternion().data(), 4, properties.data());
  next = std::copy_n(particle.velocity.data(), n_rigid_modes<dim>, next);
  std::copy_n(particle.acceleration.data(), n_rigid_modes<dim>, next);
  return properties;
}

template <int dim>
Particle<dim> particle_of(const Particles::ParticleAccessor<dim> &held,
                          const ParticleInput<dim> &input)
{
  const Properties<dim> properties(held.get_properties().data());
  Particle<dim> particle = input.particles()[held.get_id()];
  particle.position = held.get_location();
  particle.orientation = Rotation({properties[0], properties[1], properties[2], properties[3]});
  particle.velocity = properties.template segment<n_rigid_modes<dim>>(4);
  particle.acceleration = properties.template tail<n_rigid_modes<dim>>();
  return particle;
}

template <typename Item>
std::vector<Item> from_all_ranks(const std::vector<Item> &own, MPI_Comm communicator)
{
  std::vector<Item> all;
  for (const auto &part :
       send_to_ranks(communicator, std::vector(Utilities::MPI::n_mpi_processes(communicator), own)))
    all.insert(all.end(), part.begin(), part.end());
  return all;
}
} // namespace

template <int dim>
ParticleSystem<dim>::ParticleSystem(const ParticleInput<dim> &input, const Mesh<dim> &mesh,
                                    const Tensor<1, dim> &gravity)
    : input(input), mesh(mesh), gravity(gravity),
      handler(std::make_unique<Particles::ParticleHandler<dim, dim>>(
          mesh.triangulation(), mesh.mapping(), Properties<dim>::RowsAtCompileTime)),
      copies(input.particles())
{
  for (Particle<dim> &particle : copies)
    particle.position = mesh.periodicity().wrap(particle.position);

  std::vector<unsigned int> ids(copies.size());
  std::iota(ids.begin(), ids.end(), 0);
  if (const std::vector<unsigned int> outside = place(ids); !outside.empty())
  {
    const Point<dim> &position = copies[outside[0]].position;
    throw InputError(fmt::format("{}: {} at ({}) lies outside the mesh", input.place(outside[0]),
                                 input.describe(outside[0]),
                                 fmt::join(position.begin_raw(), position.end_raw(), ", ")));
  }

  for (const Gap &gap : gaps(copies))
    if (gap.width < 0)
      throw InputError(fmt::format(
          "{}: {} overlaps {} by {:.4g}", input.place(gap.particle), input.describe(gap.particle),
          !gap.other ? fmt::format("boundary {}", gap.boundary_id)
          : *gap.other == gap.particle
              ? "its own periodic image"
              : fmt::format("{}, defined at {},", input.describe(*gap.other),
                            input.place(*gap.other)),
          -gap.width));

  auto &signals = mesh.triangulation().signals;
  connections.emplace_back(signals.pre_distributed_refinement.connect(
      [this] { handler->prepare_for_coarsening_and_refinement(); }));
  connections.emplace_back(signals.post_distributed_refinement.connect(
      [this] { handler->unpack_after_coarsening_and_refinement(); }));
}

template <int dim>
ParticleSystem<dim>::~ParticleSystem() = default;

template <int dim>
std::vector<unsigned int> ParticleSystem<dim>::place(const std::vector<unsigned int> &ids)
{
  if (ids.empty())
    return {};
  const unsigned int rank = Utilities::MPI::this_mpi_process(mesh.communicator());
  constexpr unsigned int nobody = numbers::invalid_unsigned_int;
  typename CellSet<dim>::Finder find(*mesh.cells());
  std::vector<unsigned int> owners;
  owners.reserve(ids.size());
  for (const unsigned int id : ids)
    owners.push_back(find(copies[id].position) ? rank : nobody);
  Utilities::MPI::min(std::vector(owners), mesh.communicator(), owners);

  std::vector<unsigned int> outside;
  for (unsigned int i = 0; i < ids.size(); ++i)
    if (owners[i] == nobody)
      outside.push_back(ids[i]);
    else if (owners[i] == rank)
    {
      const Particle<dim> &particle = copies[ids[i]];
      const auto location = find(particle.position).value();
      const Properties<dim> properties = properties_of(particle);
      handler->insert_particle(
          particle.position, GeometryInfo<dim>::project_to_unit_cell(location.unit), particle.id,
          mesh.cell(location.cell), ArrayView<const double>(properties.data(), properties.size()));
    }
  handler->update_cached_numbers();
  return outside;
}

template <int dim>
void ParticleSystem<dim>::update(const std::function<Particle<dim>(const Particle<dim> &)> &change)
{
  // The handler's own sorting looks one layer of cells far and knows no periodic faces, so it would
  // lose a particle that crosses either. Those that leave their cell are placed anew instead.
  std::vector<Particle<dim>> owned;
  std::vector<unsigned int> left_cell;
  std::vector<typename Particles::ParticleHandler<dim>::particle_iterator> leaving;
  fail_together(mesh.communicator(), [&] {
    for (auto held = handler->begin(); held != handler->end(); ++held)
    {
      Particle<dim> &particle = owned.emplace_back(change(particle_of(*held, input)));
      particle.position = mesh.periodicity().wrap(particle.position);
      const Point<dim> unit =
          (*mesh.cells())[mesh.number(held->get_surrounding_cell())].invert(particle.position);
      if (GeometryInfo<dim>::is_inside_unit_cell(unit))
      {
        held->set_location(particle.position);
        held->set_reference_location(unit);
        Eigen::Map<Properties<dim>>(held->get_properties().data()) = properties_of(particle);
      }
      else
      {
        leaving.push_back(held);
        left_cell.push_back(particle.id);
      }
    }
  });
  for (auto held = leaving.rbegin(); held != leaving.rend(); ++held)
    handler->remove_particle(*held);

  for (Particle<dim> particle : from_all_ranks(owned, mesh.communicator()))
  {
    particle.kind = copies[particle.id].kind; // it came as an address on another rank
    copies[particle.id] = particle;
  }
  if (const auto outside = place(from_all_ranks(left_cell, mesh.communicator())); !outside.empty())
    throw RunError(input.describe(outside[0]) + " has left the mesh");
}

template <int dim>
std::vector<Particle<dim>> ParticleSystem<dim>::predict(const TimeStep &step) const
{
  std::vector<Particle<dim>> predicted = copies;
  if (step.size > 0)
    for (Particle<dim> &particle : predicted)
      particle = integrate(particle, particle.acceleration, step);
  return predicted;
}

template <int dim>
void ParticleSystem<dim>::advance(const TimeStep &step, const std::vector<RigidVector<dim>> &loads)
{
  update([&](const Particle<dim> &particle) {
    const RigidVector<dim> inertia = particle.kind->inertia();
    RigidVector<dim> acceleration = rigid_vector(gravity, {});
    for (int mode = 0; mode < n_rigid_modes<dim>; ++mode)
      if (particle.kind->is_free(mode))
        acceleration[mode] += loads[particle.id][mode] / inertia[mode];
    return integrate(particle, acceleration, step);
  });
}

template <int dim>
void ParticleSystem<dim>::set_velocities(const std::vector<RigidVector<dim>> &velocities)
{
  update([&](Particle<dim> particle) {
    particle.velocity = velocities[particle.id];
    return particle;
  });
}

template <int dim>
std::vector<Gap> ParticleSystem<dim>::gaps(const std::vector<Particle<dim>> &particles) const
{
  return find_gaps(particles, mesh.walls(), mesh.periodicity());
}

template <int dim>
void ParticleSystem<dim>::check_no_contact(const std::vector<Particle<dim>> &particles) const
{
  for (const Gap &gap : gaps(particles))
    if (gap.width < 0 || (gap.width < gap.roughness && gap.closing_speed > 0))
      throw RunError(fmt::format(
          "{} comes into contact with {}. Silt has no contact model, so the run ends here",
          input.describe(gap.particle),
          gap.other ? input.describe(*gap.other) : fmt::format("boundary {}", gap.boundary_id)));
}

template class ParticleSystem<2>;
template class ParticleSystem<3>;
} // namespace silt
