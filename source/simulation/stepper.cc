#include <silt/coupling/resolved/immersed_boundary.h>
#include <silt/simulation/finite_element_stepper.h>

#include <fmt/format.h>

namespace silt
{
template <int dim>
std::unique_ptr<Stepper<dim>> make_stepper(const Section &root, Mesh<dim> &mesh,
                                           ParticleInput<dim> &groups, std::ostream &screen)
{
  using Steppers = Registry<Stepper<dim>>;
  using Boundaries = Registry<ImmersedBoundary<dim>>;
  using Others = Registry<Coupling<dim>>;
  const auto names = joined<std::string>({Boundaries::names(), Others::names(), Steppers::names()});
  const auto add_method = [&](const Section &section, const std::string &default_text,
                              const std::string &meaning, std::string &name) {
    section.add_parsed("Method", default_text, meaning, [&](const std::string &text) {
      name = names[Section::choose(text, names)];
    });
  };
  std::string of_deck = "nitsche";
  add_method(root, "nitsche",
             "How fluid and particles feel each other." + Boundaries::manual() + Others::manual() +
                 Steppers::manual(),
             of_deck);
  root.offer("Method", names);

  StepperInput<dim> input{root, mesh, {}, screen};
  for (ParticleGroup<dim> &group : groups)
  {
    std::string own = of_deck;
    add_method(group.section, "", "That of this group. By default the deck's.", own);
    // Any deck runs dry by its own key.
    if (of_deck == "dry" && std::exchange(own, of_deck) != of_deck)
      group.section.warn("Method", "has no effect without a fluid");
    input.methods[own].push_back(&group);
  }
  if (groups.empty())
    input.methods[of_deck] = {};

  const auto has_own_fluid = [](const auto &method) { return Steppers::has(method.first); };
  const auto apart = std::find_if(input.methods.begin(), input.methods.end(), has_own_fluid);
  for (auto other = input.methods.begin();
       apart != input.methods.end() && other != input.methods.end();)
    if (other == apart)
      ++other;
    else
    {
      refuse_pair(input.methods, apart->first, other->first,
                  "\"" + apart->first +
                      "\" has no finite elements, and must be the method of all groups");
      other = input.methods.erase(other);
    }

  const std::string chosen = fmt::format("with Method = {}", input.methods.begin()->first);
  for (const std::string &name : names)
    if (input.methods.count(name) == 0)
      root.pass_over(name, input.methods.size() == 1 ? chosen : "unless a group has this Method");
  if (apart != input.methods.end())
    return Steppers::create(apart->first, input);
  return std::make_unique<FiniteElementStepper<dim>>(input);
}

template std::unique_ptr<Stepper<2>> make_stepper(const Section &, Mesh<2> &, ParticleInput<2> &,
                                                  std::ostream &);
template std::unique_ptr<Stepper<3>> make_stepper(const Section &, Mesh<3> &, ParticleInput<3> &,
                                                  std::ostream &);
} // namespace silt
