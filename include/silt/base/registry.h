// Public interface: doc/plugins.md promises that code which uses this header keeps compiling.
#pragma once

#include <silt/base/plugins.h>

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

namespace silt
{
/// What the constructors of one kind of models receive.
template <typename Interface>
struct ModelInput
{
  using type = Section;
};

/// The models of one kind, such as shapes or boundary conditions, by the names that decks use.
///
/// A plugin derives from the kind's interface, adds its keys to the Section that its constructor
/// receives, and ends with one SILT_REGISTER line. Only the keys of a chosen model are valid.
template <typename Interface>
class Registry
{
public:
  using Input = typename ModelInput<Interface>::type;

  template <typename Model>
  static bool add(const std::string &name, const std::string &description)
  {
    const auto make = [](const Input &input) { return std::make_unique<Model>(input); };
    const bool is_new = models().emplace(name, Entry{description, make}).second;
    internal::note_model(name, is_new);
    return is_new;
  }

  /// Adds the key that names a model, and makes the model that the deck chose.
  static std::unique_ptr<Interface> create(const Section &section, const std::string &key,
                                           const std::string &default_name,
                                           const std::string &meaning)
  {
    std::string name = default_name;
    section.add_parsed(key, default_name, meaning + manual(),
                       [&](const std::string &text) { name = find(text); });
    section.offer(key, names());
    return create(name, section);
  }

  static std::unique_ptr<Interface> create(const std::string &name, const Input &input)
  {
    return models().at(name).make(input);
  }

  static bool has(const std::string &name) { return models().count(name) > 0; }

  /// The registered spelling of a name, or an InputError with the nearest one.
  static std::string find(const std::string &text)
  {
    return names()[Section::choose(text, names())];
  }

  static std::vector<std::string> names()
  {
    std::vector<std::string> all;
    for (const auto &model : models())
      all.push_back(model.first);
    return all;
  }

  /// Every model's name and description.
  static std::string manual()
  {
    std::string text;
    for (const auto &[name, entry] : models())
      text.append(" `").append(name).append("`: ").append(entry.description);
    return text;
  }

private:
  struct Entry
  {
    std::string description;
    std::function<std::unique_ptr<Interface>(const Input &)> make;
  };

  static std::map<std::string, Entry> &models()
  {
    static std::map<std::string, Entry> registered;
    return registered;
  }
};
} // namespace silt

/// Registers the class template Model<dim> as an Interface<dim>, in 2D and 3D.
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names of templates
#define SILT_REGISTER(Interface, Model, name, description)                                         \
  [[maybe_unused]] const bool registered_##Model =                                                 \
      ::silt::Registry<Interface<2>>::add<Model<2>>(name, description) &&                          \
      ::silt::Registry<Interface<3>>::add<Model<3>>(name, description)
// NOLINTEND(bugprone-macro-parentheses)
