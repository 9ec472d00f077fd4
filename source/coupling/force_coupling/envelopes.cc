#include <silt/coupling/force_coupling/envelopes.h>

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
  /// totals. A @p cut cell brings its own rule.
  Eigen::MatrixXd operator()(const CellMap<dim> &map, const Body<dim> &body, const double share,
                             const typename FluidRegion<dim>::CutCell *cut, Tensor<1, 2> &totals)
  {
    const double narrowest = dipole_width<dim>() * body.smallest_diameter() / 2;
    const std::optional<Rule> own_rule = cut ? std::optional(rule_of(map, *cut)) : std::nullopt;
    const auto &[gauss, table] =
        cut ? *own_rule
            : rule(std::clamp(static_cast<unsigned int>(2 + 1.5 * map.longest_edge() / narrowest),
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
    const Eigen::VectorXd force = envelope(force_width<dim>());
    const Eigen::VectorXd dipole = envelope(dipole_width<dim>());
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
  using Rule = std::pair<Quadrature<dim>, typename TensorBasis<dim>::Table>;

  const Rule &rule(const unsigned int n_points)
  {
    if (rules.count(n_points) == 0)
      rules.emplace(n_points, Rule(QGauss<dim>(n_points),
                                   basis.tabulate(QGauss<dim>(n_points).get_points())));
    return rules.at(n_points);
  }

  Rule rule_of(const CellMap<dim> &map, const typename FluidRegion<dim>::CutCell &cut) const
  {
    std::vector<double> weights(cut.unit_points.size());
    for (std::size_t q = 0; q < weights.size(); ++q)
      weights[q] = cut.weights[q] / determinant(map.jacobian(cut.unit_points[q]));
    return {{cut.unit_points, weights}, basis.tabulate(cut.unit_points)};
  }

  const TensorBasis<dim> &basis;
  std::map<unsigned int, Rule> rules;
};
} // namespace

template <int dim>
std::vector<typename Filters<dim>::Piece>
envelope_weights(const CutMesh<dim> &cut_mesh, const Bodies<dim> &bodies, const Halo &halo)
{
  using State = typename FluidRegion<dim>::State;
  double largest = 0;
  for (const Body<dim> &body : bodies.all())
    largest = std::max(largest, body.bounding_radius());

  const CellSet<dim> &cells = *cut_mesh.mesh.cells();
  const FluidRegion<dim> &region = cut_mesh.region();
  const double reach = cut_off * force_width<dim>();
  EnvelopeIntegrator<dim> integrate(cut_mesh.degree);
  std::vector<typename Filters<dim>::Piece> pieces;
  std::vector<Tensor<1, 2>> totals(halo.size());
  for (unsigned int c = 0, n_cut = 0; c < cells.n_owned(); ++c)
  {
    const auto *cut = region.is(c, State::cut) ? &region.cut[n_cut++] : nullptr;
    for (const Body<dim> *body : bodies.near(cells[c].bounding_box(), reach * largest))
      if (const double share = fading(distance_to_box(body->centre, cells[c].bounding_box()) /
                                      (reach * body->bounding_radius()));
          share > 0 && !region.is(c, State::covered))
        pieces.push_back(
            {c, body->index, integrate(cells[c], *body, share, cut, totals[body->index])});
  }

  halo.share(totals);
  for (auto &piece : pieces)
  {
    piece.weights.col(0) /= totals[piece.body][0];
    piece.weights.rightCols(dim) /= totals[piece.body][1];
  }
  return pieces;
}

template std::vector<Filters<2>::Piece> envelope_weights(const CutMesh<2> &, const Bodies<2> &,
                                                         const Halo &);
template std::vector<Filters<3>::Piece> envelope_weights(const CutMesh<3> &, const Bodies<3> &,
                                                         const Halo &);
} // namespace silt
