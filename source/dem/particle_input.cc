#include <silt/base/csv_table.h>
#include <silt/base/registry.h>
#include <silt/base/text.h>
#include <silt/dem/particle_input.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
constexpr unsigned int n_spins(const int dim)
{
  return dim == 2 ? 1 : 3;
}

template <int dim>
std::vector<Point<dim>> parse_points(const std::string &text)
{
  // Without a comma, the semicolons can only be those between the components of one point.
  const bool is_one_point = text.find(',') == std::string::npos;
  std::vector<Point<dim>> points;
  for (const std::string &piece : is_one_point ? std::vector{text} : split(text, ";"))
    if (!piece.empty())
      points.emplace_back(resized<dim>(Expression(piece, dim, Expression::Variables::none)()));
  return points;
}

template <int dim>
void read_kind(const Section &group, ParticleKind<dim> &kind)
{
  kind.name = group.name();
  kind.shape = Registry<Shape<dim>>::create(group, "Shape", "sphere", "The form of the particles.");
  group.add_choice("Motion", kind.motion, {"free", "fixed", "prescribed", "pinned"},
                   "`free` follows the forces, `fixed` rests, `prescribed` follows Velocity and "
                   "Angular velocity, and `pinned` turns freely about its centre.");

  std::optional<double> density;
  group.add("Density", density, "Needed where the particle can move by itself.", Range::positive());
  kind.density = density.value_or(0);
  if (kind.is_free(dim))
    group.require("Density");

  const auto variables =
      kind.motion == Motion::prescribed ? Expression::Variables::time : Expression::Variables::none;
  add_expression(group, "Velocity", kind.velocity, dim, variables,
                 "The initial velocity, or expressions in t when prescribed.");
  add_expression(group, "Angular velocity", kind.spin, n_spins(dim), variables,
                 "The initial spin, or expressions in t when prescribed. One number in 2D.");
  if (!kind.velocity.is_zero() && (kind.motion == Motion::fixed || kind.motion == Motion::pinned))
    group.refuse("Velocity",
                 "a fixed or pinned particle stays in place; use Motion = prescribed or free");
  if (!kind.spin.is_zero() && kind.motion == Motion::fixed)
    group.refuse("Angular velocity",
                 "a fixed particle does not turn; use Motion = prescribed or pinned");
  if (!kind.given_velocity(0).allFinite())
    group.refuse("Velocity", "the velocity or the angular velocity is not finite at t = 0");
}
} // namespace

template <int dim>
ParticleInput<dim>::ParticleInput(const Section &section)
{
  for (const Section &group : section.named_subsections())
    read_group(group);
}

template <int dim>
void ParticleInput<dim>::read_group(const Section &group)
{
  Particle<dim> pattern;
  pattern.kind = &kinds.emplace_back();
  read_kind(group, kinds.back());
  pattern.velocity = pattern.kind->given_velocity(0);

  Expression rotation;
  add_expression(group, "Rotation", rotation, n_spins(dim), Expression::Variables::none,
                 "The initial orientation in radians: an angle in 2D, axis times angle in 3D.");
  pattern.orientation =
      Rotation::from_rotation_vector(dim == 2 ? Axial({0, 0, rotation()[0]}) : rotation());

  std::vector<Point<dim>> positions;
  std::filesystem::path file;
  group.add_parsed("Positions", "", "The centres, separated by semicolons.",
                   [&](const std::string &text) { positions = parse_points<dim>(text); });
  group.add("File", file,
            "A CSV file with the columns of particles.csv. Only the position is needed.");
  if (positions.empty() == file.empty())
    group.refuse("Positions", "give either Positions or File");

  for (const Point<dim> &position : positions)
  {
    pattern.position = position;
    add(pattern, group.place("Positions"));
  }
  if (!file.empty())
    read_file(group, file, pattern);
}

template <int dim>
void ParticleInput<dim>::read_file(const Section &group, const std::filesystem::path &file,
                                   const Particle<dim> &pattern)
{
  std::vector<std::string> required{"x", "y", "z"};
  std::vector<std::string> optional =
      split("time,id,vx,vy,vz,wx,wy,wz,qw,qx,qy,qz,fx,fy,fz,tx,ty,tz", ",");
  if (dim == 2)
    optional.push_back(required.back());
  required.resize(dim);
  const CsvTable table(file, required, optional);
  if (table.n_rows() == 0)
    throw InputError(file.string() + ": the table has no rows");

  for (const std::string &column : table.unknown_columns())
    group.warn("File",
               fmt::format("column \"{}\" is not one of particles.csv, and is not read", column));

  // The output of an earlier run gives its last state.
  double last_time = table.value(0, "time");
  for (std::size_t row = 0; row < table.n_rows(); ++row)
    last_time = std::max(last_time, table.value(row, "time"));

  const std::vector<std::string> modes = split(dim == 2 ? "vx,vy,wz" : "vx,vy,vz,wx,wy,wz", ",");
  for (std::size_t row = 0; row < table.n_rows(); ++row)
  {
    if (table.value(row, "time") != last_time)
      continue;
    if (dim == 2)
      for (const char *column : {"z", "vz", "wx", "wy", "qx", "qy"})
        if (table.value(row, column) != 0)
          throw InputError(
              fmt::format("{}: column {} must be zero in 2D", table.place(row), column));

    Particle<dim> particle = pattern;
    for (int d = 0; d < dim; ++d)
      particle.position[d] = table.value(row, required[d]);
    for (int mode = 0; mode < n_rigid_modes<dim>; ++mode)
      if (particle.kind->is_free(mode))
        particle.velocity[mode] = table.value(row, modes[mode], pattern.velocity[mode]);
    if (table.has("qw") || table.has("qx") || table.has("qy") || table.has("qz"))
    {
      const std::array q{table.value(row, "qw"), table.value(row, "qx"), table.value(row, "qy"),
                         table.value(row, "qz")};
      if (q == std::array<double, 4>{})
        throw InputError(table.place(row) +
                         ": qw, qx, qy and qz are all zero; qw = 1 is no rotation");
      particle.orientation = Rotation(q);
    }
    add(particle, table.place(row));
  }
}

template <int dim>
void ParticleInput<dim>::add(Particle<dim> particle, const std::string &place)
{
  particle.id = initial.size();
  initial.push_back(particle);
  places.push_back(place);
}

template <int dim>
std::string ParticleInput<dim>::describe(const unsigned int id) const
{
  return fmt::format("particle {} ({})", id, initial[id].kind->name);
}

template class ParticleInput<2>;
template class ParticleInput<3>;
} // namespace silt
