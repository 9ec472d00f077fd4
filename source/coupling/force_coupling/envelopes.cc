#include <silt/coupling/force_coupling/envelopes.h>
#include <silt/dem/standard_drag.h>

#include <deal.II/base/quadrature_lib.h>

namespace silt
{
namespace
{
/// In standard deviations of the force's envelope. Less than 0.05 % of it lies beyond.
constexpr double cut_off = 4.2;

/// The share with which a cell counts at a @p distance, in units of the cut-off. One that came in
/// all at once would jolt the force in a short step.
double fading(const double distance)
{
  const double x = std::clamp(10 * (1.05 - distance), 0., 1.);
  return x * x * (3 - 2 * x);
}

/// Integrates both envelopes of one body after another against the functions of a cell.
template <int dim>
class EnvelopeIntegrator
{
public:
  explicit EnvelopeIntegrator(const unsigned int degree)
      : basis(TensorBasis<dim>::of_degree(degree))
  {}

  /// Filters::Piece::weights, before they are normalised. It adds the envelopes' integrals to @p
  /// totals.
  Eigen::MatrixXd operator()(const CellMap<dim> &map, const Body<dim> &body, const double share,
                             Tensor<1, 2> &totals)
  {
    const double narrowest = Envelopes<dim>::dipole_width() * body.smallest_diameter() / 2;
    const auto &[gauss, table] =
        rule(std::clamp(static_cast<unsigned int>(2 + 1.5 * map.longest_edge() / narrowest),
                        basis.degree() + 2, basis.degree() + 5));

    const Tensor<1, dim> axes = *body.shape->semi_axes();
    Eigen::ArrayXd squares(gauss.size());
    Eigen::ArrayXd volumes(gauss.size());
    for (unsigned int q = 0; q < gauss.size(); ++q)
    {
      Point<dim> own = body.to_own_frame(map(gauss.point(q)));
      for (int d = 0; d < dim; ++d)
        own[d] /= axes[d];
      squares[q] = own.norm_square();
      volumes[q] = share * gauss.weight(q) *
                   (map.is_affine() ? map.volume() : determinant(map.jacobian(gauss.point(q))));
    }
    const auto envelope = [&](const double width) -> Eigen::VectorXd {
      return volumes * (-0.5 / (width * width) * squares).max(-100.).exp();
    };
    const Eigen::VectorXd force = envelope(Envelopes<dim>::force_width());
    const Eigen::VectorXd dipole = envelope(Envelopes<dim>::dipole_width());
    totals += Tensor<1, 2>({force.sum(), dipole.sum()});

    Eigen::MatrixXd weights = Eigen::MatrixXd::Zero(basis.size(), dim + 1);
    weights.col(0).noalias() = table.values.transpose() * force;
    if (map.is_affine())
      for (int e = 0; e < dim; ++e)
      {
        const Eigen::VectorXd along = table.derivatives[e].transpose() * dipole;
        for (int d = 0; d < dim; ++d)
          weights.col(1 + d) += map.inverse_jacobian()[e][d] * along;
      }
    else
    {
      const auto real = map.tabulate(basis, gauss.get_points());
      for (int d = 0; d < dim; ++d)
        weights.col(1 + d).noalias() = real.derivatives[d].transpose() * dipole;
    }
    return weights;
  }

private:
  using Rule = std::pair<QGauss<dim>, typename TensorBasis<dim>::Table>;

  const Rule &rule(const unsigned int n_points)
  {
    if (rules.count(n_points) == 0)
      rules.emplace(n_points, Rule(QGauss<dim>(n_points),
                                   basis.tabulate(QGauss<dim>(n_points).get_points())));
    return rules.at(n_points);
  }

  const TensorBasis<dim> &basis;
  std::map<unsigned int, Rule> rules;
};
} // namespace

template <int dim>
Envelopes<dim>::Envelopes(Section force_coupling, const FlowSettings<dim> &flow)
    : flow(flow), section(std::move(force_coupling))
{
  section.add("Dipole iteration", holds_strain,
              "Whether a stresslet drives the mean strain rate in each particle to zero.");
  section.add("Restoring torque from", restoring_time,
              "From this time on a torque holds the spin of every particle at zero. Give 0 in a "
              "steady run.",
              {0});

  enum class Iteration
  {
    krylov,
    penalty
  } iteration = Iteration::krylov;
  section.add_choice("Iteration", iteration, {"krylov", "penalty"},
                     "How forces, torques and stresslets are found. With `krylov` they are "
                     "unknowns of the fluid's one solve. "
                     "`penalty` changes them in pseudo-time, with a solve for each change.");
  if (iteration == Iteration::krylov)
  {
    for (const char *key : {"Penalty", "Tolerance", "Maximum iterations"})
      section.pass_over(key, "unless Iteration = penalty");
    return;
  }
  penalty = {0.7, 1e-4, 200};
  section.add("Penalty", penalty->step,
              "The pseudo-time step, in units of the one that would suit a lone particle.",
              {1e-3, 2});
  section.add("Tolerance", penalty->tolerance,
              "What the filtered motions and strain rates may miss, as a share of what the loads "
              "would make.",
              {1e-12, 1});
  section.add("Maximum iterations", penalty->max_steps,
              "A penalty iteration that needs more fails the run.", {1, 1e9});
}

/// A disc's gives the logarithm of its drag the right constant.
template <int dim>
double Envelopes<dim>::force_width()
{
  constexpr double euler_gamma = 0.57721566490153286;
  return dim == 2 ? std::exp(euler_gamma / 2) / 2 : 1 / std::sqrt(numbers::PI);
}

template <int dim>
double Envelopes<dim>::dipole_width()
{
  return dim == 2 ? 0.5 : 1 / std::cbrt(6 * std::sqrt(numbers::PI));
}

template <int dim>
typename Envelopes<dim>::Location Envelopes<dim>::locate(const Setting &setting)
{
  if (penalty && flow.time.is_steady() && setting.mesh.boundary_ids().empty())
    throw section.error(
        "Iteration", "under given forces a fluid without walls has no steady state. Use `krylov`");

  Location location{FluidRegion<dim>::everywhere(*setting.mesh.cells()),
                    {},
                    {setting.halo.size(), RigidMatrix<dim>::Zero()}};
  for (const Particle<dim> &particle : *setting.particles)
    location.resolutions.push_back(particle.diameter());
  return location;
}

template <int dim>
SurfaceTerms<dim> Envelopes<dim>::terms(const Setting &setting, const FluidRegion<dim> & /*region*/,
                                        const Scales &scales)
{
  SurfaceTerms<dim> result;
  result.halo = setting.halo;
  Filters<dim> &filters = result.filters.emplace(Filters<dim>{{}, {}, holds_strain, penalty});
  double largest = 0;
  for (const Particle<dim> &particle : *setting.particles)
  {
    filters.bodies.push_back(describe(particle, scales));
    largest = std::max(largest, particle.radius());
  }

  const CellSet<dim> &cells = *setting.mesh.cells();
  const double reach = cut_off * force_width();
  EnvelopeIntegrator<dim> integrate(setting.degree);
  std::vector<Tensor<1, 2>> totals(setting.halo.size());
  for (unsigned int c = 0; c < cells.n_owned(); ++c)
    for (const Body<dim> *body : setting.bodies.near(cells[c].bounding_box(), reach * largest))
      if (const double share = fading(distance_to_box(body->centre, cells[c].bounding_box()) /
                                      (reach * body->bounding_radius()));
          share > 0)
        filters.pieces.push_back(
            {c, body->index, integrate(cells[c], *body, share, totals[body->index])});

  setting.halo.share(totals);
  for (auto &piece : filters.pieces)
  {
    piece.weights.col(0) /= totals[piece.body][0];
    piece.weights.rightCols(dim) /= totals[piece.body][1];
  }
  return result;
}

/// The stiffness is that of the ball of the same volume: Stokes' resistance, and the inertia of the
/// fluid in its envelope.
template <int dim>
typename Filters<dim>::Body Envelopes<dim>::describe(const Particle<dim> &particle,
                                                     const Scales &scales) const
{
  constexpr int n_modes = n_rigid_modes<dim>;
  const double radius = equivalent_diameter(particle) / 2;
  const double inertia = scales.reaction * radius * radius;
  const double force =
      numbers::PI *
      (dim == 2 ? 2 * scales.viscosity + 8 * std::pow(force_width(), 2) * inertia
                : 6 * radius * (scales.viscosity + 2 * std::pow(force_width(), 2) * inertia));
  const double dipole = 2 * dim * particle.volume() *
                        (scales.viscosity + 2. / dim * std::pow(dipole_width(), 2) * inertia);

  typename Filters<dim>::Body body{particle.arm(), Moments<dim>::Constant(dipole), {}};
  body.stiffness.template head<n_modes>() =
      rigid_diagonal<dim>(force, dipole + force * body.arm.norm_square());
  body.guess.template head<n_modes>() = -particle.load / flow.density;
  std::copy_n(particle.trail.memory.begin(), n_moments<dim> - n_modes, &body.guess[n_modes]);
  return body;
}

template <int dim>
void Envelopes<dim>::amend(const Particle<dim> &particle, const double time,
                           typename BodyEquations<dim>::Rows &rows) const
{
  // The body force is on the fluid alone, and the solver puts it inside the particle too.
  rows.load -= rigid_load<dim>(particle.volume() / flow.density *
                                   flow.body_force.at(particle.position + particle.arm(), time),
                               particle.arm());
  if (restoring_time && time >= *restoring_time && particle.kind->is_free(dim))
  {
    rows.freedom = rigid_matrix<dim>(rows.freedom(0, 0), {});
    rows.velocity = rigid_vector(linear_part<dim>(rows.velocity), {});
  }
}

template class Envelopes<2>;
template class Envelopes<3>;
} // namespace silt
