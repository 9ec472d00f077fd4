#include <silt/lattice/collision.h>

namespace silt::lattice
{
namespace
{
using LaneArray = Eigen::Array<double, VectorizedDouble::size(), 1>;

[[gnu::always_inline]] inline LaneArray as_array(const VectorizedDouble &lanes)
{
  LaneArray array;
  lanes.store(array.data());
  return array;
}

/// a < b ? then : otherwise, in each lane.
[[gnu::always_inline]] inline VectorizedDouble if_less(const VectorizedDouble &a,
                                                       const VectorizedDouble &b,
                                                       const VectorizedDouble &then,
                                                       const VectorizedDouble &otherwise)
{
  return compare_and_apply_mask<SIMDComparison::less_than>(a, b, then, otherwise);
}

[[gnu::always_inline]] inline VectorizedDouble largest_of(const Distribution<VectorizedDouble> &a)
{
  using std::max;
  return max(max(max(a[0], a[1]), max(a[2], a[3])),
             max(max(a[4], a[5]), max(max(a[6], a[7]), a[8])));
}

/// ln(1 + x). The last term gives back what rounding the sum has lost.
[[gnu::always_inline]] inline VectorizedDouble log_of_one_plus(const VectorizedDouble &x)
{
  const VectorizedDouble sum = 1. + x;
  const LaneArray logarithms = as_array(sum).log();
  VectorizedDouble result;
  result.load(logarithms.data());
  return result + (x - (sum - 1.));
}

/// The change of H on the way from positive populations f through their equilibrium f + Δ. With
/// x = Δ/f it is
///
///     G(α) = Σ (f + αΔ) ln(1 + αx) − α Σ Δ ln(1 + x),
///
/// because ln(f_eq/w) is linear in what Δ conserves. This form loses no digits near equilibrium.
class EntropyChange
{
public:
  EntropyChange(const Distribution<VectorizedDouble> &f,
                const Distribution<VectorizedDouble> &change,
                const Distribution<VectorizedDouble> &x)
      : f(f), change(change), x(x)
  {
    for (int q = 0; q < n_directions; ++q)
    {
      pull += change[q] * log_of_one_plus(x[q]);
      round_off += change[q];
    }
  }

  /// G and its derivative.
  std::array<VectorizedDouble, 2> operator()(const VectorizedDouble &alpha) const
  {
    VectorizedDouble value = -alpha * round_off;
    VectorizedDouble slope = -pull;
    for (int q = 0; q < n_directions; ++q)
    {
      const VectorizedDouble logarithm = log_of_one_plus(alpha * x[q]);
      value += f[q] * logarithm;
      slope += change[q] * logarithm;
    }
    return {{value + alpha * slope, slope}};
  }

private:
  const Distribution<VectorizedDouble> &f;
  const Distribution<VectorizedDouble> &change;
  const Distribution<VectorizedDouble> &x;
  VectorizedDouble pull = 0.;
  VectorizedDouble round_off = 0.;
};

/// The same by the series of the logarithm, at a third of the cost: with mₖ = Σ f (−x)ᵏ,
///
///     G(α) = Σ mₖ (αᵏ/k − α)/(k − 1) over k ≥ 2.
class EntropySeries
{
public:
  /// Up to this size of x, the terms that are left out move the root by under 1e-8.
  static constexpr double reach = 0.1;

  EntropySeries(const Distribution<VectorizedDouble> &change,
                const Distribution<VectorizedDouble> &x)
  {
    terms.fill(0.);
#pragma GCC unroll 9
    for (int q = 0; q < n_directions; ++q)
    {
      VectorizedDouble power = change[q];
#pragma GCC unroll 16
      for (VectorizedDouble &term : terms)
        term += power *= x[q];
    }
#pragma GCC unroll 16
    for (int n = 0; n < n_terms; ++n)
      pull += terms[n] *= (n % 2 == 0 ? 1. : -1.) / (n + 1);
  }

  std::array<VectorizedDouble, 2> operator()(const VectorizedDouble &alpha) const
  {
    VectorizedDouble value = 0.;
    VectorizedDouble slope = 0.;
#pragma GCC unroll 16
    for (int n = n_terms - 1; n >= 0; --n)
    {
      value = alpha * value + (1. / (n + 2)) * terms[n];
      slope = alpha * slope + terms[n];
    }
    return {{alpha * (alpha * value - pull), alpha * slope - pull}};
  }

private:
  static constexpr int n_terms = 9;

  /// mₖ/(k − 1), from k = 2 on, and their sum.
  std::array<VectorizedDouble, n_terms> terms;
  VectorizedDouble pull = 0.;
};

/// The root of G between 1 and @p high, or @p high if there is none. G is convex and least at 1.
/// Newton's method starts from @p alpha, and bisection takes over wherever it leaves the bracket.
/// The result errs toward 1. VectorizedDouble in which @p is_wanted is zero are left undefined.
template <typename Function>
VectorizedDouble root_of(const Function &entropy_change, VectorizedDouble alpha,
                         VectorizedDouble high, VectorizedDouble is_wanted)
{
  constexpr double tolerance = 1e-4;
  VectorizedDouble low = 1.;
  VectorizedDouble result = low;
  alpha = if_less(low, alpha, alpha, high);
  for (int iteration = 0; iteration < 60 && as_array(is_wanted).sum() > 0; ++iteration)
  {
    const auto [value, slope] = entropy_change(alpha);
    low = if_less(value, 0., alpha, low);
    high = if_less(value, 0., high, alpha);
    const VectorizedDouble correction = value / slope;
    const VectorizedDouble step = std::abs(correction);
    alpha -= correction;
    const VectorizedDouble found =
        if_less(step, tolerance, std::min(alpha - 0.01 * step, high), low);
    result = if_less(0., is_wanted, found, result);
    is_wanted = if_less(step, tolerance, 0., if_less(high - low, tolerance, 0., is_wanted));
    const VectorizedDouble middle = 0.5 * (low + high);
    alpha = if_less(low, alpha, if_less(alpha, high, alpha, middle), middle);
  }
  return result;
}

/// α for lanes of which some are far from equilibrium, by a positive @p excess. A boundary can
/// leave a population that is not positive. It has no H, and its node goes straight to equilibrium.
[[gnu::noinline, gnu::flatten]] VectorizedDouble
entropic_alpha(const Distribution<VectorizedDouble> &f,
               const Distribution<VectorizedDouble> &change, const VectorizedDouble excess,
               const double relaxation_time)
{
  Distribution<VectorizedDouble> x;
  VectorizedDouble second = 0.;
  VectorizedDouble third = 0.;
  VectorizedDouble least = f[0];
  VectorizedDouble lowest = -0.1;
  VectorizedDouble largest = 0.;
#pragma GCC unroll 9
  for (int q = 0; q < n_directions; ++q)
  {
    x[q] = change[q] / f[q];
    second += change[q] * x[q];
    third += change[q] * x[q] * x[q];
    least = std::min(least, f[q]);
    lowest = std::min(lowest, x[q]);
    largest = std::max(largest, std::abs(x[q]));
  }
  // No population may become negative.
  const VectorizedDouble farthest = std::min((1e-9 - 1) / lowest, VectorizedDouble(2.));
  // The first terms of the root's series.
  const VectorizedDouble guess = std::min(2. + third / (3. * second), farthest);
  const VectorizedDouble is_wanted = if_less(0., std::min(excess, least), 1., 0.);
  const VectorizedDouble root =
      as_array(largest).maxCoeff() < EntropySeries::reach
          ? root_of(EntropySeries(change, x), guess, farthest, is_wanted)
          : root_of(EntropyChange(f, change, x), guess, farthest, is_wanted);
  return if_less(0., least, if_less(0., excess, root, 2.), 2 * relaxation_time);
}

template <bool is_entropic, bool is_forced>
[[gnu::flatten]] double collide_all(Populations &populations, const double relaxation_time,
                                    const Forcing &forcing)
{
  const double half_rate = 0.5 / relaxation_time;
  // Where no population is off by more than a share δ, the root is within δ/3 of 2. So this δ keeps
  // H from rising at the nodes that take α = 2.
  const double nearness = std::min(0.01, 5 * (1 - half_rate));
  VectorizedDouble largest = 0.;
  VectorizedDouble sum = 0.;
  populations.update([&](Distribution<VectorizedDouble> &f, const Grid::Index first) {
    const Moments<VectorizedDouble> moments = moments_of(f);
    const auto &[density, momentum] = moments;
    const VectorizedDouble square = momentum[0] * momentum[0] + momentum[1] * momentum[1];
    largest = std::max(largest, square);
    sum += square;

    const Distribution<VectorizedDouble> relaxed = equilibrium(moments);
    Distribution<VectorizedDouble> change;
    Distribution<VectorizedDouble> excesses;
#pragma GCC unroll 9
    for (int q = 0; q < n_directions; ++q)
    {
      change[q] = relaxed[q] - f[q];
      excesses[q] = std::abs(change[q]) - nearness * f[q];
    }
    VectorizedDouble rate = 2 * half_rate;
    if (const VectorizedDouble excess = largest_of(excesses);
        is_entropic && as_array(excess).maxCoeff() > 0)
      rate = half_rate * entropic_alpha(Distribution<VectorizedDouble>(f),
                                        Distribution<VectorizedDouble>(change), excess,
                                        relaxation_time);
#pragma GCC unroll 9
    for (int q = 0; q < n_directions; ++q)
      f[q] += rate * change[q];

    if constexpr (is_forced)
    {
      const Distribution<VectorizedDouble> pushed = equilibrium<VectorizedDouble>(
          {density,
           {{momentum[0] + forcing.from(first, 0), momentum[1] + forcing.from(first, 1)}}});
#pragma GCC unroll 9
      for (int q = 0; q < n_directions; ++q)
        f[q] += pushed[q] - relaxed[q];
    }
  });
  return std::isfinite(as_array(sum).sum()) ? std::sqrt(as_array(largest).maxCoeff())
                                            : std::numeric_limits<double>::infinity();
}
} // namespace

double Collision::apply(Populations &populations, const Forcing &forcing) const
{
  const auto kernel =
      kind == Kind::entropic
          ? (forcing.is_zero() ? collide_all<true, false> : collide_all<true, true>)
          : (forcing.is_zero() ? collide_all<false, false> : collide_all<false, true>);
  return kernel(populations, relaxation_time, forcing);
}
} // namespace silt::lattice
