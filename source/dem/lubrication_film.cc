#include <silt/dem/lubrication_film.h>

namespace silt
{
namespace
{
/// What the mesh resolves depends on c, the gap in cells. doc/contact.md tells how these constants
/// were measured.
struct Calibration
{
  /// It misses 1 / (1 + linear c + quadratic c²) of the squeeze.
  double linear;
  double quadratic;
  /// Its resistance to entrainment stops growing at about this c.
  double entrainment_gap;
};

template <int dim>
constexpr Calibration at_wall =
    dim == 2 ? Calibration{3.2, 46, 0.11} : Calibration{10.8, 82, 0.068};
template <int dim>
constexpr Calibration in_pair = dim == 2 ? Calibration{1.4, 25, 0.15} : Calibration{6.5, 33, 0.1};

/// Slip needs no pressure, and the mesh resists it in full down to this c.
constexpr double slip_gap = 0.002;

/// For the squeeze, the slip and the entrainment, at unit viscosity. @p radius is the reduced one.
template <int dim>
std::array<double, 3> missed_resistances(const typename LubricationFilm<dim>::Shape &shape,
                                         const double radius, const Calibration &calibration)
{
  const double gap = std::max(shape.gap, shape.roughness);
  const double cells = std::min(gap / shape.resolution, 1.);
  // The overlap of a soft contact is no motion of the true surfaces, and must not dissipate.
  const double overlap_fade = shape.gap < 0 ? 1 / std::pow(1 - shape.gap / shape.roughness, 2) : 1;

  if (const double offset = shape.regularisation * radius; offset > 0)
    return {6 * numbers::PI * radius * radius * overlap_fade *
                std::max(1 / (std::max(shape.gap, 0.) + offset) - 1 / (radius + offset), 0.),
            0, 0};

  const double fade = overlap_fade * (1 - cells * cells) * (1 - cells * cells);
  const double share = 1 / (1 + cells * (calibration.linear + cells * calibration.quadratic));
  const double ratio = calibration.entrainment_gap / cells;
  const double growth = 1 + ratio * std::sqrt(ratio);
  const double slip_ratio = std::max(slip_gap / cells, 1.);
  if constexpr (dim == 2)
  {
    const double shear = fade * numbers::PI * std::sqrt(2 * radius / gap);
    return {3 * shear * radius / gap * share, shear * (1 - 1 / std::sqrt(slip_ratio)),
            shear * (1 - 1 / std::cbrt(growth))};
  }
  else
  {
    const double shear = fade * 2 * numbers::PI * radius;
    return {3 * shear * radius / gap * share, slip_ratio > 1 ? shear * std::log(slip_ratio) : 0,
            0.6 * shear * std::log(growth) / 1.5};
  }
}
} // namespace

template <int dim>
LubricationFilm<dim>::LubricationFilm(const Shape &shape, const double first_radius,
                                      const double second_radius, const double viscosity)
    : normal(shape.normal), arms{first_radius + shape.gap / 2, second_radius + shape.gap / 2},
      asymmetry((first_radius - second_radius) / (first_radius + second_radius)),
      rolling_arm(2 * first_radius * second_radius / (first_radius + second_radius))
{
  const auto missed = missed_resistances<dim>(shape, rolling_arm / 2, in_pair<dim>);
  squeeze = viscosity * missed[0];
  slip = viscosity * missed[1];
  entrainment = viscosity * missed[2];
}

template <int dim>
LubricationFilm<dim>::LubricationFilm(const Shape &shape, const double radius,
                                      const WallPoint<dim> &wall, const bool is_slippery,
                                      const double viscosity)
    : normal(shape.normal), arms{radius, 0}, rolling_arm(2 * wall.reduced_radius(radius))
{
  asymmetry = 1 - rolling_arm / radius;
  const auto missed = missed_resistances<dim>(shape, rolling_arm / 2, at_wall<dim>);
  // A slippery wall is the plane of symmetry of a pair.
  squeeze = viscosity * missed[0] / (is_slippery ? 4 : 1);
  slip = is_slippery ? 0 : viscosity * missed[1];
  entrainment = is_slippery ? 0 : viscosity * missed[2];
}

template class LubricationFilm<2>;
template class LubricationFilm<3>;
} // namespace silt
