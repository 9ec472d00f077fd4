#pragma once

#include <silt/base/deck.h>
#include <silt/base/deck_file.h>
#include <silt/base/text.h>

#include <deal.II/base/parameter_handler.h>

#include <algorithm>
#include <map>

namespace silt
{
/// What a Deck shares with its Sections.
struct DeckState
{
  struct Valid
  {
    std::vector<std::string> keys;
    std::vector<std::string> subsections;
    std::vector<std::string> passed_over;
  };

  DeckNode root;
  std::map<const DeckNode *, Valid> valid;
  bool is_blank = false;
  dealii::ParameterHandler values;
  std::vector<Deck::Key> keys;
  std::map<std::string, std::size_t> key_numbers;
  std::map<std::string, std::string> preferred;
  Section::IdsParser parse_ids;
  std::vector<std::string> bad_values;
  std::vector<std::string> refusals;
  std::vector<std::string> warnings;
};

/// In any letter case.
inline bool is_among(const std::string &name, const std::vector<std::string> &names)
{
  return std::any_of(names.begin(), names.end(),
                     [&](const std::string &other) { return canonical(other) == canonical(name); });
}

} // namespace silt
