#include <silt/base/mpi.h>
#include <silt/flow/filter_unknowns.h>

namespace silt
{
namespace
{
/// For each moment but the translations, the tensor whose product with a gradient gives it.
template <int dim>
const std::array<Tensor<2, dim>, n_moments<dim>> &gradient_basis()
{
  static const auto basis = [] {
    std::array<Tensor<2, dim>, n_moments<dim>> result{};
    int moment = dim;
    for (int axis = dim == 2 ? 2 : 0; axis < 3; ++axis, ++moment)
    {
      result[moment][(axis + 2) % 3][(axis + 1) % 3] = 0.5;
      result[moment][(axis + 1) % 3][(axis + 2) % 3] = -0.5;
    }
    for (int i = 1; i < dim; ++i)
    {
      for (int j = 0; j < i; ++j, ++moment)
        result[moment][i][j] = result[moment][j][i] = std::sqrt(0.5);
      for (int j = 0; j <= i; ++j)
        result[moment][j][j] = (j < i ? 1 : -i) / std::sqrt(i * (i + 1.));
      ++moment;
    }
    return result;
  }();
  return basis;
}

template <int dim>
Tensor<2, dim> combination(const Moments<dim> &moments, const int first)
{
  Tensor<2, dim> sum;
  for (int m = first; m < n_moments<dim>; ++m)
    sum += moments[m] * gradient_basis<dim>()[m];
  return sum;
}
} // namespace

template <int dim>
Tensor<2, dim> strain_part(const Moments<dim> &moments)
{
  return combination<dim>(moments, n_rigid_modes<dim>);
}

template <int dim>
FilterUnknowns<dim>::FilterUnknowns(const TaylorHood<dim> &spaces, const RigidUnknowns<dim> &rigid,
                                    const Filters<dim> &filters)
    : spaces(spaces), rigid(rigid), filters(filters), weights(filters.bodies.size())
{
  AssertDimension(filters.bodies.size(), rigid.bodies().size());
  std::vector<std::vector<const typename Filters<dim>::Piece *>> pieces(weights.size());
  for (const auto &piece : filters.pieces)
    pieces[piece.body].push_back(&piece);

  std::vector<unsigned int> places(spaces.velocity.n_held());
  for (unsigned int body = 0; body < weights.size(); ++body)
    for (const auto *piece : pieces[body])
      for (unsigned int node = 0; node < spaces.velocity.basis.size(); ++node)
      {
        std::vector<Weight> &own = weights[body];
        const unsigned int entry = spaces.velocity.entries(piece->cell)[node];
        if (places[entry] >= own.size() || own[places[entry]].entry != entry)
        {
          places[entry] = own.size();
          own.push_back({entry, {}});
        }
        for (int i = 0; i <= dim; ++i)
          own[places[entry]].values[i] += piece->weights(node, i);
      }
}

template <int dim>
Moments<dim> FilterUnknowns<dim>::means(const unsigned int body, const FlowVector &x) const
{
  Tensor<1, dim> velocity;
  Tensor<2, dim> gradient;
  for (int i = 0; i < dim; ++i)
  {
    const double *all = x.block(i).begin();
    for (const auto &[entry, values] : weights[body])
    {
      velocity[i] += values[0] * all[entry];
      for (int j = 0; j < dim; ++j)
        gradient[i][j] += values[1 + j] * all[entry];
    }
  }
  Moments<dim> result;
  for (int m = 0; m < n_moments<dim>; ++m)
    result[m] = m < dim ? velocity[m] : scalar_product(gradient_basis<dim>()[m], gradient);
  auto motion = result.template head<n_rigid_modes<dim>>();
  motion = motion_at<dim>(motion, -filters.bodies[body].arm);
  return result;
}

template <int dim>
void FilterUnknowns<dim>::add_forces(FlowVector &result, const FlowVector &x) const
{
  for (unsigned int body = 0; body < weights.size(); ++body)
  {
    Moments<dim> multipliers = rigid.multipliers(x, body);
    auto load = multipliers.template head<n_rigid_modes<dim>>();
    if (body < rigid.halo().n_owned())
      rigid.entries(result, body) += load;
    load = load_from<dim>(load, -filters.bodies[body].arm);
    const Tensor<2, dim> dipole = combination<dim>(multipliers, dim);
    for (int i = 0; i < dim; ++i)
    {
      double *all = result.block(i).begin();
      for (const auto &[entry, values] : weights[body])
      {
        double force = multipliers[i] * values[0];
        for (int j = 0; j < dim; ++j)
          force += dipole[i][j] * values[1 + j];
        all[entry] -= force;
      }
    }
  }
}

template <int dim>
void FilterUnknowns<dim>::add_means(FlowVector &result, const FlowVector &x) const
{
  for (unsigned int body = 0; body < weights.size(); ++body)
  {
    rigid.multipliers(result, body) += means(body, x);
    if (body < rigid.halo().n_owned() && filters.bodies[body].is_filtered())
      rigid.multipliers(result, body).template head<n_rigid_modes<dim>>() -= rigid.entries(x, body);
  }
}

template <int dim>
void FilterUnknowns<dim>::add_diagonal(FlowVector &result) const
{
  for (unsigned int body = 0; body < rigid.halo().n_owned(); ++body)
  {
    if (!filters.bodies[body].is_filtered())
      continue;
    rigid.entries(result, body) +=
        filters.bodies[body].stiffness.template head<n_rigid_modes<dim>>();
    rigid.multipliers(result, body) += filters.bodies[body].stiffness.cwiseInverse();
  }
}

template <int dim>
void FilterUnknowns<dim>::relax(FlowVector &x, const FlowVector &residual,
                                const std::function<Modes(const Modes &)> &solve_bodies) const
{
  constexpr int n_modes = n_rigid_modes<dim>;
  Modes loads(weights.size(), RigidVector<dim>::Zero());
  for (unsigned int body = 0; body < rigid.halo().n_owned(); ++body)
  {
    if (!filters.bodies[body].is_filtered())
      continue;
    rigid.multipliers(x, body) =
        filters.bodies[body].stiffness.cwiseProduct(rigid.multipliers(residual, body));
    loads[body] =
        rigid.entries(residual, body) - rigid.multipliers(x, body).template head<n_modes>();
  }
  const Modes motions = solve_bodies(loads);
  for (unsigned int body = 0; body < rigid.halo().n_owned() && !motions.empty(); ++body)
  {
    if (!filters.bodies[body].is_filtered())
      continue;
    rigid.entries(x, body) = motions[body];
    rigid.multipliers(x, body).template head<n_modes>() +=
        filters.bodies[body].stiffness.template head<n_modes>().cwiseProduct(motions[body]);
  }
  rigid.project(x);
}

template <int dim>
double FilterUnknowns<dim>::energy(const FlowVector &x) const
{
  double sum = 0;
  for (unsigned int body = 0; body < rigid.halo().n_owned(); ++body)
  {
    const Moments<dim> &stiffness = filters.bodies[body].stiffness;
    sum += rigid.multipliers(x, body).cwiseAbs2().cwiseQuotient(stiffness).sum() +
           rigid.entries(x, body).cwiseAbs2().dot(stiffness.template head<n_rigid_modes<dim>>());
  }
  return Utilities::MPI::sum(sum, spaces.mesh.communicator());
}

template <int dim>
double FilterUnknowns<dim>::screening(const double volume) const
{
  std::array<double, 2> sums{0, volume};
  for (unsigned int body = 0; body < rigid.halo().n_owned(); ++body)
    sums[0] += (1 - rigid.bodies()[body].freedom(0, 0)) * filters.bodies[body].stiffness[0];
  sum_over_ranks(spaces.mesh.communicator(), sums.data(), sums.size());
  return sums[0] / sums[1];
}

template <int dim>
std::vector<Filtered<dim>> FilterUnknowns<dim>::extract(const FlowVector &x) const
{
  std::vector<Moments<dim>> all;
  spaces.update_ghost_values(x, TaylorHood<dim>::Parts::motion);
  for (unsigned int body = 0; body < weights.size(); ++body)
    all.push_back(means(body, x));
  spaces.zero_out_ghost_values(x, TaylorHood<dim>::Parts::motion);
  rigid.halo().compress(all);

  std::vector<Filtered<dim>> result;
  for (unsigned int body = 0; body < rigid.halo().n_owned(); ++body)
    result.push_back({all[body], rigid.multipliers(x, body)});
  return result;
}

template class FilterUnknowns<2>;
template class FilterUnknowns<3>;
template Tensor<2, 2> strain_part(const Moments<2> &);
template Tensor<2, 3> strain_part(const Moments<3> &);
} // namespace silt
