#include <silt/base/limits.h>
#include <silt/base/text.h>
#include <silt/mesh/files/vtk_grid.h>

#include <boost/property_tree/xml_parser.hpp>
#include <fmt/format.h>
#include <zlib.h>

#include <sstream>

namespace silt
{
namespace
{
using XmlNode = boost::property_tree::ptree;

InputError damaged_array()
{
  return InputError{"one of its arrays is damaged or cut short"};
}

std::string attribute(const XmlNode &node, const std::string &name)
{
  return node.get("<xmlattr>." + name, "");
}

/// The bytes of one array, raw or in base64. Its header and its data may each be padded.
class ArrayBytes
{
public:
  ArrayBytes(const std::string_view source, const bool is_base64)
      : source(source), is_base64(is_base64)
  {}

  std::string take(const double count)
  {
    if (!(count >= 0 && count <= source.size()))
      throw damaged_array();
    const auto n = static_cast<std::size_t>(count);
    std::string bytes(source.substr(0, is_base64 ? 0 : n));
    source.remove_prefix(bytes.size());
    while (bytes.size() < n)
    {
      constexpr std::string_view digits =
          "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
      if (source.empty())
        throw damaged_array();
      if (source[0] == '=')
        n_bits = 0;
      else if (const std::size_t digit = digits.find(source[0]); digit < digits.size())
      {
        bits = bits << 6U | digit;
        n_bits += 6;
      }
      source.remove_prefix(1);
      if (n_bits >= 8)
        bytes += static_cast<char>(bits >> (n_bits -= 8));
    }
    return bytes;
  }

private:
  std::string_view source;
  bool is_base64;
  std::size_t bits = 0;
  unsigned int n_bits = 0;
};

class VtuFile
{
public:
  explicit VtuFile(const std::string &bytes)
  {
    // Appended data are no XML.
    std::string xml = bytes.substr(0, bytes.find("<AppendedData"));
    if (xml.size() < bytes.size())
    {
      const std::size_t start = std::min(bytes.find('_', xml.size()), bytes.size() - 1);
      appends_base64 = bytes.substr(xml.size(), start - xml.size()).find("base64") < bytes.size();
      appended = std::string_view(bytes).substr(start + 1);
      xml += "</VTKFile>";
    }
    check_nesting(xml);
    try
    {
      std::istringstream stream(xml);
      boost::property_tree::read_xml(stream, tree, boost::property_tree::xml_parser::no_comments);
    }
    catch (const boost::property_tree::xml_parser_error &error)
    {
      throw InputError(fmt::format("it is damaged or cut short, at line {}", error.line()));
    }
  }

  void add_to(MeshFile &mesh) const
  {
    if (attribute(root(), "type") == "PUnstructuredGrid")
      throw InputError("it only lists the pieces of a grid. Save the grid as one .vtu file");
    if (attribute(root(), "type") != "UnstructuredGrid")
      throw not_an_unstructured_grid(attribute(root(), "type"));
    for (const auto &[tag, piece] : child(root(), "UnstructuredGrid"))
      if (tag == "Piece")
        grid_of(piece).add_to(mesh);
  }

private:
  /// The XML parser recurses.
  static void check_nesting(const std::string &xml)
  {
    int depth = 0;
    for (std::size_t i = 0; i + 1 < xml.size() && depth < 1000; ++i)
      if (xml[i] == '<' && xml[i + 1] != '/')
        ++depth;
      else if (xml[i] == '<' || (xml[i] == '/' && xml[i + 1] == '>'))
        depth = std::max(depth - 1, 0);
    if (depth >= 1000)
      throw InputError("its elements are nested more than 1000 deep");
  }

  const XmlNode &child(const XmlNode &parent, const std::string &tag) const
  {
    return parent.get_child(tag, nothing);
  }

  const XmlNode &root() const { return child(tree, "VTKFile"); }

  VtkGrid grid_of(const XmlNode &piece) const
  {
    VtkGrid grid;
    grid.points = values(child(piece, "Points.DataArray"));
    for (const auto &[tag, array] : child(piece, "Cells"))
      if (const std::string name = attribute(array, "Name"); name == "connectivity")
        grid.connectivity = values(array);
      else if (name == "offsets")
        grid.offsets = values(array);
      else if (name == "types")
        grid.types = values(array);
    for (const auto &[tag, array] : child(piece, "CellData"))
      if (attribute(array, "type").find("Int") != std::string::npos &&
          to_number(attribute(array, "NumberOfComponents")).value_or(1) == 1)
        grid.cell_arrays[attribute(array, "Name")] = values(array);
    if (to_number(attribute(piece, "NumberOfCells")) != grid.types.size() ||
        to_number(attribute(piece, "NumberOfPoints")) != grid.points.size() / 3.)
      throw damaged_array();
    return grid;
  }

  std::vector<double> values(const XmlNode &array) const
  {
    const std::string format = attribute(array, "format");
    if (format == "binary")
      return binary_values(array, ArrayBytes(array.data(), true));
    if (format == "appended")
    {
      const double offset = to_number(attribute(array, "offset")).value_or(-1);
      if (offset < 0 || offset > appended.size())
        throw damaged_array();
      return binary_values(
          array, ArrayBytes(appended.substr(static_cast<std::size_t>(offset)), appends_base64));
    }
    std::vector<double> numbers;
    std::istringstream words(array.data());
    for (std::string word; words >> word;)
      numbers.push_back(to_number(word).value_or(NAN));
    return numbers;
  }

  std::vector<double> binary_values(const XmlNode &array, ArrayBytes source) const
  {
    const bool is_big_endian = attribute(root(), "byte_order") == "BigEndian";
    const VtkType header(attribute(root(), "header_type") == "UInt64" ? "uint64" : "uint32");
    const auto sizes = [&](const double n) {
      return header.decode(source.take(n * header.size), is_big_endian);
    };
    const VtkType type(attribute(array, "type"));
    const std::string compressor = attribute(root(), "compressor");
    if (compressor.empty())
      return type.decode(source.take(sizes(1)[0]), is_big_endian);
    if (compressor != "vtkZLibDataCompressor")
      throw InputError(fmt::format(
          "it is compressed by {:.50}. Save it with ZLib, or without compression", compressor));

    // The number of blocks, the size of each, and that of the last if it is shorter.
    const std::vector<double> blocks = sizes(3);
    const std::vector<double> packed_sizes = sizes(blocks[0]);
    std::string bytes;
    for (const double &packed_size : packed_sizes)
    {
      const std::string packed = source.take(packed_size);
      const double size =
          &packed_size == &packed_sizes.back() && blocks[2] > 0 ? blocks[2] : blocks[1];
      constexpr double best_ratio = 1100;
      if (size > best_ratio * packed_size || bytes.size() + size > limits::file_bytes)
        throw damaged_array();
      auto length = static_cast<uLongf>(size);
      std::string block(length, '\0');
      if (uncompress(reinterpret_cast<Bytef *>(block.data()), &length,
                     reinterpret_cast<const Bytef *>(packed.data()), packed.size()) != Z_OK)
        throw damaged_array();
      bytes.append(block, 0, length);
    }
    return type.decode(bytes, is_big_endian);
  }

  XmlNode tree;
  XmlNode nothing;
  std::string_view appended;
  bool appends_base64 = false;
};
} // namespace

MeshFile read_vtu(const std::string &bytes, const unsigned int dimension)
{
  MeshFile mesh(dimension);
  VtuFile(bytes).add_to(mesh);
  return mesh;
}
} // namespace silt
