#include <silt/dem/materials.h>

#include <algorithm>

namespace silt
{
std::optional<double> MaterialProperty::of(const unsigned int first,
                                           const unsigned int second) const
{
  if (values[first] && values[second])
    return std::min(values[first], values[second]);
  return values[first] ? values[first] : of(second);
}

Materials::Materials(const Section &root)
    : contact(root.subsection("Contact")),
      sections(root.subsection("Particles").named_subsections()), n_groups(sections.size())
{
  for (const Section &boundary : root.subsection("Boundaries").named_subsections())
  {
    std::vector<unsigned int> ids;
    boundary.add("Ids", ids, "The boundaries, by their ids or their names in the mesh file.");
    for (const unsigned int id : ids)
      boundary_materials[id] = sections.size();
    sections.push_back(boundary);
  }
}

unsigned int Materials::of_boundary(const unsigned int boundary_id) const
{
  const auto found = boundary_materials.find(boundary_id);
  return found == boundary_materials.end() ? sections.size() : found->second;
}

MaterialProperty Materials::add(const std::string &key, const std::optional<double> default_value,
                                const std::string &meaning, const Range range)
{
  keys.push_back(key);
  MaterialProperty property;
  property.common = default_value;
  if (property.common)
    contact.add(key, *property.common, meaning, range);
  else
    contact.add(key, property.common, meaning, range);

  property.values.resize(size());
  for (unsigned int m = 0; m < sections.size(); ++m)
    sections[m].add(key, property.values[m], "As in subsection Contact, for this material.", range);
  return property;
}

MaterialProperty Materials::add_restitution()
{
  return add("Restitution", 0.9, "The ratio of the speeds after and before a dry impact.", {0, 1});
}

MaterialProperty Materials::add_friction()
{
  return add("Friction", 0.3, "Coulomb's coefficient of sliding friction.", {0, 100});
}

void Materials::pass_over_unused_keys() const
{
  for (const char *key :
       {"Restitution", "Friction", "Rolling friction", "Young modulus", "Poisson ratio"})
    if (std::count(keys.begin(), keys.end(), key) == 0)
    {
      contact.pass_over(key, "in this contact model");
      for (const Section &section : sections)
        section.pass_over(key, "in this contact model");
    }
}
} // namespace silt
