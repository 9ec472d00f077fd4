#include <silt/base/registry.h>
#include <silt/coupling/point_particle/mixture.h>

namespace silt
{
namespace
{
template <int dim>
std::vector<Point<dim>> positions_of(const std::vector<Particle<dim>> &particles)
{
  std::vector<Point<dim>> positions;
  positions.reserve(particles.size());
  for (const Particle<dim> &particle : particles)
    positions.push_back(particle.position);
  return positions;
}

/// The standard deviation with which a point in a cell is spread over the mesh.
template <int dim>
double spread_in(const CellMap<dim> &cell, const Point<dim> &unit)
{
  double variance = 0;
  for (int d = 0; d < dim; ++d)
    variance += (1. / 6 + unit[d] * (1 - unit[d])) * transpose(cell.jacobian())[d].norm_square();
  return std::sqrt(variance / dim);
}

/// Ambient::hidden_share. A force that is spread and gathered by a Gaussian moves the fluid as a
/// sphere of √π deviations would. That flow takes time to build up: the particle's age, or the time
/// in which it slips through the Gaussian, fitted to Oseen's flow. In a crowd the room that each
/// keeps clear cancels it, all but the structure factor of hard spheres.
double hidden_share(const double radius, const double spread, const double viscosity,
                    const double age, const double slip, const double solid_fraction)
{
  const double rate = 1 / age + slip / (5.3 * spread);
  const double growth = 1 - std::sqrt(rate / (rate + viscosity / (spread * spread)));
  const double structure = Utilities::fixed_power<4>(1 - solid_fraction) /
                           Utilities::fixed_power<2>(1 + 2 * solid_fraction);
  return std::min(0.5, radius / (std::sqrt(numbers::PI) * spread)) * growth * structure;
}
} // namespace

template <int dim>
PointSettings<dim>::PointSettings(Section point_particle, FlowSettings<dim> &flow)
    : section(std::move(point_particle)),
      law(Registry<ForceLaw<dim>>::create(section, "Force law", "gidaspow",
                                          "The fluid's force on a particle."))
{
  section.add("Two-way coupling", is_two_way, "Whether the fluid feels the particles.");
  section.add("Quasi-steady fluid", flow.is_quasi_steady,
              "Whether the fluid is steady in each step, and changes only as the particles move.");
  section.add("Smallest void fraction", smallest_void_fraction,
              "A floor for cells into which more particles reach than would fit.", {0.01, 1});
  add_lubrication_offset(section, regularisation);
  if (dim == 2)
  {
    section.add(
        "Depth", depth,
        "The thickness of the fluid in which the spheres move. By default the largest diameter.",
        Range::positive());
    section.pass_over("Correct own wake", "in 2D");
  }
  else
  {
    depth = 1;
    section.pass_over("Depth", "in 3D");
    section.add("Correct own wake", corrects_own_wake,
                "Whether the flow that a particle's own drag makes is taken out of its slip.");
  }
  for (const char *key : {"Smallest void fraction", "Depth", "Correct own wake"})
    if (!is_two_way)
      section.warn_if_given(key, "without Two-way coupling");

  if (flow.time.is_steady())
    section.warn_if_given("Quasi-steady fluid", "in a steady run");
  else if (flow.is_quasi_steady)
    flow.section.warn_if_given("Initial velocity", "on a quasi-steady fluid");
  if (flow.time.scheme == TimeSettings::Scheme::newmark)
    flow.time.section.refuse("Scheme",
                             "point particles exchange momentum by the rule of bdf2. Use that");
}

template <int dim>
Mixture<dim>::Mixture(const PointSettings<dim> &settings, const Averaging<dim> &averaging,
                      const Particles &particles)
    : stencils(averaging.quadrature.cells, positions_of(particles)), settings(settings),
      averaging(averaging), solids(averaging.quadrature.cells, 1, dim + 1)
{
  if (!settings.is_two_way)
    return;
  std::vector<typename Stencils<dim>::template Values<dim + 1>> amounts(particles.size());
  for (std::size_t i = 0; i < particles.size(); ++i)
    for (int d = 0; d <= dim; ++d)
      amounts[i][d] = particles[i].volume() * (d < dim ? particles[i].velocity[d] : 1);
  solids = density<dim + 1>(std::move(amounts));

  for (unsigned int c = 0; c < solids.cells().n_owned(); ++c)
    for (auto vertex : solids.on_cell(c).rowwise())
      if (vertex[dim] > 1 - settings.smallest_void_fraction)
        vertex *= (1 - settings.smallest_void_fraction) / vertex[dim];
}

template <int dim>
std::vector<Ambient<dim>>
Mixture<dim>::ambients(const Particles &particles, const CellField<dim> &mean,
                       const PointForce<dim> &force, const FlowSettings<dim> &flow,
                       const double time) const
{
  constexpr int n = dim * (dim + 2) + 2;
  const auto sampled =
      stencils.template evaluate<n>([&](const unsigned int cell, const Point<dim> &unit) {
        const Tensor<2, dim> gradient = mean.gradient(cell, unit);
        typename Stencils<dim>::template Values<n> values;
        values.template head<dim>() = Stencils<dim>::template value<dim>(mean, cell, unit);
        values.template segment<dim + 1>(dim) =
            Stencils<dim>::template value<dim + 1>(solids, cell, unit);
        values[2 * dim + 1] = spread_in(mean.cells()[cell], unit);
        for (int d = 0; d < dim; ++d)
          std::copy_n(gradient[d].begin_raw(), dim, &values[(2 + d) * dim + 2]);
        return values;
      });

  const bool corrects = dim == 3 && settings.is_two_way && settings.corrects_own_wake;
  std::vector<Ambient<dim>> result(particles.size());
  std::vector<typename Stencils<dim>::template Values<dim>> drags(particles.size());
  for (std::size_t i = 0; i < particles.size(); ++i)
  {
    const Particle<dim> &particle = particles[i];
    Ambient<dim> &ambient = result[i];
    ambient.void_fraction = 1 - sampled[i][2 * dim];
    for (int d = 0; d < dim; ++d)
    {
      ambient.velocity[d] = sampled[i][d];
      ambient.fluid_velocity[d] = (sampled[i][d] - sampled[i][dim + d]) / ambient.void_fraction;
    }
    for (int d = 0; d < dim; ++d)
      std::copy_n(&sampled[i][(2 + d) * dim + 2], dim, ambient.gradient[d].begin_raw());
    ambient.body_force = flow.body_force.at(particle.position, time);
    if (const double age = flow.has_time_derivative() ? particle.property(settings.age)[0]
                                                      : std::numeric_limits<double>::infinity();
        corrects && age > 0)
      ambient.hidden_share = hidden_share(
          particle.radius(), sampled[i][2 * dim + 1], flow.viscosity, age,
          flow.has_inertia() ? (ambient.fluid_velocity - linear_part<dim>(particle.velocity)).norm()
                             : 0,
          1 - ambient.void_fraction);
    std::copy_n(force.drag(particle, ambient).begin_raw(), dim, drags[i].data());
  }

  drags = stencils.template interpolate<dim>(density<dim>(std::move(drags)));
  for (std::size_t i = 0; i < particles.size(); ++i)
    std::copy_n(drags[i].data(), dim, result[i].drag_density.begin_raw());
  return result;
}

template <int dim>
std::vector<double> Mixture<dim>::cell_sizes() const
{
  using Size = typename Stencils<dim>::template Values<1>;
  std::vector<double> sizes;
  for (const Size &size :
       stencils.template evaluate<1>([&](const unsigned int cell, const Point<dim> & /*unit*/) {
         return Size(solids.cells()[cell].shortest_edge());
       }))
    sizes.push_back(size[0]);
  return sizes;
}

template <int dim>
PointValues Mixture<dim>::slip_force(const CellField<dim> &mean) const
{
  CellField<dim> stress = solids.blank(dim * dim);
  for (unsigned int c = 0; c < solids.cells().n_owned(); ++c)
    for (unsigned int v = 0; v < solids.basis().size(); ++v)
      if (const double fraction = solids.on_cell(c)(v, dim);
          fraction > 0 && averaging.is_clear_of_bodies(c, v))
      {
        // This is ε (1 − ε) (u − v).
        const Eigen::Matrix<double, dim, 1> flux =
            (fraction * mean.on_cell(c).row(v) - solids.on_cell(c).row(v).head(dim)).transpose();
        stress.on_cell(c).row(v) =
            (flux * flux.transpose()).reshaped().transpose() / (fraction * (1 - fraction));
      }
  averaging.join(stress);

  const PointValues slopes = averaging.quadrature.gradients(stress);
  PointValues force = PointValues::Zero(slopes.rows(), dim);
  for (int i = 0; i < dim; ++i)
    for (int j = 0; j < dim; ++j)
      force.col(i) -= slopes.col((i * dim + j) * dim + j);
  return force;
}

template <int dim>
NamedFields<dim> Mixture<dim>::fields(const CellField<dim> &velocity) const
{
  const Eigen::MatrixXd to_nodes = solids.basis().values_at(velocity.basis().nodes());
  CellField<dim> voids = velocity.blank(1);
  CellField<dim> fluid = velocity;
  for (unsigned int c = 0; c < solids.cells().n_owned(); ++c)
  {
    const Eigen::MatrixXd nodal = to_nodes * solids.on_cell(c);
    voids.on_cell(c) = 1 - nodal.col(dim).array();
    fluid.on_cell(c) = voids.on_cell(c).col(0).cwiseInverse().asDiagonal() *
                       (velocity.on_cell(c) - nodal.leftCols(dim));
  }
  NamedFields<dim> result;
  result.emplace_back("void_fraction", std::move(voids));
  result.emplace_back("fluid_velocity", std::move(fluid));
  return result;
}

template struct PointSettings<2>;
template struct PointSettings<3>;
template class Mixture<2>;
template class Mixture<3>;
} // namespace silt
