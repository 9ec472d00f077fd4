#include <silt/base/registry.h>
#include <silt/base/text.h>
#include <silt/base/units.h>
#include <silt/dem/files/particle_table.h>
#include <silt/dem/insertion.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
template <int dim>
class FromFile : public SharedInsertion<dim>
{
public:
  explicit FromFile(const Section &group)
  {
    std::filesystem::path file;
    group.add("File", file,
              "A table with the columns of particles.csv, of which only the position is needed, "
              "or a dump or data file of LAMMPS or LIGGGHTS.");
    group.require("File");
    const ParticleFileSettings settings = add_keys(group);
    if (group.is_given("Positions"))
    {
      group.pass_over("Positions", "beside File");
      group.refuse("Positions", "give either Positions or File");
    }
    if (file.empty())
      return;

    try
    {
      table = read_particle_file(file, settings);
      choose_rows();
    }
    catch (const InputError &error)
    {
      group.refuse("File", error.what());
    }
    for (const std::string &warning : table.warnings)
      group.warn("File", warning);
  }

  std::vector<Particle<dim>> place_share(const typename Insertion<dim>::Site &site,
                                         MPI_Comm communicator) const override
  {
    const std::vector<std::string> modes = split(dim == 2 ? "vx,vy,wz" : "vx,vy,vz,wx,wy,wz", ",");
    std::vector<Particle<dim>> particles;
    const BatchShare share(rows.size(), communicator);
    for (std::size_t i = share.begin; i < share.end; ++i)
    {
      const std::size_t row = rows[i];
      Particle<dim> &particle = particles.emplace_back(site.pattern);
      for (int d = 0; d < dim; ++d)
        particle.position[d] = table.value(row, {"xyz"[d]});
      for (int mode = 0; mode < n_rigid_modes<dim>; ++mode)
        if (particle.kind->is_free(mode))
          particle.velocity[mode] = table.value(row, modes[mode], particle.velocity[mode]);
      if (const auto q = quaternion(row))
        particle.orientation = Rotation(*q);
      particle.scale = table.value(row, "diameter", particle.diameter()) / particle.diameter();
    }
    return particles;
  }

  std::string origin(const unsigned int index) const override { return table.place(rows[index]); }

private:
  ParticleFileSettings add_keys(const Section &group)
  {
    ParticleFileSettings settings{dim};
    group.add_parsed("Columns", "",
                     "The names of all the file's columns, such as x, y, z, radius, with - for one "
                     "that is not read. By default its header tells.",
                     [&](const std::string &text) {
                       const bool has_commas = text.find_first_of(",;") != std::string::npos;
                       settings.columns = split(canonical(text), has_commas ? ",;" : " ");
                     });
    group.add_parsed("Length unit", "",
                     "The deck's unit, such as m or mm, to which columns with units are converted. "
                     "By default that of the file's positions.",
                     [&](const std::string &text) {
                       const Unit unit = parse_unit(canonical(text)).value_or(Unit());
                       if (unit.metres == 0 || text.find('/') != std::string::npos)
                         throw InputError("must be a unit of length, such as m, cm, mm or um");
                       settings.length_unit = unit.metres;
                     });
    group.add("Types", types, "Only the rows with one of these in their column `type` are taken.");
    group.add("Id range", id_range,
              "Two numbers. Only the rows with an `id` from the first to the second are taken.");
    if (!id_range.empty() && id_range.size() != 2)
      group.refuse("Id range", "needs two numbers: the first id and the last");
    settings.needs_type = !types.empty();
    settings.needs_id = !id_range.empty();
    return settings;
  }

  void choose_rows()
  {
    if ((!types.empty() && !table.has("type")) || (!id_range.empty() && !table.has("id")))
      throw InputError(table.file_name + R"(: Types needs a column "type", and Id range one "id")");

    // The output of an earlier run gives its last state.
    double last_time = table.value(0, "time");
    for (std::size_t row = 0; row < table.n_rows(); ++row)
      last_time = std::max(last_time, table.value(row, "time"));
    for (std::size_t row = 0; row < table.n_rows(); ++row)
      if (table.value(row, "time") == last_time && is_wanted(row))
        check(rows.emplace_back(row));
    if (rows.empty())
      throw InputError(table.file_name + ": no row has the group's Types and Id range");
  }

  bool is_wanted(const std::size_t row) const
  {
    const double id = table.value(row, "id");
    return (types.empty() ||
            std::count(types.begin(), types.end(), table.value(row, "type")) > 0) &&
           (id_range.empty() || (id >= id_range.front() && id <= id_range.back()));
  }

  void check(const std::size_t row) const
  {
    for (const char *column : {"z", "vz", "wx", "wy", "qx", "qy"})
      if (dim == 2 && table.value(row, column) != 0)
        throw InputError(fmt::format("{}: column {} must be zero in 2D", table.place(row), column));
    if (quaternion(row) == std::array<double, 4>{})
      throw InputError(table.place(row) +
                       ": qw, qx, qy and qz are all zero; qw = 1 is no rotation");
    if (const double diameter = table.value(row, "diameter", 1); diameter <= 0)
      throw InputError(fmt::format("{}: column diameter must be positive, and is {}",
                                   table.place(row), diameter));
  }

  std::optional<std::array<double, 4>> quaternion(const std::size_t row) const
  {
    if (!table.has("qw") && !table.has("qx") && !table.has("qy") && !table.has("qz"))
      return std::nullopt;
    return std::array{table.value(row, "qw"), table.value(row, "qx"), table.value(row, "qy"),
                      table.value(row, "qz")};
  }

  std::vector<unsigned int> types;
  std::vector<unsigned int> id_range;
  ParticleTable table;
  std::vector<std::size_t> rows;
};

SILT_REGISTER(Insertion, FromFile, "file", "as the rows of the table in `File` say.");
} // namespace
} // namespace silt
