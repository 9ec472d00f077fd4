#include <silt/base/text.h>
#include <silt/dem/standard_drag.h>
#include <silt/output/bulk.h>

#include <fmt/format.h>

namespace silt
{
template <int dim>
double domain_volume(const RunState<dim> &state)
{
  const CellSet<dim> &cells = *state.mesh.cells();
  const QGauss<dim> gauss(4);
  double volume = 0;
  for (unsigned int c = 0; c < cells.n_owned(); ++c)
    if (cells[c].is_affine())
      volume += cells[c].volume();
    else
      for (unsigned int q = 0; q < gauss.size(); ++q)
        volume += gauss.weight(q) * determinant(cells[c].jacobian(gauss.point(q)));
  return Utilities::MPI::sum(volume, cells.communicator) * (state.flow ? state.flow->depth : 1);
}

template <int dim>
GroupChoice<dim>::GroupChoice(const Section &section, const bool has_key) : section(section)
{
  if (has_key)
    section.add("Group", name, "The subsection of Particles to measure. By default all.");
}

template <int dim>
void GroupChoice<dim>::check(const RunState<dim> &state) const
{
  std::vector<std::string> names;
  for (const ParticleGroup<dim> &group : state.particles.input())
    if (holds(group.kind))
      return;
    else
      names.push_back(group.kind.name);
  if (names.empty())
    throw section.error("", "there are no particles to measure");
  throw section.error("Group", fmt::format("no particles have this name. Did you mean \"{}\"?",
                                           nearest_name(name, names)));
}

template <int dim>
bool GroupChoice<dim>::holds(const ParticleKind<dim> &kind) const
{
  return name.empty() || name == kind.name || canonical(name) == canonical(kind.name);
}

template <int dim>
typename GroupChoice<dim>::Totals GroupChoice<dim>::totals(const RunState<dim> &state) const
{
  std::array<double, 4> sums{};
  Tensor<1, dim> velocity;
  Tensor<1, dim> force;
  for (const Particle<dim> &particle : state.particles.owned())
    if (holds(*particle.kind))
    {
      sums[0] += 1;
      sums[1] += particle.volume();
      sums[2] += equivalent_diameter(particle);
      sums[3] += particle.kind->density * particle.volume();
      velocity += particle.centre_velocity();
      force += linear_part<dim>(particle.load);
    }
  MPI_Comm communicator = state.mesh.communicator();
  sum_over_ranks(communicator, sums.data(), sums.size());
  return {sums[0],
          sums[1],
          sums[2],
          sums[3],
          Utilities::MPI::sum(velocity, communicator),
          Utilities::MPI::sum(force, communicator)};
}

template double domain_volume(const RunState<2> &);
template double domain_volume(const RunState<3> &);
template class GroupChoice<2>;
template class GroupChoice<3>;
} // namespace silt
