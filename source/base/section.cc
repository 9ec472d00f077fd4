#include <silt/base/deck_state.h>
#include <silt/base/files.h>
#include <silt/base/limits.h>

#include <fmt/format.h>

#include <cmath>

namespace silt
{
namespace
{
double number_in(const std::string &text, const Range range)
{
  const std::optional<double> number = to_number(text);
  if (!number)
    throw InputError(
        fmt::format("\"{}\" is not a number{}", text,
                    text.find(',') == std::string::npos ? "" : "; use a decimal point"));
  if (*number <= 0 && range.lowest == Range::positive().lowest)
    throw InputError(fmt::format("must be positive, and is {}", text));
  if (*number < range.lowest)
    throw InputError(fmt::format("must be at least {}, and is {}", range.lowest, text));
  if (*number > range.highest)
    throw InputError(fmt::format("must be at most {}, and is {}", range.highest, text));
  return *number;
}

unsigned int whole_number_in(const std::string &text, const Range range)
{
  const double number = number_in(text, range);
  if (number != std::floor(number))
    throw InputError(fmt::format("must be a whole number, and is {}", text));
  return static_cast<unsigned int>(number);
}

std::string escape_comment_signs(const std::string &text)
{
  std::string result;
  for (const char c : text)
    result += c == '#' ? std::string("\\#") : std::string(1, c);
  return result;
}
} // namespace

Section::Section(std::shared_ptr<DeckState> state, DeckNode &node, std::vector<std::string> path)
    : state(std::move(state)), node(&node), path(std::move(path))
{}

Section Section::subsection(const std::string &subsection_name) const
{
  std::vector<std::string> &names = state->valid[node].subsections;
  if (!is_among(subsection_name, names))
    names.push_back(subsection_name);
  std::vector<std::string> longer = path;
  longer.push_back(subsection_name);
  return {state, node->child(subsection_name, state->root.place), longer};
}

std::vector<Section> Section::named_subsections() const
{
  std::vector<Section> sections;
  if (state->is_blank)
    subsection("NAME");
  for (const DeckNode &child : node->children)
    sections.push_back(subsection(child.name));
  return sections;
}

std::string Section::whole_name(const std::string &key) const
{
  std::vector<std::string> names = path;
  if (!key.empty())
    names.push_back(key);
  return fmt::to_string(fmt::join(names, "/"));
}

void Section::offer(const std::string &key, const std::vector<std::string> &names) const
{
  state->keys[state->key_numbers.at(whole_name(key))].choices = names;
}

void Section::declare(const std::string &key, const std::string &default_text,
                      const std::string &meaning, const std::string &text) const
{
  std::vector<std::string> &keys = state->valid[node].keys;
  if (!is_among(key, keys))
    keys.push_back(key);

  if (state->key_numbers.emplace(whole_name(key), state->keys.size()).second)
    state->keys.push_back({whole_name(key), default_text, meaning, text, {}});

  dealii::ParameterHandler &values = state->values;
  for (const std::string &part : path)
    values.enter_subsection(escape_comment_signs(part));
  values.declare_entry(key, default_text, dealii::Patterns::Anything(), meaning);
  values.set(key, escape_comment_signs(text));
  for (std::size_t i = 0; i < path.size(); ++i)
    values.leave_subsection();
}

void Section::prefer(const std::string &key, const std::string &default_text) const
{
  state->preferred[whole_name(key)] = default_text;
}

void Section::add_parsed(const std::string &key, const std::string &default_text,
                         const std::string &meaning, const Parser &parse) const
{
  const auto preferred = state->preferred.find(whole_name(key));
  const std::string &fallback =
      preferred == state->preferred.end() ? default_text : preferred->second;
  const std::string text = is_given(key) ? node->find(key)->value : fallback;
  declare(key, fallback, meaning, text);
  try
  {
    if (!text.empty())
      parse(text);
  }
  catch (const InputError &cause)
  {
    state->bad_values.emplace_back(error(key, cause.what()).what());
  }
}

void Section::add(const std::string &key, double &value, const std::string &meaning,
                  const Range range) const
{
  add_parsed(key, fmt::to_string(value), meaning,
             [&](const std::string &text) { value = number_in(text, range); });
}

void Section::add(const std::string &key, std::optional<double> &value, const std::string &meaning,
                  const Range range) const
{
  add_parsed(key, "", meaning, [&](const std::string &text) { value = number_in(text, range); });
}

void Section::add_number_or_auto(const std::string &key, std::optional<double> &value,
                                 const std::string &meaning, const Range range) const
{
  add_parsed(key, value ? fmt::to_string(*value) : "auto", meaning, [&](const std::string &text) {
    value = canonical(text) == "auto" ? std::nullopt : std::optional(number_in(text, range));
  });
}

void Section::add(const std::string &key, unsigned int &value, const std::string &meaning,
                  const Range range) const
{
  add_parsed(key, fmt::to_string(value), meaning,
             [&](const std::string &text) { value = whole_number_in(text, range); });
}

void Section::add(const std::string &key, bool &value, const std::string &meaning) const
{
  add_parsed(key, value ? "true" : "false", meaning, [&](const std::string &text) {
    value = choose(text, {"true", "false", "yes", "no"}) % 2 == 0;
  });
}

void Section::add(const std::string &key, std::string &value, const std::string &meaning) const
{
  add_parsed(key, value, meaning, [&](const std::string &text) { value = text; });
}

void Section::add(const std::string &key, std::vector<unsigned int> &values,
                  const std::string &meaning) const
{
  add_parsed(key, "", meaning, [&](const std::string &text) {
    if (key == "Ids" && state->parse_ids)
      values = state->parse_ids(text);
    else
      for (const std::string &piece : split(text, ",; \t"))
        if (!piece.empty())
          values.push_back(whole_number_in(piece, {0, 1e9}));
  });
}

void Section::parse_ids_by(IdsParser parse) const
{
  state->parse_ids = std::move(parse);
}

void Section::add(const std::string &key, std::filesystem::path &file,
                  const std::string &meaning) const
{
  if (is_given(key))
    file = node->find(key)->directory / node->find(key)->value;
  add_files(key, file.empty() ? std::vector<std::filesystem::path>() : std::vector{file}, meaning);
}

void Section::add(const std::string &key, std::vector<std::filesystem::path> &files,
                  const std::string &meaning) const
{
  if (is_given(key))
  {
    const DeckEntry &entry = *node->find(key);
    for (const std::string &piece : split(entry.value, ";"))
    {
      // A comma may be part of a name.
      std::error_code ignored;
      for (const std::string &name :
           split(piece, std::filesystem::exists(entry.directory / piece, ignored) ? ";" : ","))
        if (!name.empty())
          files.push_back(entry.directory / name);
    }
  }
  add_files(key, files, meaning);
}

/// The copy of the deck in the output directory must find the files too, and differ if they do.
void Section::add_files(const std::string &key, const std::vector<std::filesystem::path> &files,
                        std::string meaning) const
{
  std::vector<std::string> names;
  for (const std::filesystem::path &file : files)
  {
    if (std::error_code ignored; !std::filesystem::is_regular_file(file, ignored))
      throw error(key, "there is no file " + file.string());
    if (std::filesystem::file_size(file) > limits::file_bytes)
      throw error(key, fmt::format("{} is larger than the limit of {} MB", file.string(),
                                   limits::file_bytes / 1'000'000));
    meaning += fmt::format(" {} has the checksum {:08x}.", names.empty() ? "This one" : "The next",
                           checksum_of_file(file));
    names.push_back(std::filesystem::absolute(file).lexically_normal().string());
  }
  declare(key, "", meaning, fmt::to_string(fmt::join(names, "; ")));
}

std::size_t Section::choose(const std::string &text, const std::vector<std::string> &names)
{
  for (std::size_t i = 0; i < names.size(); ++i)
    if (canonical(names[i]) == canonical(text))
      return i;
  throw InputError(fmt::format(R"(unknown value "{}". Did you mean "{}"? The choices are: {})",
                               text, nearest_name(text, names), fmt::join(names, ", ")));
}

const std::string &Section::name() const
{
  return node->name;
}

bool Section::is_given(const std::string &key) const
{
  const DeckEntry *entry = node->find(key);
  return entry != nullptr && !entry->value.empty();
}

std::string Section::place(const std::string &key) const
{
  const DeckEntry *entry = node->find(key);
  return fmt::format("{}: {}", entry != nullptr ? entry->place : node->place, whole_name(key));
}

InputError Section::error(const std::string &key, const std::string &cause) const
{
  return InputError{place(key) + ": " + cause};
}

void Section::refuse(const std::string &key, const std::string &cause) const
{
  state->refusals.emplace_back(error(key, cause).what());
}

void Section::require(const std::string &key) const
{
  if (!is_given(key))
    refuse(key, "this key is needed and has no default");
}

void Section::warn(const std::string &key, const std::string &cause) const
{
  if (const std::string warning = place(key) + ": " + cause; !is_among(warning, state->warnings))
    state->warnings.push_back(warning);
}

void Section::warn_if_given(const std::string &key, const std::string &reason) const
{
  const auto added = state->key_numbers.find(whole_name(key));
  if (is_given(key) && (added == state->key_numbers.end() ||
                        node->find(key)->value != state->keys[added->second].default_text))
    warn(key, "has no effect " + reason);
}

void Section::pass_over(const std::string &key_or_subsection, const std::string &reason) const
{
  state->valid[node].passed_over.push_back(key_or_subsection);
  warn_if_given(key_or_subsection, reason);
  for (const DeckNode &child : node->children)
    if (canonical(child.name) == canonical(key_or_subsection))
      subsection(child.name).warn("", "has no effect " + reason);
}

} // namespace silt
