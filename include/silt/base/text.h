#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace silt
{
/// The lines of a text, without their line feeds.
std::vector<std::string> lines_of(const std::string &text);

std::string trim(std::string_view text);

/// Trims, and turns each run of white space into one space.
std::string collapse_spaces(std::string_view text);

/// The form in which names are compared: lower case, with single spaces.
std::string canonical(std::string_view name);

/// The trimmed pieces between those of the @p separators that stand outside parentheses.
std::vector<std::string> split(std::string_view text, std::string_view separators);

/// The finite number that the whole of @p text spells, if there is one.
std::optional<double> to_number(std::string_view text);

/// The fewest insertions, deletions and replacements that turn one canonical name into the other.
std::size_t edit_distance(std::string_view a, std::string_view b);

/// The one of @p names, which must not be empty, that is closest to @p name.
std::string nearest_name(std::string_view name, const std::vector<std::string> &names);
} // namespace silt
