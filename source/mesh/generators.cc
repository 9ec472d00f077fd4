#include <silt/base/limits.h>
#include <silt/base/text.h>
#include <silt/mesh/generators.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/manifold_lib.h>

#include <fmt/format.h>

#include <numeric>

namespace silt
{
namespace
{
struct Generator
{
  std::string name;
  /// A letter for each argument:
  ///
  ///     x  a coordinate          l  a length above zero    m  a length that may be zero
  ///     p  a point               P  points                 r  a number
  ///     n  a count above zero    k  a count or zero        b  true or false
  ///     N  a count above zero in each direction            K  a count or zero for each face
  std::string kinds;
  std::string meanings;
  bool is_3d_only = false;
};

const std::string numbered = "whether to number the faces";
const std::string shell = "centre : inner radius : outer radius : cells, or 0 : " + numbered;

const std::vector<Generator> generators{
    {"subdivided_hyper_rectangle", "Nppb",
     "the cells in each direction, or lists of their sizes : a corner : the opposite corner : " +
         numbered},
    {"hyper_rectangle", "ppb", "a corner : the opposite corner : " + numbered},
    {"hyper_cube", "xxb", "lower end : upper end : " + numbered},
    {"subdivided_hyper_cube", "nxxb", "cells : lower end : upper end : " + numbered},
    {"general_cell", "Pb", "the corners, separated by semicolons : " + numbered},
    {"simplex", "P", "the corners, separated by semicolons"},
    {"cheese", "N", "the holes in each direction"},
    {"hyper_cross", "Kb", "the cells of each arm : whether to number the arms"},
    {"hyper_L", "xxb", "lower end : upper end : " + numbered},
    {"hyper_cube_slit", "xxb", "lower end : upper end : " + numbered},
    {"enclosed_hyper_cube", "xxlb", "lower end : upper end : thickness : whether to number cells"},
    {"hyper_ball", "plb", "centre : radius : whether the inner cells are curved too"},
    {"hyper_ball_balanced", "pl", "centre : radius"},
    {"half_hyper_ball", "pl", "centre : radius"},
    {"quarter_hyper_ball", "pl", "centre : radius"},
    {"hyper_shell", "pllkb", shell},
    {"half_hyper_shell", "pllkb", shell},
    {"quarter_hyper_shell", "pllkb", shell},
    {"eccentric_hyper_shell", "ppllk",
     "inner centre : outer centre : inner radius : outer radius : cells"},
    {"concentric_hyper_shells", "pllnrkb",
     "centre : inner radius : outer radius : shells : skewness : cells of each, or 0 : " +
         numbered},
    {"cylinder", "ll", "radius : half the length"},
    {"subdivided_cylinder", "nll", "cells along the axis : radius : half the length", true},
    {"truncated_cone", "lll", "first radius : second radius : half the length"},
    {"cylinder_shell", "lllkk",
     "length : inner radius : outer radius : cells around : cells along the axis", true},
    {"hyper_cube_with_cylindrical_hole", "lllnb",
     "radius : half the side : length in z : cells in z : " + numbered},
    {"plate_with_a_hole", "llmmmmpkklkb",
     "radius : half the side around it : pads below : above : left : right : centre : 0 : 1 : "
     "length in z : slices : " +
         numbered},
    {"channel_with_cylinder", "mkrb", "width of the shells : shells : skewness : " + numbered},
    {"torus", "llnr", "radius of the centre line : radius of the tube : cells : angle", true},
    {"moebius", "nkll", "cells : quarter turns : radius of the ring : radius of the tube", true}};

/// Empty unless all are numbers.
std::vector<double> numbers_in(const std::string &text)
{
  std::vector<double> values;
  for (const std::string &piece : split(text, ",;"))
    if (const std::optional<double> number = to_number(piece))
      values.push_back(*number);
    else
      return {};
  return values;
}

template <int dim>
bool is_of_kind(const std::string &argument, const char kind)
{
  if (kind == 'b')
    return true;
  const std::vector<double> values = numbers_in(argument);
  const std::size_t size = kind == 'p' || kind == 'N' ? dim : kind == 'K' ? 2 * dim : 1;
  const auto is_one_of = [&](const std::string_view kinds) {
    return kinds.find(kind) < kinds.size();
  };
  return (kind == 'P' ? !values.empty() : values.size() == size) &&
         std::all_of(values.begin(), values.end(), [&](const double value) {
           return is_one_of("lnN") ? value > 0 : !is_one_of("mkK") || value >= 0;
         });
}

/// The cells that the lists of sizes of subdivided_hyper_rectangle make. Throws InputError.
template <int dim>
double check_cell_sizes(const Section &section, const std::vector<std::string> &arguments)
{
  const std::vector<std::string> lists = split(arguments[0], ";");
  double count = 1;
  for (int d = 0; d < dim; ++d)
  {
    const std::vector<double> sizes = numbers_in(lists[d]);
    const double side = std::abs(numbers_in(arguments[2])[d] - numbers_in(arguments[1])[d]);
    const double sum = std::accumulate(sizes.begin(), sizes.end(), 0.);
    if (sizes.empty() || *std::min_element(sizes.begin(), sizes.end()) <= 0)
      throw section.error("Arguments",
                          fmt::format("the cell sizes in {} must be positive", "xyz"[d]));
    if (std::abs(sum - side) > 1e-4 * side)
      throw section.error("Arguments",
                          fmt::format("the cell sizes in {} add up to {:.9g}, and the corners are "
                                      "{:.9g} apart",
                                      "xyz"[d], sum, side));
    count *= sizes.size();
  }
  return count;
}

/// What the kinds of the arguments do not tell.
template <int dim>
bool meets_own_conditions(const std::string &name, const std::vector<std::string> &arguments)
{
  const auto value = [&](const unsigned int i) { return numbers_in(arguments[i])[0]; };
  const auto is_shell_count = [&](const double n) {
    return n == 0 || (dim == 2 ? n >= 3
                               : n == 6 || n == 12 || n == 24 || n == 48 ||
                                     std::exp2(std::round(std::log2(n / 96))) == n / 96);
  };
  if (name == "general_cell" || name == "simplex")
    return numbers_in(arguments[0]).size() == dim * (name == "simplex" ? dim + 1U : 1U << dim);
  if (name == "hyper_shell" || name == "concentric_hyper_shells")
    return value(1) < value(2) && is_shell_count(value(name == "hyper_shell" ? 3 : 5));
  if (name == "eccentric_hyper_shell")
    return value(2) < value(3) && is_shell_count(value(4));
  if (name == "half_hyper_shell" || name == "quarter_hyper_shell" || name == "cylinder_shell")
    return value(1) < value(2);
  if (name == "hyper_cube_with_cylindrical_hole" || name == "plate_with_a_hole")
    return value(0) < value(1) && (name != "plate_with_a_hole" || dim == 2 || value(10) >= 2);
  if (name == "channel_with_cylinder")
    return value(0) < 0.05;
  if (name == "torus")
    return value(1) < value(0) && value(2) >= 3 && value(3) > 0 &&
           value(3) < 2 * numbers::PI + 1e-6;
  return name != "moebius" || (value(0) > 4 && value(1) <= 4 && value(3) < value(2));
}

template <int dim>
void check_arguments(const Section &section, const Generator &generator, const std::string &text,
                     const InputError &misfit)
{
  const std::vector<std::string> arguments = split(text, ":");
  // Later versions of deal.II add arguments at the end.
  if (arguments.size() < generator.kinds.size())
    throw InputError(misfit);
  const bool has_sizes = &generator == generators.data() && split(arguments[0], ";").size() == dim;
  double count = 1;
  for (std::size_t i = has_sizes ? 1 : 0; i < generator.kinds.size(); ++i)
  {
    const char kind = generator.kinds[i];
    if (!is_of_kind<dim>(arguments[i], kind))
      throw InputError(misfit);
    if (kind == 'n' || kind == 'N' || kind == 'k' || kind == 'K')
      for (const double value : numbers_in(arguments[i]))
        count = kind == 'K' ? count + value : count * std::max(value, 1.);
  }
  if (!meets_own_conditions<dim>(generator.name, arguments))
    throw InputError(misfit);
  if (has_sizes)
    count = check_cell_sizes<dim>(section, arguments);
  limits::check(section, "Arguments",
                generator.name == "subdivided_hyper_cube" ? std::pow(count, dim) : count,
                "coarse cells", limits::coarse_cells, 4000);
}
} // namespace

template <int dim>
void generate_mesh(const Section &section, const std::string &generator,
                   const std::string &arguments, Triangulation<dim> &triangulation)
{
  std::vector<std::string> names;
  names.reserve(generators.size());
  for (const Generator &known : generators)
    names.push_back(known.name);
  const auto known = std::find_if(generators.begin(), generators.end(), [&](const Generator &own) {
    return canonical(own.name) == canonical(generator);
  });
  const bool is_listed = known != generators.end();
  const std::string name = is_listed ? known->name : generator;
  if (is_listed && known->is_3d_only && dim == 2)
    throw section.error("Generator", name + " makes 3D meshes alone, and Dimension is 2");

  const InputError misfit = section.error(
      "Arguments",
      fmt::format(R"("{:.200}" does not fit {} in {}D. It takes {}{})", arguments, name, dim,
                  is_listed ? known->meanings : "all its arguments, separated by colons",
                  known != generators.begin() ? ""
                  : dim == 2                  ? ", as in 2,6 : 0,0 : 2,6 : true"
                                              : ", as in 5,5,8 : 0,0,0 : 0.1,0.1,0.16 : true"));
  if (is_listed)
    check_arguments<dim>(section, *known, arguments, misfit);
  std::string text = canonical(arguments);
  if (const std::size_t flag = text.rfind("true");
      dim == 3 && (name == "hyper_L" || name == "hyper_cube_slit") && flag != std::string::npos)
  {
    section.warn("Arguments",
                 "deal.II does not number this generator's faces in 3D. All have id 0");
    text.replace(flag, 4, "false");
  }
  try
  {
    GridGenerator::generate_from_name_and_arguments(triangulation, name, text);
  }
  catch (const ExceptionBase &exception)
  {
    if (plain_message(exception).find("not implemented") == std::string::npos)
      throw InputError(misfit);
    throw section.error("Generator",
                        fmt::format(R"(deal.II has no generator "{}" in {}D. Did you mean "{}"?)",
                                    generator, dim, nearest_name(generator, names)));
  }
  if (triangulation.n_cells() == 0 || triangulation.n_levels() > 1 ||
      !triangulation.all_reference_cells_are_hyper_cube())
    throw InputError(misfit);
}

template <int dim>
void rebind_transfinite_manifolds(const std::vector<types::manifold_id> &ids,
                                  Triangulation<dim> &copy)
{
  for (const types::manifold_id id : ids)
    if (dynamic_cast<const TransfiniteInterpolationManifold<dim> *>(&copy.get_manifold(id)))
    {
      // The new one asks the mesh's manifolds for points while it is set up.
      copy.set_manifold(id, FlatManifold<dim>());
      TransfiniteInterpolationManifold<dim> manifold;
      manifold.initialize(copy);
      copy.set_manifold(id, manifold);
    }
}

template void generate_mesh(const Section &, const std::string &, const std::string &,
                            Triangulation<2> &);
template void generate_mesh(const Section &, const std::string &, const std::string &,
                            Triangulation<3> &);
template void rebind_transfinite_manifolds(const std::vector<types::manifold_id> &,
                                           Triangulation<2> &);
template void rebind_transfinite_manifolds(const std::vector<types::manifold_id> &,
                                           Triangulation<3> &);
} // namespace silt
