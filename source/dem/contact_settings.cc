#include <silt/base/registry.h>
#include <silt/dem/contact_settings.h>

#include <fmt/format.h>

namespace silt
{
template <int dim>
ContactSettings<dim>::ContactSettings(const Section &root, const bool is_dry)
    : section(root.subsection("Contact")), materials(root), has_lubrication(!is_dry),
      chosen(Registry<ContactModel<dim>>::create(section, "Model", "hertz-mindlin",
                                                 "How touching bodies push and rub each other.")),
      n_materials(materials.size())
{
  chosen->add_properties(materials);
  materials.pass_over_unused_keys();

  section.add("Roughness", roughness,
              "The gap at which contact begins and lubrication stops growing, in units of the "
              "smaller radius.",
              {0, 0.2});
  section.add(
      "Largest overlap", largest_overlap,
      "The overlap, in units of the smaller diameter, that a default stiffness allows under "
      "the hardest impact and the weight of the bed.",
      {1e-8, 0.1});
  if (is_dry)
    section.pass_over("Lubrication", "without a fluid");
  else
    section.add("Lubrication", has_lubrication,
                "Whether to add the resistance of films that are too thin for the mesh.");
  if (has_lubrication && roughness == 0)
    section.refuse("Roughness", "lubrication between smooth surfaces has no bound; give a "
                                "roughness above zero, or set Lubrication = false");

  section.add(
      "Substep", given_substep,
      "The longest step of particles that are close. By default it follows from the stiffness.",
      Range::positive());
  section.add_choice("Integration", integration, {"explicit", "implicit"},
                     "`explicit` is the leapfrog scheme. `implicit` is the generalised trapezoidal "
                     "rule, solved by fixed-point iteration.");
  if (integration == Integration::trapezoidal)
  {
    section.add("Theta", theta, "The weight of the end of a substep. Above 0.5 it damps.",
                {0.5, 1});
    if (chosen->is_impulsive())
      section.refuse("Integration", "impulses have no force to iterate on; use `explicit`");
  }
}

template <int dim>
void ContactSettings<dim>::prepare(const std::vector<MaterialPair> &material_pairs)
{
  index_of_pair.resize(n_materials * n_materials);
  for (unsigned int e = 0; e < material_pairs.size(); ++e)
  {
    index_of_pair[material_pairs[e].first * n_materials + material_pairs[e].second] = e;
    index_of_pair[material_pairs[e].second * n_materials + material_pairs[e].first] = e;
  }

  const double advised = chosen->prepare(material_pairs);
  longest_substep = given_substep.value_or(advised);
  if (longest_substep / 10 > advised)
    section.warn("Substep",
                 fmt::format("this is too long to follow the hardest contacts, which need "
                             "about {:.2g}",
                             advised));
}

template class ContactSettings<2>;
template class ContactSettings<3>;
} // namespace silt
