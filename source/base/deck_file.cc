#include <silt/base/deck_file.h>
#include <silt/base/error.h>
#include <silt/base/text.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
constexpr unsigned int deepest_include = 16;
constexpr std::size_t deepest_subsection = 16;

std::string without_comment(const std::string &line)
{
  std::string result;
  for (std::size_t i = 0; i < line.size() && line[i] != '#'; ++i)
    result += line.compare(i, 2, "\\#") == 0 ? line[++i] : line[i];
  return trim(result);
}

void read_into(DeckNode &top, const std::filesystem::path &file,
               const std::vector<std::string> &lines, const unsigned int depth)
{
  std::vector<DeckNode *> open{&top};
  for (std::size_t i = 0; i < lines.size(); ++i)
  {
    const std::string place = fmt::format("{}:{}", file.string(), i + 1);
    const auto error = [&](const std::string &cause) {
      return InputError(fmt::format("{}: {}", place, cause));
    };

    std::string line = without_comment(lines[i]);
    while (!line.empty() && line.back() == '\\' && i + 1 < lines.size())
    {
      line.pop_back();
      line += without_comment(lines[++i]);
    }
    if (line.empty())
      continue;

    const std::size_t word_end = std::min(line.find_first_of(" \t"), line.size());
    const std::string word = canonical(line.substr(0, word_end));
    const std::string rest = trim(line.substr(word_end));
    const std::size_t equals = rest.find('=');

    if (word == "set" && equals != std::string::npos)
      open.back()->set({collapse_spaces(rest.substr(0, equals)), trim(rest.substr(equals + 1)),
                        place, file.parent_path()});
    else if (word == "subsection" && !rest.empty())
    {
      if (open.size() > deepest_subsection)
        throw error(fmt::format("subsections are nested more than {} deep", deepest_subsection));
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
      if (depth == deepest_include)
        throw error(fmt::format(
            "includes are nested more than {} deep; does a file include itself?", deepest_include));
      const std::filesystem::path included = file.parent_path() / rest;
      if (!std::filesystem::is_regular_file(included))
        throw error("there is no file " + included.string());
      read_into(*open.back(), included, read_lines(included), depth + 1);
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
    if (canonical(node.name) == canonical(child_name))
      return node;
  return children.emplace_back(DeckNode{child_name, child_place, {}, {}});
}

const DeckEntry *DeckNode::find(const std::string &key) const
{
  for (const DeckEntry &entry : entries)
    if (canonical(entry.key) == canonical(key))
      return &entry;
  return nullptr;
}

void DeckNode::set(const DeckEntry &entry)
{
  if (const DeckEntry *earlier = find(entry.key))
    entries[earlier - entries.data()] = entry;
  else
    entries.push_back(entry);
}

DeckNode read_deck_file(const std::filesystem::path &file)
{
  DeckNode root{"", file.string(), {}, {}};
  read_into(root, file, read_lines(file), 0);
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
