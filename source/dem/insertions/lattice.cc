#include <silt/base/limits.h>
#include <silt/base/registry.h>
#include <silt/dem/insertion.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
/// Fills a region layer by layer, along the last axis. Sites that meet a wall stay empty.
template <int dim>
class Lattice : public SharedInsertion<dim>
{
public:
  using Site = typename Insertion<dim>::Site;

  explicit Lattice(const Section &group) : section(group), region(group)
  {
    group.add("Spacing", spacing, "The distance between neighbouring centres.", Range::positive());
    group.require("Spacing");
    group.add_choice(
        "Lattice", form, {"square", "staggered"},
        "`square` is simple cubic in 3D. `staggered` is the closest packing: hexagonal "
        "in 2D, face-centred cubic in 3D.");
    group.add("Count", count, "How many sites to fill, from the lowest. All of them if zero.");
  }

  std::vector<Particle<dim>> place_share(const Site &site, MPI_Comm communicator) const override
  {
    const std::size_t n_filled = for_each_site(site, [](std::size_t, const Point<dim> &) {});
    if (n_filled == 0 || n_filled < count)
      throw section.error(
          n_filled == 0 ? "Spacing" : "Count",
          fmt::format("the region has room for {} sites at this spacing", n_filled));

    const BatchShare share(n_filled, communicator);
    std::vector<Particle<dim>> particles(share.end - share.begin, site.pattern);
    for_each_site(site, [&](const std::size_t index, const Point<dim> &centre) {
      if (share.holds(index))
        particles[index - share.begin].position = centre;
    });
    return particles;
  }

  std::string origin(unsigned int /*index*/) const override { return section.place("Spacing"); }

private:
  enum class Form
  {
    square,
    staggered
  };

  /// Calls visit(index, centre) for the sites that are filled, and returns their number.
  template <typename Visitor>
  std::size_t for_each_site(const Site &site, const Visitor &visit) const
  {
    const BoundingBox<dim> box = region.in(site.container);
    const double radius = site.pattern.radius();
    Tensor<1, dim> pitch;
    Point<dim> first;
    std::array<double, dim> n_sites{};
    double total = 1;
    for (int d = 0; d < dim; ++d)
    {
      pitch[d] = *spacing *
                 (form == Form::staggered && d == dim - 1 ? std::sqrt(dim == 2 ? 0.75 : 0.5) : 1);
      const double room = box.side_length(d) - *spacing;
      n_sites[d] = std::max(0., 1 + std::floor(room / pitch[d] + 1e-9));
      first[d] = box.lower_bound(d) + *spacing / 2 +
                 (d == dim - 1 ? 0 : (room - (n_sites[d] - 1) * pitch[d]) / 2);
      total *= n_sites[d];
    }
    limits::check_particles(section, count > 0 ? "Count" : "Spacing", count > 0 ? count : total);

    std::size_t n_filled = 0;
    for (std::uint64_t number = 0;
         number < std::min(total, 1e10) && (count == 0 || n_filled < count); ++number)
    {
      Point<dim> centre;
      double rest = number;
      for (int d = 0; d < dim; rest = std::floor(rest / n_sites[d]), ++d)
        centre[d] = first[d] + std::fmod(rest, n_sites[d]) * pitch[d];

      bool fits = true;
      const bool is_odd = std::lround((centre[dim - 1] - first[dim - 1]) / pitch[dim - 1]) % 2 == 1;
      for (int d = 0; d < dim - 1 && form == Form::staggered && is_odd; ++d)
      {
        centre[d] += pitch[d] / 2;
        fits = fits &&
               (centre[d] + radius < box.upper_bound(d) || region.wraps(box, site.container, d));
      }
      const Surface<dim> &walls = site.container.walls;
      if (fits && walls.near(centre, (1 - 1e-9) * radius).empty() && walls.encloses(centre))
        visit(n_filled++, centre);
    }
    return n_filled;
  }

  Section section;
  Region<dim> region;
  std::optional<double> spacing;
  Form form = Form::square;
  unsigned int count = 0;
};

SILT_REGISTER(Insertion, Lattice, "lattice", "on a lattice in `Region`, by `Spacing`.");
} // namespace
} // namespace silt
