#include <silt/flow/solver/velocity_preconditioner.h>

#include <random>

namespace silt
{
namespace
{
double knob(const char *name, double fallback)
{
  return getenv(name) ? atof(getenv(name)) : fallback;
}
} // namespace

template <int dim>
VelocityPreconditioner<dim>::VelocityPreconditioner(const LinearSystem<dim> &system,
                                                    const FlowVector &diagonal)
    : system(system), band(system), band_batches(system.uncut.batches_with(band.touched_cells())),
      inverse_diagonal(diagonal.block(0).begin(), diagonal.block(0).end()),
      residual(system.step.vector()), correction(residual), direction(residual), product(residual)
{
  for (unsigned int i = 0; i < inverse_diagonal.size(); ++i)
    inverse_diagonal[i] =
        inverse_diagonal[i] > 0 && !band.contains(i) ? 1 / inverse_diagonal[i] : 0;
  estimate_largest_eigenvalue();
  measure_lifts();
  if (needs_coarse_level())
    coarse.emplace(system);
}

template <int dim>
bool VelocityPreconditioner<dim>::needs_coarse_level() const
{
  const CellSet<dim> &cells = *system.step.spaces.cells;
  double finest = std::numeric_limits<double>::max();
  for (unsigned int c = 0; c < cells.n_owned(); ++c)
    finest = std::min(finest, cells[c].shortest_edge());
  const double spacing =
      Utilities::MPI::min(finest, cells.communicator) / system.step.settings.degree;
  return system.linearisation.viscosity >
         knob("COARSE", 2.1) * system.linearisation.reaction * spacing * spacing;
}

template <int dim>
void VelocityPreconditioner<dim>::estimate_largest_eigenvalue()
{
  // Power iteration. The components are independent trials.
  std::minstd_rand random;
  std::uniform_real_distribution<double> uniform(-1, 1);
  direction = 0;
  for (int d = 0; d < dim; ++d)
    for (unsigned int i = 0; i < inverse_diagonal.size(); ++i)
      direction.block(d).local_element(i) = uniform(random) * std::sqrt(inverse_diagonal[i]);
  system.step.restriction.apply(direction);

  for (int iteration = 0; iteration < knob("POW", 8); ++iteration)
  {
    const double length = direction.l2_norm();
    if (length == 0)
      break;
    system.apply_scalar_uncut(product, direction);
    scale_and_add_jacobi(direction, 0, 1 / length, product);
    largest_eigenvalue = direction.l2_norm();
  }
  largest_eigenvalue = 1.2 * std::max(largest_eigenvalue, 1.);
  if (getenv("LMAX"))
    largest_eigenvalue = knob("LMAX", 0);
  if (getenv("VERB"))
    std::cout << "lmax " << largest_eigenvalue << std::endl;
}

template <int dim>
void VelocityPreconditioner<dim>::measure_lifts()
{
  const RigidUnknowns<dim> &rigid = system.step.rigid;
  const auto is_free = [](const auto &body) { return body.is_free.back(); };
  if (std::none_of(rigid.bodies().begin(), rigid.bodies().end(), is_free))
    return;

  // A mode couples little with the other modes and bodies, so all bodies are measured at once.
  lift_energies.resize(n_rigid_modes<dim>, rigid.bodies().size());
  for (int mode = 0; mode < n_rigid_modes<dim>; ++mode)
  {
    Modes unit = Modes::Zero(n_rigid_modes<dim>, rigid.bodies().size());
    for (unsigned int b = 0; b < rigid.bodies().size(); ++b)
      unit(mode, b) = rigid.bodies()[b].is_free[mode];
    direction = 0;
    rigid.add_lift(direction, unit);
    system.step.restriction.apply(direction);
    system.apply_scalar(product, direction, band_batches);
    lift_energies.row(mode) = rigid.test_with_lifts(product).row(mode).cwiseProduct(unit.row(mode));
  }
}

template <int dim>
void VelocityPreconditioner<dim>::scale_and_add_jacobi(FlowVector &result, const double a,
                                                       const double b,
                                                       const FlowVector &vector) const
{
  using Entries = Eigen::Map<Eigen::ArrayXd>;
  using ConstEntries = Eigen::Map<const Eigen::ArrayXd>;
  const auto n = static_cast<Eigen::Index>(inverse_diagonal.size());
  for (int d = 0; d < dim; ++d)
  {
    Entries entries(result.block(d).begin(), n);
    entries = a * entries + b * ConstEntries(inverse_diagonal.data(), n) *
                                ConstEntries(vector.block(d).begin(), n);
  }
}

template <int dim>
void VelocityPreconditioner<dim>::relax_bodies() const
{
  const Modes products = system.step.rigid.test_with_lifts(residual);
  correction = 0;
  system.step.rigid.add_lift(
      correction, (lift_energies.array() > 0).select(products.cwiseQuotient(lift_energies), 0));
  system.step.restriction.apply(correction);
}

template <int dim>
void VelocityPreconditioner<dim>::relax_bulk() const
{
  const int degree = knob("DEG", 3);
  const double smallest_eigenvalue = largest_eigenvalue / knob("RANGE", 10);
  const double middle = (largest_eigenvalue + smallest_eigenvalue) / 2;
  const double half_width = (largest_eigenvalue - smallest_eigenvalue) / 2;

  direction = 0;
  scale_and_add_jacobi(direction, 0, 1 / middle, residual);
  correction = direction;
  double ratio = half_width / middle;
  for (int i = 1; i < degree; ++i)
  {
    if (knob("FULL", 0))
      system.apply_scalar(product, correction);
    else
      system.apply_scalar_uncut(product, correction);
    product.sadd(-1, residual);
    const double next_ratio = 1 / (2 * middle / half_width - ratio);
    scale_and_add_jacobi(direction, next_ratio * ratio, 2 * next_ratio / half_width, product);
    correction += direction;
    ratio = next_ratio;
  }
}

template <int dim>
void VelocityPreconditioner<dim>::accept(FlowVector &x, const std::vector<bool> &batches) const
{
  x += correction;
  system.apply_scalar(product, correction, batches);
  residual -= product;
}

template <int dim>
void VelocityPreconditioner<dim>::apply(FlowVector &x, const FlowVector &right_hand_side) const
{
  x = 0;
  residual = right_hand_side;
  const std::string cycle = getenv("CYC") ? getenv("CYC") : coarse ? "rbsCsbr" : "rbsb";
  for (std::size_t i = 0; i < cycle.size(); ++i)
  {
    if (cycle[i] == 'r' && lift_energies.size() == 0)
      continue;
    if (cycle[i] == 'r')
      relax_bodies();
    if (cycle[i] == 'b')
      band.apply(correction, residual);
    if (cycle[i] == 's')
      relax_bulk();
    if (cycle[i] == 'C')
    {
      correction = 0;
      if (coarse)
        coarse->add_correction(correction, residual);
      system.step.restriction.apply(correction);
    }
    if (i + 1 == cycle.size())
      x += correction;
    else
      accept(x, cycle[i] == 'r' || cycle[i] == 'b' ? band_batches : std::vector<bool>());
  }
}

template class VelocityPreconditioner<2>;
template class VelocityPreconditioner<3>;
} // namespace silt
