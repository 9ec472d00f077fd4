#include <silt/base/text.h>
#include <silt/base/units.h>
#include <silt/dem/files/column_names.h>

#include <algorithm>
#include <cctype>
#include <map>
#include <set>

namespace silt
{
namespace
{
/// Each word of a list, which has a name of Silt's and then its synonyms, with that name.
std::map<std::string, std::string> synonyms(const std::vector<std::string> &lists)
{
  std::map<std::string, std::string> names;
  for (const std::string &list : lists)
    for (const std::string &word : split(list, " "))
      names[word] = list.substr(0, list.find(' '));
  return names;
}

/// Silt's name for a heading that has only letters and digits. "-" stands for bookkeeping.
std::map<std::string, std::string> make_dictionary()
{
  std::map<std::string, std::string> names = synonyms(
      {"diameter diameters diam dia d dp particlediameter", "radius radii rad r rp particleradius",
       "time timestep", "id particleid particleidentifier", "type particletype matid",
       "qw quatw quat1", "qx quati quat2", "qy quatj quat3", "qz quatk quat4",
       "- ix iy iz proc procp1 mol index unnamed0 velocitymagnitude"});
  const std::map<std::string, std::string> vectors =
      synonyms({"p pos position point points coord coords coordinate coordinates centre center "
                "centroid location",
                "v u vel velocity", "w omega angvel angularvelocity spin",
                "- f t tq force torque femforce femtorque ownxaxis"});
  for (const auto &[word, vector] : vectors)
    for (int d = 0; d < 3; ++d)
    {
      const std::string axis(1, "xyz"[d]);
      const std::string name = vector == "-" ? vector : vector == "p" ? axis : vector + axis;
      names[axis] = names[axis + "u"] = names[axis + "c"] = names[axis + "p"] = axis;
      names[word + axis] = names[word + std::to_string(d)] = name;
      if (word.size() > 1)
        names[axis + word] = name;
    }
  return names;
}

/// Takes the unit off a heading such as "x [mm]", "x (mm)", "x/mm" or "x_mm".
std::pair<std::string, std::string> name_and_unit(const std::string &heading)
{
  if (const std::size_t open = heading.find_last_of("[(");
      open != std::string::npos && heading.find_last_of("])") == heading.size() - 1)
    if (const std::string unit = trim(heading.substr(open + 1, heading.size() - open - 2));
        unit.size() != 1 || std::string("012xyz").find(unit) == std::string::npos)
      return {heading.substr(0, open), unit == "-" ? "" : unit};

  for (std::size_t gap = heading.find_first_of("_/ "); gap != std::string::npos;
       gap = heading.find_first_of("_/ ", gap + 1))
  {
    std::string unit = trim(heading.substr(gap + 1));
    std::replace(unit.begin(), unit.end(), '_', '/');
    if (unit.rfind("in ", 0) == 0)
      unit.erase(0, 3);
    if (parse_unit(unit) && !to_number(unit))
      return {heading.substr(0, gap), unit};
  }
  return {heading, ""};
}

std::string letters_and_digits(std::string text)
{
  const auto is_other = [](const unsigned char c) { return std::isalnum(c) == 0 && c < 128; };
  text.erase(std::remove_if(text.begin(), text.end(), is_other), text.end());
  return text;
}

/// The name of @p word, as far as the @p others beside it leave no doubt.
std::string name_among(const std::string &word, const std::set<std::string> &others)
{
  static const std::map<std::string, std::string> dictionary = make_dictionary();
  const auto has = [&](const std::string &other) { return others.count(other) > 0; };

  if (has("u") && has("v") && (word == "u" || word == "v" || word == "w"))
    return {'v', "xyz"[word[0] - 'u']};
  // A colour, or a polar coordinate.
  if (word == "r" && (has("g") || has("theta") || has("phi")))
    return "";
  const auto entry = dictionary.find(word);
  if (entry == dictionary.end())
    return "";
  // Components that are counted from one would all be misread.
  const bool is_counted = word.find_last_of("12") == word.size() - 1 && word.rfind("quat", 0) != 0;
  return is_counted && entry->second != "-" && !has(word.substr(0, word.size() - 1) + "0")
             ? ""
             : entry->second;
}
} // namespace

std::vector<Column> interpret_headings(const std::vector<std::string> &headings)
{
  std::vector<Column> columns;
  std::vector<std::string> words;
  for (const std::string &heading : headings)
  {
    const auto [name, unit] = name_and_unit(heading);
    words.push_back(letters_and_digits(name));
    columns.push_back({"", unit});
  }

  const std::set<std::string> all_words(words.begin(), words.end());
  // For each name, the heading that is read: the name itself, or else the first.
  std::map<std::string, std::size_t> chosen;
  for (std::size_t c = 0; c < columns.size(); ++c)
  {
    const std::string &name = columns[c].name = name_among(words[c], all_words);
    if (const auto [earlier, is_new] = chosen.emplace(name, c);
        !is_new && headings[earlier->second] != name &&
        (headings[c] == name || (words[c] == name && words[earlier->second] != name)))
      earlier->second = c;
  }

  for (std::size_t c = 0; c < columns.size(); ++c)
  {
    Column &column = columns[c];
    const std::size_t read = chosen.at(column.name);
    // The dumps of the LIGGGHTS tutorials have the type twice.
    const bool is_passed_over =
        !column.name.empty() && c != read && (headings[c] != headings[read] || words[c] == "type");
    column.is_bookkeeping = words[c].empty() || column.name == "-" || is_passed_over;
    if (column.is_bookkeeping)
      column.name.clear();
  }
  return columns;
}
} // namespace silt
