#include <silt/base/mpi.h>
#include <silt/dem/gaps.h>
#include <silt/dem/placement.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
/// Of the faults that the ranks find, it keeps the first by two ids.
class FirstFault
{
public:
  template <typename Words>
  void note(const unsigned int id, const unsigned int other_id, const Words &words)
  {
    if (const std::uint64_t own = std::uint64_t{id} << 31U | other_id; own < order)
    {
      order = own;
      message = words();
    }
  }

  void throw_if_any(MPI_Comm communicator) const
  {
    const std::uint64_t first = Utilities::MPI::min(order, communicator);
    fail_together(communicator, [&] {
      if (order == first && !message.empty())
        throw InputError(message);
    });
  }

private:
  std::uint64_t order = std::numeric_limits<std::int64_t>::max();
  std::string message;
};
} // namespace

template <int dim>
std::vector<ContactHistory<dim>>
check_placement(const std::vector<Particle<dim>> &particles, const Halo &halo,
                const unsigned int first_new, const Container<dim> &container,
                const ContactSettings<dim> &law,
                const std::function<std::string(const Particle<dim> &)> &origin)
{
  AssertDimension(particles.size(), halo.size());
  FirstFault fault;
  std::vector<double> reaches;
  for (const Particle<dim> &particle : particles)
  {
    const Point<dim> position = container.periodicity.wrap(particle.position + particle.arm());
    reaches.push_back(law.roughness * particle.diameter() / 2);
    if (particle.id >= first_new && !container.walls.encloses(position))
      fault.note(particle.id, 0, [&] {
        return fmt::format("{}: {} at ({}) lies outside the mesh", origin(particle),
                           describe(particle),
                           fmt::join(position.begin_raw(), position.end_raw(), ", "));
      });
  }
  fault.throw_if_any(halo.communicator());

  std::vector<ContactHistory<dim>> histories;
  for (const Gap<dim> &gap : find_gaps(particles, halo.n_owned(), reaches, container, true))
  {
    const Particle<dim> &first = particles[gap.first];
    const Particle<dim> &second = particles[gap.second];
    const Particle<dim> &earlier = second.id > first.id ? first : second;
    const Particle<dim> &later = second.id > first.id ? second : first;
    if (first_new > later.id)
      continue;
    const double radius = std::min(first.diameter(), second.diameter()) / 2;
    if (gap.width < -2 * law.largest_overlap * radius)
      fault.note(later.id, earlier.id, [&] {
        return fmt::format(
            "{}: {} overlaps {} by {:.4g}{}", origin(later), describe(later),
            gap.wall                 ? fmt::format("boundary {}", gap.wall->facet->boundary_id)
            : earlier.id == later.id ? "its own periodic image"
            : first_new > earlier.id
                ? describe(earlier)
                : fmt::format("{}, defined at {},", describe(earlier), origin(earlier)),
            -gap.width,
            gap.width > -0.2 * radius
                ? fmt::format(". If these are soft contacts of a bed, set Contact/Largest overlap "
                              "to {:.2g} or more",
                              -0.53 * gap.width / radius)
                : "");
      });
    histories.push_back({first.serial,
                         gap.wall ? ContactHistory<dim>::wall : second.serial,
                         gap.normal,
                         false,
                         std::max(law.roughness * radius - gap.width, 0.),
                         {},
                         {},
                         gap.parts,
                         0,
                         gap.mark});
  }
  fault.throw_if_any(halo.communicator());
  return histories;
}

template std::vector<ContactHistory<2>>
check_placement(const std::vector<Particle<2>> &, const Halo &, unsigned int, const Container<2> &,
                const ContactSettings<2> &,
                const std::function<std::string(const Particle<2> &)> &);
template std::vector<ContactHistory<3>>
check_placement(const std::vector<Particle<3>> &, const Halo &, unsigned int, const Container<3> &,
                const ContactSettings<3> &,
                const std::function<std::string(const Particle<3> &)> &);
} // namespace silt
