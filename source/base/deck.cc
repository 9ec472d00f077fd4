#include <silt/base/deck_state.h>
#include <silt/base/limits.h>
#include <silt/base/text_file.h>

#include <fmt/format.h>

#include <sstream>

namespace silt
{
namespace
{
/// Collects a message for each name that nothing declared, with how far it is from a valid one.
void find_unknown_names(DeckState &state, const DeckNode &node,
                        std::vector<std::pair<std::size_t, std::string>> &found)
{
  const auto check = [&](const std::string &name, const std::string &place, const char *kind,
                         const std::vector<std::string> &names) {
    if (is_among(name, names))
      return true;
    std::string message = fmt::format("{}: unknown {} \"{}\"", place, kind, name);
    if (!node.name.empty())
      message += fmt::format(" in subsection \"{}\"", node.name);
    if (names.empty())
      found.emplace_back(name.size(), fmt::format("{}, which takes no {}s", message, kind));
    else
    {
      const std::string nearest = nearest_name(name, names);
      found.emplace_back(edit_distance(name, nearest),
                         fmt::format("{}. Did you mean \"{}\"? With the choices of this deck, the "
                                     "valid ones here are: {}",
                                     message, nearest, fmt::join(names, ", ")));
    }
    return false;
  };

  const DeckState::Valid &valid = state.valid[&node];
  for (const DeckEntry &entry : node.entries)
    if (!is_among(entry.key, valid.passed_over))
      check(entry.key, entry.place, "key", valid.keys);
  for (const DeckNode &child : node.children)
    if (!is_among(child.name, valid.passed_over) &&
        check(child.name, child.place, "subsection", valid.subsections))
      find_unknown_names(state, child, found);
}

} // namespace

Deck::Deck(const std::filesystem::path &file, const std::vector<std::string> &overrides)
    : Deck(parse_deck(read_lines(file, limits::deck_bytes), file), overrides)
{}

Deck::Deck(DeckNode root, const std::vector<std::string> &overrides)
    : state(std::make_shared<DeckState>())
{
  state->root = std::move(root);
  for (const std::string &assignment : overrides)
    apply_override(state->root, assignment);
}

Deck Deck::blank(const std::vector<std::string> &overrides)
{
  Deck deck(DeckNode(), overrides);
  deck.state->is_blank = true;
  return deck;
}

Section Deck::root() const
{
  return {state, state->root, {}};
}

void Deck::finish() const
{
  // One mistake causes others: a misspelt "Type", or a misspelt value of it, makes the keys of the
  // intended type unknown. The likeliest cause is a name that is very close to a valid one, and
  // after that a value that cannot be read.
  std::vector<std::pair<std::size_t, std::string>> unknown;
  find_unknown_names(*state, state->root, unknown);
  std::sort(unknown.begin(), unknown.end());
  const bool has_slip = !unknown.empty() && unknown.front().first <= 2;
  if (!has_slip && !state->bad_values.empty())
    throw InputError(state->bad_values.front());
  if (!unknown.empty())
    throw InputError(unknown.front().second);
  if (!state->refusals.empty())
    throw InputError(state->refusals.front());
}

const std::vector<std::string> &Deck::warnings() const
{
  return state->warnings;
}

std::string Deck::as_text() const
{
  using Handler = dealii::ParameterHandler;
  std::ostringstream text;
  state->values.print_parameters(text, Handler::PRM | Handler::KeepDeclarationOrder);
  return text.str();
}

const std::vector<Deck::Key> &Deck::keys() const
{
  return state->keys;
}

} // namespace silt
