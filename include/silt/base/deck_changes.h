#pragma once

#include <silt/base/deck.h>

namespace silt
{
struct DeckChange
{
  /// The whole path, as in "Fluid/Density".
  std::string key;
  /// Empty where the deck lacks the key.
  std::string before;
  std::string now;
  /// Whether the key names files, and whether their bytes differ.
  bool names_files = false;
  bool has_other_bytes = false;
  /// Whether the key's subsection came or went.
  bool is_of_subsection = false;
};

/// How @p deck differs from @p earlier, which is a Deck::as_text() of this or an older release.
/// A subsection that came or went shows by its `Shape`, `Type` or `Ids`.
std::vector<DeckChange> changes_since(const std::string &earlier, const Deck &deck);
} // namespace silt
