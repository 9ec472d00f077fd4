#include <silt/base/mpi.h>
#include <silt/dem/distribution.h>
#include <silt/dem/insertion.h>
#include <silt/dem/packing.h>

namespace silt
{
namespace
{
/// The output function of SplitMix64. A ball's random numbers then depend on its id alone.
std::uint64_t scrambled(std::uint64_t bits)
{
  bits += 0x9e3779b97f4a7c15U;
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31U);
}

template <int dim>
class Packer
{
public:
  /// The loose balls come first, and have the lower ids.
  Packer(std::vector<Ball<dim>> owned, const unsigned int n_loose, const BoundingBox<dim> &box,
         const Container<dim> &container, MPI_Comm communicator)
      : balls(std::move(owned)), n_loose(n_loose), n_owned(balls.size()), box(box),
        container(container), communicator(communicator), shifts(container.periodicity.shifts()),
        velocities(n_loose)
  {
    for (unsigned int i = 0; i < n_loose; ++i)
      unit = std::max(unit, balls[i].radius);
    unit = Utilities::MPI::max(unit, communicator);
    list_neighbours();
  }

  /// Until no balls overlap, or a hundred iterations gain little.
  void relax()
  {
    measure();
    double earlier_energy = 2 * energy;
    for (unsigned int iteration = 0; fit < 1; ++iteration)
    {
      if (iteration % 100 == 0 && 0.95 * std::exchange(earlier_energy, energy) < energy)
        break;
      descend();
      measure();
    }
  }

  /// Sets `pushes`, `energy` and `fit`.
  void measure()
  {
    halo.update(balls);
    pushes.assign(balls.size(), {});
    energy = 0;
    fit = 1;
    for (const auto &[i, j, image] : pairs)
    {
      const Tensor<1, dim> offset = balls[j].centre + shifts[image] - balls[i].centre;
      const double distance = offset.norm();
      const double overlap = press(distance, balls[i].radius + balls[j].radius);
      for (int d = 0; d < dim && overlap > 0; ++d)
      {
        // Whole numbers add up to the same in any order.
        const double push = std::rint(overlap / (resolution * unit) *
                                      (distance > 0 ? offset[d] / distance
                                       : d == 0     ? 1
                                                    : 0));
        pushes[i][d] -= push;
        pushes[j][d] += push;
      }
    }
    halo.compress(pushes);

    for (unsigned int i = 0; i < n_loose; ++i)
    {
      const auto &[centre, radius, id] = balls[i];
      pushes[i] *= resolution * unit;
      for (int d = 0; d < dim; ++d)
        if (!Region<dim>::wraps(box, container, d))
          pushes[i][d] += press(centre[d] - box.lower_bound(d), radius) -
                          press(box.upper_bound(d) - centre[d], radius);
      find_wall_points(facets[i], centre, padding * radius, points);
      for (const WallPoint<dim> &point : points)
        pushes[i] -= press(point.distance, radius) * point.normal;
    }
    energy = Utilities::MPI::sum(energy, communicator);
    fit = Utilities::MPI::min(fit, communicator);
  }

  void descend()
  {
    double power = 0;
    for (unsigned int i = 0; i < n_loose; ++i)
      power += pushes[i] * velocities[i];
    power = Utilities::MPI::sum(power, communicator);
    bool lists_are_stale = false;
    for (unsigned int i = 0; i < n_loose; ++i)
    {
      const double radius = balls[i].radius;
      velocities[i] = (power > 0 ? 0.93 : 0) * velocities[i] + 0.2 * pushes[i];
      velocities[i] /= std::max(1., velocities[i].norm() / (0.15 * radius));
      balls[i].centre += velocities[i];
      lists_are_stale |= balls[i].centre.distance(listed_at[i]) > skin * radius;
    }
    if (Utilities::MPI::logical_or(lists_are_stale, communicator))
      list_neighbours();
  }

  /// One sweep, in which every other ball, on average, tries a random step. It is taken only if
  /// neither end meets either end of another's. That rule is its own reverse, so all balls can move
  /// at once and in detailed balance.
  void shuffle(const unsigned int sweep)
  {
    bool lists_are_stale = false;
    for (unsigned int i = 0; i < n_loose; ++i)
      lists_are_stale |= balls[i].centre.distance(listed_at[i]) >
                         (skin - stride * std::sqrt(1. * dim)) * balls[i].radius;
    if (Utilities::MPI::logical_or(lists_are_stale, communicator))
      list_neighbours();

    std::vector<Point<dim>> targets(n_owned);
    for (unsigned int i = 0; i < n_owned; ++i)
    {
      targets[i] = balls[i].centre;
      const std::uint64_t key = scrambled((std::uint64_t{sweep} << 32U) + balls[i].id);
      for (int d = 0; d < dim && i < n_loose && key % 2 == 0; ++d)
        targets[i][d] += stride * balls[i].radius *
                         (std::ldexp(static_cast<double>(scrambled(key + d) >> 11U), -52) - 1);
    }
    std::vector<int> is_blocked(halo.size());
    halo.update(balls);
    halo.update(targets);
    for (const auto &[i, j, image] : pairs)
    {
      const auto meet = [least = balls[i].radius + balls[j].radius, &shift = shifts[image]](
                            const Point<dim> &first, const Point<dim> &second) {
        return (second + shift - first).norm_square() < least * least;
      };
      if (meet(targets[i], targets[j]) || meet(targets[i], balls[j].centre) ||
          meet(balls[i].centre, targets[j]))
        is_blocked[i] = is_blocked[j] = 1;
    }
    halo.compress(is_blocked);

    double n_moved = 0;
    for (unsigned int i = 0; i < n_loose; ++i)
      if (is_blocked[i] == 0 && targets[i] != balls[i].centre && has_room(i, targets[i]))
      {
        balls[i].centre = targets[i];
        ++n_moved;
      }
    const double share =
        Utilities::MPI::sum(n_moved, communicator) / Utilities::MPI::sum(n_loose, communicator);
    stride = std::clamp(stride * (1 + (share - 0.15) / (2 + 0.1 * sweep)), 1e-4, skin / 2);
  }

  std::vector<Ball<dim>> balls;
  double energy = 0;
  double fit = 1;

private:
  /// Balls push as if they were this much larger, so that the true overlaps end in finite time.
  static constexpr double padding = 1.01;
  /// In radii.
  static constexpr double skin = 0.4;
  /// Of the pushes between balls, in the largest radius.
  static constexpr double resolution = 0x1p-44;

  bool has_room(const unsigned int i, const Point<dim> &centre)
  {
    const double radius = balls[i].radius;
    for (int d = 0; d < dim; ++d)
      if (!Region<dim>::wraps(box, container, d) &&
          (centre[d] - box.lower_bound(d) < radius || box.upper_bound(d) - centre[d] < radius))
        return false;
    find_wall_points(facets[i], centre, radius, points);
    return points.empty();
  }

  /// The push between things at @p distance that should be @p wanted apart.
  double press(const double distance, const double wanted)
  {
    const double overlap = std::max(padding * wanted - distance, 0.);
    energy += overlap * overlap;
    fit = std::min(fit, distance / wanted);
    return overlap;
  }

  void list_neighbours()
  {
    listed_at.clear();
    facets.clear();
    for (unsigned int i = 0; i < n_loose; ++i)
    {
      listed_at.push_back(balls[i].centre = container.periodicity.wrap(balls[i].centre));
      facets.push_back(container.walls.near(balls[i].centre, (padding + skin) * balls[i].radius));
    }
    std::vector<Ball<dim>> widened(balls.begin(), balls.begin() + n_owned);
    for (Ball<dim> &ball : widened)
      ball.radius *= padding + skin;
    halo = make_halo(widened, {}, container.periodicity, communicator);
    halo.update(widened);
    pairs = overlapping_pairs(widened, n_loose, container.periodicity);
  }

  const unsigned int n_loose;
  const unsigned int n_owned;
  const BoundingBox<dim> box;
  const Container<dim> &container;
  MPI_Comm communicator;
  double unit = 0;
  /// The longest random step along an axis, in radii.
  double stride = skin / 2;
  Halo halo;
  const std::vector<Tensor<1, dim>> shifts;
  std::vector<Tensor<1, dim>> velocities;
  std::vector<Tensor<1, dim>> pushes;
  std::vector<Point<dim>> listed_at;
  std::vector<BallPair> pairs;
  std::vector<std::vector<const Facet<dim> *>> facets;
  std::vector<WallPoint<dim>> points;
};
} // namespace

template <int dim>
double push_apart(std::vector<Ball<dim>> &balls, const std::vector<Ball<dim>> &obstacles,
                  const BoundingBox<dim> &box, const Container<dim> &container,
                  MPI_Comm communicator, const unsigned int n_shuffles)
{
  // Neighbours go to one rank, and come back by their ids.
  struct Traveller
  {
    Ball<dim> ball;
    unsigned int home = 0;
  };
  const auto first_id = static_cast<unsigned int>(sum_before(communicator, balls.size()));
  std::vector<Traveller> travellers;
  for (unsigned int i = 0; i < balls.size(); ++i)
    travellers.push_back({{balls[i].centre, balls[i].radius, first_id + i},
                          Utilities::MPI::this_mpi_process(communicator)});
  travellers = spread_over_ranks(
      std::move(travellers), [](const Traveller &own) { return own.ball.centre; }, box,
      communicator);

  std::vector<Ball<dim>> owned;
  owned.reserve(travellers.size() + obstacles.size());
  for (const Traveller &traveller : travellers)
    owned.push_back(traveller.ball);
  for (const Ball<dim> &obstacle : obstacles)
    owned.push_back({obstacle.centre, obstacle.radius, numbers::invalid_unsigned_int});
  Packer<dim> packer(std::move(owned), travellers.size(), box, container, communicator);
  packer.relax();
  for (unsigned int sweep = 0; sweep < n_shuffles && packer.fit >= 1; ++sweep)
    packer.shuffle(sweep);

  std::vector<std::vector<Ball<dim>>> returning(Utilities::MPI::n_mpi_processes(communicator));
  for (std::size_t i = 0; i < travellers.size(); ++i)
    returning[travellers[i].home].push_back(packer.balls[i]);
  for (const Ball<dim> &ball : joined(send_to_ranks(communicator, returning)))
    balls[ball.id - first_id].centre = ball.centre;

  // The worst overlap of a jam understates what would fit, so smaller balls get two more tries.
  double scale = 1;
  for (int attempt = 0; attempt < 2 && packer.fit < 1 && packer.fit > 0; ++attempt)
  {
    const double factor = (1 + packer.fit) / 2;
    scale *= factor;
    for (std::size_t i = 0; i < travellers.size(); ++i)
      packer.balls[i].radius *= factor;
    packer.relax();
  }
  return scale * std::max(packer.fit, 0.);
}

template double push_apart(std::vector<Ball<2>> &, const std::vector<Ball<2>> &,
                           const BoundingBox<2> &, const Container<2> &, MPI_Comm, unsigned int);
template double push_apart(std::vector<Ball<3>> &, const std::vector<Ball<3>> &,
                           const BoundingBox<3> &, const Container<3> &, MPI_Comm, unsigned int);
} // namespace silt
