#include <silt/base/registry.h>
#include <silt/mesh/boundary_faces.h>
#include <silt/output/bulk.h>
#include <silt/output/time_average.h>

namespace silt
{
namespace
{
/// Of a symmetric tensor, such as "stresslet xy".
template <int dim>
void name_pairs(std::vector<std::string> &names, const std::string &tensor)
{
  for (int i = 0; i < dim; ++i)
    for (int j = i; j < dim; ++j)
      names.push_back(tensor + ' ' + "xyz"[i] + "xyz"[j]);
}

/// The symmetric part of a tensor, in the order of those names.
template <int dim>
Eigen::VectorXd pairs_of(const Tensor<2, dim> &tensor)
{
  Eigen::VectorXd result(dim * (dim + 1) / 2);
  for (int i = 0, n = 0; i < dim; ++i)
    for (int j = i; j < dim; ++j)
      result[n++] = (tensor[i][j] + tensor[j][i]) / 2;
  return result;
}

template <int dim>
Tensor<2, dim> contact_stress(const RunState<dim> &state, const double volume)
{
  return Utilities::MPI::sum(state.particles.contact_moments(), state.mesh.communicator()) / volume;
}

/// The mean stress that contacts carry, those with walls included. Pressure is negative.
template <int dim>
class ContactStress : public Postprocessor<dim>
{
public:
  explicit ContactStress(const Section &section) : average(section, this->memory) {}

  bool needs_fluid() const override { return false; }

  std::vector<std::string> quantities() const override
  {
    std::vector<std::string> names{"pressure"};
    name_pairs<dim>(names, "stress");
    return TimeAverage::quantities(names);
  }

  std::vector<Measure> measure(const RunState<dim> &state) override
  {
    const Tensor<2, dim> stress = contact_stress(state, domain_volume(state));
    Eigen::VectorXd sample(1 + dim * (dim + 1) / 2);
    sample << -trace(stress) / dim, pairs_of(stress);
    average.add(state.step, sample);
    return average.measures([](const Eigen::VectorXd &means) { return means; });
  }

private:
  TimeAverage average;
};

/// Batchelor's (1970) bulk stress of a suspension, without the terms of inertia, and the viscosity
/// that would dissipate as much at the domain's mean strain rate.
template <int dim>
class EffectiveViscosity : public Postprocessor<dim>
{
public:
  explicit EffectiveViscosity(const Section &section)
      : section(section), particles(section, false), average(section, this->memory)
  {}

  void check(const RunState<dim> &state) const override
  {
    particles.check(state);
    const ParticleInput<dim> &groups = state.particles.input();
    if (!state.flow->particle_stress ||
        std::any_of(groups.begin(), groups.end(),
                    [](const auto &group) { return group.kind.is_point(); }))
      throw section.error("", "only the methods nitsche and force coupling know the stresslet");
    const auto &boundaries = state.particles.container().surroundings.boundaries;
    if (std::none_of(boundaries.begin(), boundaries.end(),
                     [](const auto &boundary) { return bool(boundary.second.velocity); }))
      throw section.error("", "needs a boundary of Type = velocity that strains the fluid");
  }

  std::vector<std::string> quantities() const override
  {
    std::vector<std::string> names{"viscosity",         "relative viscosity", "stresslet share",
                                   "lubrication share", "contact share",      "shear rate",
                                   "solid fraction"};
    name_pairs<dim>(names, "stresslet");
    return TimeAverage::quantities(names);
  }

  std::vector<Measure> measure(const RunState<dim> &state) override
  {
    const FlowView<dim> &flow = *state.flow;
    MPI_Comm communicator = state.mesh.communicator();
    const double volume = domain_volume(state);
    const Tensor<2, dim> strain = strain_integral(state) / volume;
    const auto totals = particles.totals(state);
    const auto stress = flow.particle_stress.value_or(typename FlowView<dim>::ParticleStress());
    Tensor<2, dim> stresslets = Utilities::MPI::sum(stress.stresslets, communicator);
    stresslets -= trace(stresslets) / dim * identity<dim>();

    // The power of each part of the stress.
    constexpr int n_pairs = dim * (dim + 1) / 2;
    Eigen::VectorXd sample(6 + n_pairs);
    sample << 2 * flow.viscosity * strain.norm_square(),
        scalar_product(stresslets, strain) / volume,
        scalar_product(Utilities::MPI::sum(stress.films, communicator), strain) / volume,
        scalar_product(contact_stress(state, volume), strain), totals.volume / volume, totals.count,
        pairs_of(stresslets);
    average.add(state.step, sample);
    return average.measures([&](const Eigen::VectorXd &means) {
      const Eigen::Vector3d shares = ratio_or_zero(1, means[0]) * means.segment(1, 3);
      Eigen::VectorXd result(7 + n_pairs);
      result << flow.viscosity * (1 + shares.sum()), 1 + shares.sum(), shares,
          std::sqrt(std::abs(means[0]) / flow.viscosity), means[4],
          ratio_or_zero(1, means[5]) * means.tail(n_pairs);
      return result;
    });
  }

private:
  /// Over the whole domain, by Gauss' theorem.
  static Tensor<2, dim> strain_integral(const RunState<dim> &state)
  {
    const CellField<dim> &velocity = state.flow->velocity;
    Tensor<2, dim> sum;
    for (const auto &entry : state.particles.container().surroundings.boundaries)
      for_each_boundary_point(
          state.mesh, {entry.first}, velocity.basis().degree() + 1,
          [&](const unsigned int cell, const Point<dim> &unit, const Tensor<1, dim> &normal) {
            const auto &given = entry.second.velocity;
            if (given)
              sum +=
                  outer_product(given((*state.flow->cells)[cell](unit), state.step.time), normal);
            else if (entry.second.is_open || entry.second.is_slippery)
              sum += outer_product(velocity.template value<dim>(cell, unit), normal);
          });
    sum = Utilities::MPI::sum(sum, state.mesh.communicator());
    return (sum + transpose(sum)) / 2;
  }

  Section section;
  GroupChoice<dim> particles;
  TimeAverage average;
};

SILT_REGISTER(Postprocessor, ContactStress, "contact stress",
              "the stress that contacts carry, averaged over the mesh and over time.");
SILT_REGISTER(Postprocessor, EffectiveViscosity, "effective viscosity",
              "that of a strained suspension, with its parts and the mean stresslet, averaged over "
              "time.");
} // namespace
} // namespace silt
