#include <silt/base/text.h>
#include <silt/mesh/files/vtk_grid.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
/// Goes through a legacy file: lines of keywords, each followed by numbers as text or as bytes.
class LegacyScanner
{
public:
  explicit LegacyScanner(const std::string &bytes) : bytes(bytes) {}

  std::string line()
  {
    const std::size_t end = std::min(bytes.find('\n', position), bytes.size());
    const std::size_t start = std::exchange(position, std::min(end + 1, bytes.size()));
    return collapse_spaces(bytes.substr(start, end - start));
  }

  /// Goes to the next line of keywords, and returns its first word in lower case. Empty at the end.
  std::string next()
  {
    std::string text;
    while (text.empty() && position < bytes.size())
      if (text = line(); canonical(text) == "metadata")
        while (!text.empty())
          text = line();
    words = split(text, " ");
    return canonical(words[0]);
  }

  bool comes(const std::string &keyword) const
  {
    const std::size_t start = std::min(bytes.find_first_not_of(" \t\r\n", position), bytes.size());
    return canonical(bytes.substr(start, keyword.size())) == keyword;
  }

  const std::string &word(const std::size_t i) const
  {
    if (i >= words.size())
      throw damage();
    return words[i];
  }

  /// No count can exceed the size of the file.
  std::size_t count(const std::size_t i) const
  {
    const double number = to_number(word(i)).value_or(-1);
    if (number < 0 || number > bytes.size())
      throw damage();
    return static_cast<std::size_t>(number);
  }

  std::vector<double> numbers(const std::size_t n, const std::string &type_name)
  {
    const VtkType type(type_name);
    if (n > (bytes.size() - position) / (is_binary ? type.size : 1))
      throw damage();
    if (is_binary)
      return type.decode(
          bytes.substr(std::exchange(position, position + n * type.size), n * type.size), true);
    std::vector<double> values(n);
    for (double &value : values)
    {
      const std::size_t start = bytes.find_first_not_of(" \t\r\n", position);
      if (start == std::string::npos)
        throw damage();
      position = std::min(bytes.find_first_of(" \t\r\n", start), bytes.size());
      value = to_number(bytes.substr(start, position - start)).value_or(NAN);
    }
    return values;
  }

  InputError damage() const
  {
    return InputError{fmt::format("it is damaged or cut short, at \"{:.60}\"",
                                  fmt::to_string(fmt::join(words, " ")))};
  }

  bool is_binary = false;
  std::vector<std::string> words;

private:
  std::string_view bytes;
  std::size_t position = 0;
};

void read_legacy_cells(LegacyScanner &file, VtkGrid &grid)
{
  const std::size_t n_cells = file.count(1);
  const std::size_t n_numbers = file.count(2);
  if (file.comes("offsets")) // from version 5
  {
    file.next();
    grid.offsets = file.numbers(n_cells, file.word(1));
    grid.offsets.erase(grid.offsets.begin(), grid.offsets.begin() + (n_cells > 0 ? 1 : 0));
    file.next();
    grid.connectivity = file.numbers(n_numbers, file.word(1));
    return;
  }
  const std::vector<double> list = file.numbers(n_numbers, "int");
  for (auto size = list.begin(); size != list.end();)
  {
    if (!(*size >= 0 && *size < list.end() - size))
      throw file.damage();
    const auto end = size + 1 + static_cast<std::size_t>(*size);
    grid.connectivity.insert(grid.connectivity.end(), size + 1, end);
    grid.offsets.push_back(grid.connectivity.size());
    size = end;
  }
}

/// Reads an attribute of @p n_tuples points or cells, and keeps it if it may hold ids.
void read_legacy_attribute(LegacyScanner &file, const std::size_t n_tuples,
                           std::map<std::string, std::vector<double>> &arrays)
{
  const auto read = [&](const std::string &name, const std::size_t width, const std::size_t n,
                        const std::string &type) {
    if (file.comes("lookup_table") && canonical(file.word(0)) == "scalars")
      while (file.line().empty())
      {}
    if (std::vector<double> values = file.numbers(width * n, type);
        width == 1 && !VtkType(type).is_real)
      arrays[name] = std::move(values);
  };
  static const std::map<std::string, std::size_t> widths{{"vectors", 3},    {"normals", 3},
                                                         {"tensors", 9},    {"tensors6", 6},
                                                         {"global_ids", 1}, {"pedigree_ids", 1}};
  const std::string colour = file.is_binary ? "unsigned_char" : "float";
  const std::string keyword = canonical(file.word(0));
  if (keyword == "scalars")
    read(file.word(1), file.words.size() > 3 ? file.count(3) : 1, n_tuples, file.word(2));
  else if (keyword == "field")
    for (std::size_t n = file.count(2); n > 0; --n)
    {
      file.next();
      read(file.word(0), file.count(1), file.count(2), file.word(3));
    }
  else if (widths.count(keyword) > 0)
    file.numbers(widths.at(keyword) * n_tuples, file.word(2));
  else if (keyword == "texture_coordinates")
    file.numbers(file.count(2) * n_tuples, file.word(3));
  else if (keyword == "color_scalars" || keyword == "lookup_table")
    file.numbers(file.count(2) * (keyword == "lookup_table" ? 4 : n_tuples), colour);
  else
    throw file.damage();
}
} // namespace

MeshFile read_legacy_vtk(const std::string &bytes, const unsigned int dimension)
{
  LegacyScanner file(bytes);
  file.line();
  file.line();
  file.is_binary = file.next() == "binary";
  if (file.next() != "dataset")
    throw file.damage();
  if (canonical(file.word(1)) != "unstructured_grid")
    throw not_an_unstructured_grid(file.word(1));

  VtkGrid grid;
  std::map<std::string, std::vector<double>> other_arrays;
  auto *arrays = &other_arrays;
  std::size_t n_tuples = 0;
  for (std::string keyword = file.next(); !keyword.empty(); keyword = file.next())
    if (keyword == "points")
      grid.points = file.numbers(3 * file.count(1), file.word(2));
    else if (keyword == "cells")
      read_legacy_cells(file, grid);
    else if (keyword == "cell_types")
      grid.types = file.numbers(file.count(1), "int");
    else if (keyword == "cell_data" || keyword == "point_data")
    {
      n_tuples = file.count(1);
      arrays = keyword == "cell_data" ? &grid.cell_arrays : &other_arrays;
    }
    else
      read_legacy_attribute(file, n_tuples, *arrays);

  MeshFile mesh(dimension);
  grid.add_to(mesh);
  return mesh;
}
} // namespace silt
