#pragma once

// The nine velocities of the square lattice. Lengths are in spacings, times in lattice steps, and
// densities in that of the fluid. A Number is a double, or the VectorizedDouble of some nodes in a
// row.

#include <array>
#include <cmath>

namespace silt::lattice
{
/// The number of a node in x and in y, or a difference of such numbers.
using Node = std::array<int, 2>;

constexpr int n_directions = 9;

/// The first is rest.
constexpr std::array<Node, n_directions> directions{
    {{0, 0}, {1, 0}, {0, 1}, {1, 1}, {1, -1}, {-1, 0}, {0, -1}, {-1, -1}, {-1, 1}}};

/// The populations of a fluid at rest.
constexpr std::array<double, n_directions> weights{4. / 9, 1. / 9, 1. / 9,  1. / 36, 1. / 36,
                                                   1. / 9, 1. / 9, 1. / 36, 1. / 36};

/// 1/√3
constexpr double sound_speed = 0.57735026918962576;

constexpr int opposite(const int q)
{
  return q == 0 ? 0 : (q + 3) % 8 + 1;
}

constexpr int direction_of(const Node &offset)
{
  int q = 0;
  while (directions[q][0] != offset[0] || directions[q][1] != offset[1])
    ++q;
  return q;
}

/// The node from which direction @p q leads to @p node.
constexpr Node upstream(const Node &node, const int q)
{
  return {node[0] - directions[q][0], node[1] - directions[q][1]};
}

/// The product of direction @p q with a vector.
template <typename Vector>
double along(const int q, const Vector &vector)
{
  return directions[q][0] * vector[0] + directions[q][1] * vector[1];
}

/// The populations of a node.
template <typename Number>
using Distribution = std::array<Number, n_directions>;

template <typename Number>
struct Moments
{
  Number density;
  std::array<Number, 2> momentum;
};

template <typename Number>
[[gnu::always_inline]] inline Moments<Number> moments_of(const Distribution<Number> &f)
{
  const Number rising = f[3] - f[7];
  const Number falling = f[4] - f[8];
  return {f[0] + ((f[1] + f[5]) + (f[2] + f[6])) + ((f[3] + f[7]) + (f[4] + f[8])),
          {{(f[1] - f[5]) + (rising + falling), (f[2] - f[6]) + (rising - falling)}}};
}

/// The populations with these moments for which H = Σ f ln(f/w) is least.
///
/// They are the density times one factor for each axis: 1 − P at rest, and (P ± u)/2 else, with
/// P = (2 √(1 + 3u²) − 1)/3. That is 1/3 + u² to third order in the velocity u, so the flux of
/// momentum is that of the Navier-Stokes equations.
template <typename Number>
[[gnu::always_inline]] inline Distribution<Number> equilibrium(const Moments<Number> &moments)
{
  // Each factor is found times the density, so that the roots need not wait for the division.
  const Number &density = moments.density;
  const auto factors = [&](const Number &j) {
    const Number half_flux =
        (1. / 3) * std::sqrt(density * density + 3. * j * j) - density * (1. / 6);
    return std::array<Number, 3>{
        {half_flux - 0.5 * j, density - 2. * half_flux, half_flux + 0.5 * j}};
  };
  const std::array<Number, 3> x = factors(moments.momentum[0]);
  std::array<Number, 3> y = factors(moments.momentum[1]);
  const Number inverse = 1. / density;
  for (Number &factor : y)
    factor *= inverse;
  Distribution<Number> f;
#pragma GCC unroll 9
  for (int q = 0; q < n_directions; ++q)
    f[q] = x[directions[q][0] + 1] * y[directions[q][1] + 1];
  return f;
}

/// What a traceless flux of momentum, beyond that of the equilibrium, adds to direction @p q.
inline double stress_part(const int q, const double flux_xx, const double flux_xy)
{
  const auto [x, y] = directions[q];
  return 4.5 * weights[q] * ((x * x - y * y) * flux_xx + 2 * x * y * flux_xy);
}

/// The equilibrium of some @p moments, with the viscous stress of populations that are @p off
/// theirs. The rest of what they are off by is dropped, as Latt proposed, because it grows as τ
/// nears ½.
inline Distribution<double> with_stress_of(const Distribution<double> &off,
                                           const Moments<double> &moments)
{
  double flux_xx = 0;
  double flux_xy = 0;
  for (int q = 1; q < n_directions; ++q)
  {
    const auto [x, y] = directions[q];
    flux_xx += (x * x - y * y) * off[q] / 2;
    flux_xy += x * y * off[q];
  }
  Distribution<double> result = equilibrium(moments);
  for (int q = 1; q < n_directions; ++q)
    result[q] += stress_part(q, flux_xx, flux_xy);
  return result;
}

inline Distribution<double> off_equilibrium(Distribution<double> f, const Moments<double> &moments)
{
  const Distribution<double> relaxed = equilibrium(moments);
  for (int q = 0; q < n_directions; ++q)
    f[q] -= relaxed[q];
  return f;
}

/// Bounce-back makes noise, which this takes out of the nodes beside a surface.
inline Distribution<double> regularised(const Distribution<double> &f)
{
  const Moments<double> moments = moments_of(f);
  return with_stress_of(off_equilibrium(f, moments), moments);
}
} // namespace silt::lattice
