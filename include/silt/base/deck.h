#pragma once

#include <silt/base/error.h>

#include <filesystem>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace silt
{
struct DeckNode;
struct DeckState;

/// The numbers that a key accepts.
struct Range
{
  double lowest = -std::numeric_limits<double>::max();
  double highest = std::numeric_limits<double>::max();

  static Range positive() { return {std::numeric_limits<double>::min()}; }
};

/// One subsection of a deck. Each add() declares a key, documents it, and binds it to a variable,
/// which holds the default before the call and the user's value after it.
///
/// Complaints about values wait until Deck::finish(), and the variable keeps its default until
/// then. So a misspelt key is reported as such, and not as the trouble that its absence causes.
class Section
{
public:
  /// Reads the text of a value. It throws InputError with the cause alone; the place is added.
  using Parser = std::function<void(const std::string &)>;

  Section subsection(const std::string &subsection_name) const;

  /// The subsections whose names the user chooses, in the order of the deck.
  std::vector<Section> named_subsections() const;

  void add(const std::string &key, double &value, const std::string &meaning,
           Range range = {}) const;
  void add(const std::string &key, std::optional<double> &value, const std::string &meaning,
           Range range = {}) const;
  void add(const std::string &key, unsigned int &value, const std::string &meaning,
           Range range = {0, 1e9}) const;
  void add(const std::string &key, bool &value, const std::string &meaning) const;
  void add(const std::string &key, std::string &value, const std::string &meaning) const;

  /// A number, or `auto`, which empties @p value.
  void add_number_or_auto(const std::string &key, std::optional<double> &value,
                          const std::string &meaning, Range range) const;

  /// A list of whole numbers. Under the key `Ids` they are the ids of boundary faces, for which
  /// the user may write the names or numbers of the mesh's groups.
  void add(const std::string &key, std::vector<unsigned int> &values,
           const std::string &meaning) const;

  /// How every key `Ids` that is added from now on is read, in the whole deck.
  using IdsParser = std::function<std::vector<unsigned int>(const std::string &)>;
  void parse_ids_by(IdsParser parse) const;

  /// A file that must exist, relative to the deck.
  void add(const std::string &key, std::filesystem::path &file, const std::string &meaning) const;

  /// Several, separated by semicolons or commas.
  void add(const std::string &key, std::vector<std::filesystem::path> &files,
           const std::string &meaning) const;

  /// One of @p names, which stand in the order of the enumerators.
  template <typename Enum>
  void add_choice(const std::string &key, Enum &value, const std::vector<std::string> &names,
                  const std::string &meaning) const
  {
    add_parsed(key, names.at(static_cast<std::size_t>(value)), meaning,
               [&](const std::string &text) { value = static_cast<Enum>(choose(text, names)); });
    offer(key, names);
  }

  /// Gives a key that is still to be added another default.
  void prefer(const std::string &key, const std::string &default_text) const;

  /// Notes the values of a key that was added, any of which may bring keys of its own.
  void offer(const std::string &key, const std::vector<std::string> &names) const;

  /// Any other kind of value. @p parse is not called for empty text.
  void add_parsed(const std::string &key, const std::string &default_text,
                  const std::string &meaning, const Parser &parse) const;

  /// The position of @p text among @p names in any letter case, or an InputError with the nearest.
  static std::size_t choose(const std::string &text, const std::vector<std::string> &names);

  const std::string &name() const;
  bool is_given(const std::string &key) const;

  /// "file:line: Subsection/Key". For a key that is not given, the line is the subsection's.
  std::string place(const std::string &key = "") const;

  InputError error(const std::string &key, const std::string &cause) const;
  void refuse(const std::string &key, const std::string &cause) const;
  void require(const std::string &key) const;

  void warn(const std::string &key, const std::string &cause) const;

  /// Warns that @p key has no effect in this run, if it is given and not its default.
  void warn_if_given(const std::string &key, const std::string &reason) const;

  /// Accepts a key or a whole subsection that this run does not read, and warns if it is given.
  void pass_over(const std::string &key_or_subsection, const std::string &reason) const;

private:
  friend class Deck;

  Section(std::shared_ptr<DeckState> state, DeckNode &node, std::vector<std::string> path);

  std::string whole_name(const std::string &key) const;
  void add_files(const std::string &key, const std::vector<std::filesystem::path> &files,
                 std::string meaning) const;
  void declare(const std::string &key, const std::string &default_text, const std::string &meaning,
               const std::string &text) const;

  std::shared_ptr<DeckState> state;
  DeckNode *node;
  std::vector<std::string> path;
};

/// A `.prm` file with the overrides of the command line.
class Deck
{
public:
  /// A key that was added. Its name is the whole path, as in "Fluid/Density".
  struct Key
  {
    std::string name;
    std::string default_text;
    std::string meaning;
    std::string text;
    std::vector<std::string> choices;
  };

  Deck(const std::filesystem::path &file, const std::vector<std::string> &overrides = {});

  /// An empty deck for listing keys. Where users name subsections it has one, called NAME.
  static Deck blank(const std::vector<std::string> &overrides);

  Section root() const;

  /// Call this once every key has been added. Throws InputError if the deck has a key that nothing
  /// added or a value that cannot be read, or if anything was refused.
  void finish() const;

  const std::vector<std::string> &warnings() const;

  /// A deck with every value of this run, defaults included, and the meaning of each key.
  std::string as_text() const;

  /// In the order in which they were added.
  const std::vector<Key> &keys() const;

private:
  Deck(DeckNode root, const std::vector<std::string> &overrides);

  std::shared_ptr<DeckState> state;
};
} // namespace silt
