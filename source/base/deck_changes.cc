#include <silt/base/deck_changes.h>
#include <silt/base/deck_file.h>
#include <silt/base/text.h>

#include <fmt/format.h>

#include <map>

namespace silt
{
namespace
{
struct WrittenKey
{
  std::string name;
  std::string value;
  std::string checksums;
};

/// Those that the meaning of a key gives for its files. It may be wrapped over lines of comment.
std::string checksums_in(const std::string &meaning)
{
  constexpr std::string_view lead = "has the checksum ";
  const std::string text = collapse_spaces(meaning);
  std::string checksums;
  for (auto at = text.find(lead); at != std::string::npos; at = text.find(lead, at + 1))
    checksums += text.substr(at + lead.size(), 8);
  return checksums;
}

void collect_keys(const DeckNode &node, const std::string &prefix,
                  const std::vector<std::string> &lines, std::map<std::string, WrittenKey> &keys)
{
  for (const DeckEntry &entry : node.entries)
  {
    std::string meaning;
    const double line = to_number(entry.place.substr(entry.place.rfind(':') + 1)).value_or(1);
    for (auto above = std::min(static_cast<std::size_t>(line), lines.size()) - 1;
         above > 0 && trim(lines[above - 1]).rfind('#', 0) == 0; --above)
      meaning.insert(0, trim(lines[above - 1]).substr(1));
    keys[canonical(prefix + entry.key)] = {prefix + entry.key, entry.value, checksums_in(meaning)};
  }
  for (const DeckNode &child : node.children)
    collect_keys(child, prefix + child.name + "/", lines, keys);
}

bool stands_for_subsection(const std::string &key)
{
  const std::string last = key.substr(key.rfind('/') + 1);
  return last == "Shape" || last == "Type" || last == "Ids";
}

/// Apart from letter case, spacing and the spelling of numbers.
bool is_same_value(const std::string &first, const std::string &second)
{
  const auto words = [](const std::string &text) {
    std::vector<std::string> result;
    for (const std::string &word : split(canonical(text), " ,;:"))
      if (const std::optional<double> number = to_number(word); !word.empty())
        result.push_back(number ? fmt::to_string(*number) : word);
    return result;
  };
  return words(first) == words(second);
}
} // namespace

std::vector<DeckChange> changes_since(const std::string &earlier, const Deck &deck)
{
  const std::vector<std::string> lines = lines_of(earlier);
  std::map<std::string, WrittenKey> old;
  collect_keys(parse_deck(lines, "an earlier deck"), "", lines, old);

  std::vector<DeckChange> changes;
  for (const Deck::Key &key : deck.keys())
    if (const auto found = old.find(canonical(key.name)); found != old.end())
    {
      const std::string checksums = checksums_in(key.meaning);
      const bool has_other_bytes = checksums != found->second.checksums;
      if (has_other_bytes || !is_same_value(found->second.value, key.text))
        changes.push_back(
            {key.name, found->second.value, key.text, !checksums.empty(), has_other_bytes});
      old.erase(found);
    }
    // A key that a later release has added is no change while it has its default.
    else if (key.text != key.default_text || stands_for_subsection(key.name))
      changes.push_back({key.name, "", key.text, false, false, stands_for_subsection(key.name)});

  for (const auto &[path, key] : old)
    if (stands_for_subsection(key.name))
      changes.push_back({key.name, key.value, "", false, false, true});
  return changes;
}
} // namespace silt
