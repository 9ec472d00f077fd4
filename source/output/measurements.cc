#include <silt/base/registry.h>
#include <silt/base/text.h>
#include <silt/output/measurements.h>

#include <fmt/format.h>

#include <set>

namespace silt
{
namespace
{
std::string memory_item(const std::string &postprocessor)
{
  return "postprocessors/memory/" + as_file_name(postprocessor);
}
} // namespace

template <int dim>
Measurements<dim>::Measurements(const Section &root, const ParticleInput<dim> &groups,
                                const TimeSettings &time, const bool has_fluid)
    : groups(groups), is_steady(time.is_steady()), has_fluid(has_fluid), peak_speeds(groups.size())
{
  using Types = Registry<Postprocessor<dim>>;
  for (const Section &section : root.subsection("Postprocessors").named_subsections())
  {
    std::string type = canonical(section.name());
    const std::vector<std::string> types = Types::names();
    if (std::count(types.begin(), types.end(), type) == 0)
      type.clear();
    section.add_parsed("Type", type,
                       "What to measure. It may be left out if the subsection has its name." +
                           Types::manual(),
                       [&](const std::string &text) { type = Types::find(text); });
    section.offer("Type", types);
    if (type.empty())
    {
      section.refuse(
          "Type", fmt::format("this key is needed. The choices are: {}", fmt::join(types, ", ")));
      continue;
    }
    auto postprocessor = Types::create(type, section);
    if (postprocessor->needs_fluid() && !has_fluid)
    {
      section.warn("", "has no effect without a fluid");
      continue;
    }
    for (const std::string &quantity : postprocessor->quantities())
      column_names.push_back(section.name() + '/' + quantity);
    postprocessors.emplace_back(section.name(), std::move(postprocessor));
  }

  std::set<std::string> taken;
  for (const std::string &name : names())
    if (!taken.insert(canonical(name)).second)
      root.subsection("Postprocessors")
          .refuse("", "a group of particles has the result \"" + name +
                          "\" too. Give the postprocessor another name");
}

template <int dim>
std::vector<std::string> Measurements<dim>::names() const
{
  std::vector<std::string> result;
  for (const ParticleGroup<dim> &group : groups)
  {
    const std::string prefix = group.kind.name + '/';
    if (!is_steady)
      result.push_back(prefix + "peak speed");
    result.push_back(prefix + "speed");
    name_components<dim>(result, prefix + "velocity");
    name_components<dim>(result, prefix + "spin", true);
    if (has_fluid)
    {
      name_components<dim>(result, prefix + "force");
      name_components<dim>(result, prefix + "torque", true);
    }
  }
  result.insert(result.end(), column_names.begin(), column_names.end());
  return result;
}

template <int dim>
void Measurements<dim>::start(const RunState<dim> &state)
{
  for (const auto &[name, postprocessor] : postprocessors)
    postprocessor->check(state);
  note_peaks(state);
}

template <int dim>
void Measurements<dim>::note_peaks(const RunState<dim> &state)
{
  for (const Particle<dim> &particle : state.particles.owned())
    peak_speeds[particle.group] =
        std::max(peak_speeds[particle.group], particle.centre_velocity().norm());
  Utilities::MPI::max(peak_speeds, state.mesh.communicator(), peak_speeds);
}

template <int dim>
const std::vector<Measure> &Measurements<dim>::measure(const RunState<dim> &state)
{
  note_peaks(state);
  latest.clear();
  for (const auto &[name, postprocessor] : postprocessors)
    for (const Measure &measure : postprocessor->measure(state))
    {
      if (!std::isfinite(measure.value + measure.scale))
        throw RunError(column_names[latest.size()] + " is not finite");
      latest.push_back(measure);
    }
  return latest;
}

template <int dim>
Results Measurements<dim>::results(const RunState<dim> &state) const
{
  // For each group: its count, and the sums of radii, speeds, velocities and loads.
  constexpr int n_modes = n_rigid_modes<dim>;
  Eigen::MatrixXd sums = Eigen::MatrixXd::Zero(3 + 2 * n_modes, groups.size());
  for (const Particle<dim> &anchored : state.particles.owned())
  {
    const Particle<dim> particle = anchored.seen_from_centre();
    Eigen::VectorXd own(sums.rows());
    own << 1, particle.radius(), linear_part<dim>(particle.velocity).norm(), particle.velocity,
        particle.load;
    sums.col(particle.group) += own;
  }
  sum_over_ranks(state.mesh.communicator(), sums.data(), sums.size());

  std::vector<Measure> measures;
  for (unsigned int g = 0; g < groups.size(); ++g)
  {
    const Eigen::VectorXd mean = sums.col(g) / std::max(sums(0, g), 1.);
    const double radius = mean[0] > 0 ? mean[1] : groups[g].pattern.radius();
    const RigidVector<dim> velocity = mean.segment(3, n_modes);
    const double scale = mean[2] + radius * angular_part<dim>(velocity).norm();
    if (!is_steady)
      measures.push_back({peak_speeds[g], scale});
    measures.push_back({mean[2], scale});
    add_components<dim>(measures, velocity, 1 / radius);
    if (has_fluid)
      add_components<dim>(measures, mean.tail(n_modes), radius);
  }
  measures.insert(measures.end(), latest.begin(), latest.end());

  const std::vector<std::string> all = names();
  Results result;
  for (std::size_t i = 0; i < measures.size(); ++i)
    result.push_back({measures[i], all[i]});
  return result;
}

template <int dim>
Results Measurements<dim>::measured() const
{
  Results result;
  for (std::size_t i = 0; i < latest.size(); ++i)
    result.push_back({latest[i], column_names[i]});
  return result;
}

template <int dim>
NamedFields<dim> Measurements<dim>::fields(const RunState<dim> &state) const
{
  NamedFields<dim> all = state.flow ? state.flow->fields() : NamedFields<dim>();
  for (const auto &[name, postprocessor] : postprocessors)
    for (auto &field : postprocessor->fields(state))
      if (std::none_of(all.begin(), all.end(),
                       [&](const auto &other) { return other.first == field.first; }))
        all.push_back(std::move(field));
  return all;
}

template <int dim>
std::string Measurements<dim>::reason_to_stop() const
{
  for (const auto &[name, postprocessor] : postprocessors)
    if (std::string reason = postprocessor->reason_to_stop(); !reason.empty())
      return reason;
  return {};
}

template <int dim>
void Measurements<dim>::save(ArchiveWriter &archive) const
{
  std::vector<double> numbers;
  for (const Measure &measure : latest)
    numbers.insert(numbers.end(), {measure.value, measure.scale});
  archive.add_text("postprocessors/columns", fmt::to_string(fmt::join(column_names, "\n")));
  archive.add_numbers("postprocessors/latest", numbers);
  archive.add_numbers("postprocessors/peaks", peak_speeds);
  for (const auto &[name, postprocessor] : postprocessors)
    archive.add_numbers(memory_item(name), postprocessor->memory);
}

template <int dim>
void Measurements<dim>::restore(const ArchiveReader &archive)
{
  peak_speeds = archive.numbers("postprocessors/peaks");
  const std::vector<double> numbers = archive.numbers("postprocessors/latest");
  if (lines_of(archive.text("postprocessors/columns")) == column_names)
    for (std::size_t i = 0; i < numbers.size(); i += 2)
      latest.push_back({numbers[i], numbers[i + 1]});
  for (const auto &[name, postprocessor] : postprocessors)
    if (archive.has(memory_item(name)))
      postprocessor->memory = archive.numbers(memory_item(name));
}

template class Measurements<2>;
template class Measurements<3>;
} // namespace silt
