#include <silt/base/registry.h>
#include <silt/output/postprocessor.h>

namespace silt
{
namespace
{
/// The energies of fluid and particles, and the rate at which viscosity turns them into heat.
template <int dim>
class Energy : public Postprocessor<dim>
{
public:
  explicit Energy(const Section & /*section*/) {}

  bool needs_fluid() const override { return false; }

  std::vector<std::string> quantities() const override
  {
    return {
        "kinetic of fluid", "kinetic of translation", "kinetic of rotation", "potential", "total",
        "dissipation rate"};
  }

  std::vector<Measure> measure(const RunState<dim> &state) override
  {
    const double fluid_density = state.particles.container().surroundings.density;
    std::array<double, 4> sums{};
    for (const Particle<dim> &anchored : state.particles.owned())
    {
      const Particle<dim> particle = anchored.seen_from_centre();
      const RigidVector<dim> kinetic =
          particle.inertia().cwiseProduct(
              particle.velocity.cwiseProduct(particle.momentum(particle.velocity))) /
          2;
      sums[0] += kinetic.head(dim).sum();
      sums[1] += kinetic.tail(n_rigid_modes<dim> - dim).sum();
      if (state.flow && particle.kind->representation != Representation::surface &&
          (particle.kind->is_felt || state.flow->fills_particles))
        sums[3] += fluid_density / 2 * particle.volume() *
                   linear_part<dim>(particle.velocity).norm_square();
      const Mounting<dim> &mounting = particle.kind->mounting;
      sums[2] += mounting.stiffness * std::pow(particle.angle - mounting.rest_angle, 2) / 2;
      if (particle.kind->motion == Motion::free || mounting.pivot)
        sums[2] -= (particle.kind->density - fluid_density) * particle.volume() * state.gravity *
                   particle.position;
    }
    sum_over_ranks(state.mesh.communicator(), sums.data(), sums.size());

    const Eigen::Vector2d fluid = state.flow
                                      ? Eigen::Vector2d(state.flow->depth * of_fluid(*state.flow) -
                                                        Eigen::Vector2d(sums[3], 0))
                                      : Eigen::Vector2d(0, 0);
    const double kinetic = fluid[0] + sums[0] + sums[1];
    return {{fluid[0], kinetic}, {sums[0], kinetic},  {sums[1], kinetic},
            {sums[2]},           {kinetic + sums[2]}, {fluid[1]}};
  }

private:
  static Eigen::Vector2d of_fluid(const FlowView<dim> &flow)
  {
    const FluidQuadrature<dim> quadrature = flow.quadrature(flow.velocity.basis().degree() + 1);
    const PointValues gradients = quadrature.gradients(flow.velocity);
    PointValues densities = PointValues::Zero(gradients.rows(), 2);
    densities.col(0) = flow.density / 2 * quadrature.values(flow.velocity).rowwise().squaredNorm();
    for (int i = 0; i < dim; ++i)
      for (int j = 0; j < dim; ++j)
        densities.col(1) += flow.viscosity / 2 *
                            (gradients.col(i * dim + j) + gradients.col(j * dim + i)).cwiseAbs2();
    return quadrature.integrate(densities);
  }
};

SILT_REGISTER(Postprocessor, Energy, "energy",
              "kinetic and potential energies, and the viscous dissipation.");
} // namespace
} // namespace silt
