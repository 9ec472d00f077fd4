#include <silt/base/deck_file.h>
#include <silt/base/error.h>
#include <silt/base/limits.h>
#include <silt/base/text.h>
#include <silt/base/text_file.h>

#include <fmt/format.h>

#include <strings.h>

namespace silt
{
namespace
{
/// Both have single spaces already.
bool is_same_name(const std::string &a, const std::string &b)
{
  return a.size() == b.size() && strcasecmp(a.c_str(), b.c_str()) == 0;
}

std::string checked_name(const std::string &text, const std::string &place,
                         const std::size_t n_siblings)
{
  if (text.size() > limits::name_length)
    throw InputError(fmt::format("{}: this name has {} characters, and the limit is {}", place,
                                 text.size(), limits::name_length));
  if (n_siblings >= limits::names)
    throw InputError(fmt::format("{}: the limit is {} keys and {} subsections in one subsection. "
                                 "Many particles belong in one group, with a File",
                                 place, limits::names, limits::names));
  return text;
}

/// What a deck and its includes have used of the limits.
struct Usage
{
  std::size_t bytes = 0;
  std::size_t statements = 0;
  std::size_t includes = 0;

  static void add(std::size_t &used, const std::size_t amount, const std::size_t most,
                  const char *what, const std::string &place)
  {
    used += amount;
    if (used > most)
      throw InputError(fmt::format("{}: with its includes the deck passes the limit of {} {}",
                                   place, most, what));
  }
};

std::string without_comment(const std::string &line)
{
  std::string result;
  for (std::size_t i = 0; i < line.size() && line[i] != '#'; ++i)
    result += line.compare(i, 2, "\\#") == 0 ? line[++i] : line[i];
  return trim(result);
}

void read_into(DeckNode &top, const std::filesystem::path &file,
               const std::vector<std::string> &lines, const unsigned int depth, Usage &usage)
{
  std::vector<DeckNode *> open{&top};
  for (const std::string &line : lines)
    Usage::add(usage.bytes, line.size() + 1, limits::deck_bytes, "bytes", file.string());
  for (std::size_t i = 0; i < lines.size(); ++i)
  {
    std::string line = without_comment(lines[i]);
    if (line.empty())
      continue;
    const std::string place = fmt::format("{}:{}", file.string(), i + 1);
    const auto error = [&](const std::string &cause) {
      return InputError(fmt::format("{}: {}", place, cause));
    };

    while (!line.empty() && line.back() == '\\' && i + 1 < lines.size())
    {
      line.pop_back();
      line += without_comment(lines[++i]);
    }
    if (line.empty())
      continue;
    Usage::add(usage.statements, 1, limits::deck_statements, "statements", place);

    const std::size_t word_end = std::min(line.find_first_of(" \t"), line.size());
    const std::string word = canonical(line.substr(0, word_end));
    const std::string rest = trim(line.substr(word_end));
    const std::size_t equals = rest.find('=');

    if (word == "set" && equals != std::string::npos)
      open.back()->set({collapse_spaces(rest.substr(0, equals)), trim(rest.substr(equals + 1)),
                        place, file.parent_path()});
    else if (word == "subsection" && !rest.empty())
    {
      if (open.size() > limits::nesting)
        throw error(fmt::format("subsections are nested more than {} deep", limits::nesting));
      open.push_back(&open.back()->child(collapse_spaces(rest), place));
    }
    else if (word == "end" && rest.empty())
    {
      if (open.size() == 1)
        throw error("this \"end\" closes no subsection");
      open.pop_back();
    }
    else if (word == "include" && !rest.empty())
    {
      if (depth == limits::nesting)
        throw error(fmt::format(
            "includes are nested more than {} deep; does a file include itself?", limits::nesting));
      const std::filesystem::path included = file.parent_path() / rest;
      if (!std::filesystem::is_regular_file(included))
        throw error("there is no file " + included.string());
      Usage::add(usage.includes, 1, limits::includes, "included files", place);
      read_into(*open.back(), included, read_lines(included, limits::deck_bytes), depth + 1, usage);
    }
    else
      throw error(fmt::format(
          R"(expected "set KEY = VALUE", "subsection NAME", "end" or "include FILE", not "{:.80}")",
          line));
  }
  if (open.size() > 1)
    throw InputError(
        fmt::format(R"({}: subsection "{}" has no "end")", open.back()->place, open.back()->name));
}
} // namespace

DeckNode &DeckNode::child(const std::string &child_name, const std::string &child_place)
{
  for (DeckNode &node : children)
    if (is_same_name(node.name, child_name))
      return node;
  return children.emplace_back(
      DeckNode{checked_name(child_name, child_place, children.size()), child_place, {}, {}});
}

const DeckEntry *DeckNode::find(const std::string &key) const
{
  for (const DeckEntry &entry : entries)
    if (is_same_name(entry.key, key))
      return &entry;
  return nullptr;
}

void DeckNode::set(const DeckEntry &entry)
{
  if (const DeckEntry *earlier = find(entry.key))
    entries[earlier - entries.data()] = entry;
  else
    entries.push_back({checked_name(entry.key, entry.place, entries.size()), entry.value,
                       entry.place, entry.directory});
}

DeckNode parse_deck(const std::vector<std::string> &lines, const std::filesystem::path &file)
{
  DeckNode root{"", file.string(), {}, {}};
  Usage usage;
  read_into(root, file, lines, 0, usage);
  return root;
}

void apply_override(DeckNode &root, const std::string &assignment)
{
  const std::string place = fmt::format("--set \"{}\"", assignment);
  const std::size_t equals = assignment.find('=');
  if (equals == std::string::npos)
    throw InputError(place + ": expected the form Subsection/Key=value");

  const std::vector<std::string> names = split(assignment.substr(0, equals), "/");
  DeckNode *node = &root;
  for (std::size_t i = 0; i + 1 < names.size(); ++i)
    node = &node->child(collapse_spaces(names[i]), place);
  node->set({collapse_spaces(names.back()), trim(assignment.substr(equals + 1)), place,
             std::filesystem::path(root.place).parent_path()});
}
} // namespace silt
