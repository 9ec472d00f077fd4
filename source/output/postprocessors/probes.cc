#include <silt/base/registry.h>
#include <silt/output/postprocessor.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
template <int dim>
void check_in_mesh(const Section &section, const std::string &key, const Point<dim> &point,
                   const Mesh<dim> &mesh)
{
  // A point on a curved wall may lie just outside the cells.
  const Point<dim> wrapped = mesh.periodicity().wrap(point);
  const auto &[lower, upper] = mesh.bounding_box().get_boundary_points();
  const double slack = 1e-4 * upper.distance(lower);
  if (!mesh.walls().encloses(wrapped) && mesh.walls().distance(wrapped) > slack)
    throw section.error(key, fmt::format("the point ({}) lies outside the mesh",
                                         fmt::join(point.begin_raw(), point.end_raw(), ", ")));
}

/// The velocity and the pressure at some points, after each step.
template <int dim>
class PointProbe : public Postprocessor<dim>
{
public:
  explicit PointProbe(const Section &section) : section(section)
  {
    section.add_parsed(
        "Points", "",
        "Separated by semicolons. If there are several, their quantities are numbered from 1.",
        [&](const std::string &text) { points = parse_points<dim>(text); });
    section.require("Points");
  }

  void check(const RunState<dim> &state) const override
  {
    for (const Point<dim> &point : points)
      check_in_mesh(section, "Points", point, state.mesh);
  }

  std::vector<std::string> quantities() const override
  {
    std::vector<std::string> names;
    for (std::size_t i = 1; i <= points.size(); ++i)
    {
      const std::string prefix = points.size() == 1 ? "" : fmt::format("{}/", i);
      name_components<dim>(names, prefix + "velocity");
      names.push_back(prefix + "pressure");
    }
    if (points.size() == 2)
      names.emplace_back("pressure difference");
    return names;
  }

  std::vector<Measure> measure(const RunState<dim> &state) override
  {
    const PointValues samples = state.flow->sample(points);
    const double speed = largest(state.flow->velocity);
    const double pressure = state.flow->density * largest(state.flow->kinematic_pressure);
    std::vector<Measure> measures;
    for (unsigned int i = 0; i < points.size(); ++i)
      for (int d = 0; d <= dim; ++d)
        measures.push_back({samples(i, d), d < dim ? speed : pressure});
    if (points.size() == 2)
      measures.push_back({samples(0, dim) - samples(1, dim), pressure});
    return measures;
  }

private:
  static double largest(const CellField<dim> &field)
  {
    return Utilities::MPI::max(field.columns().size() > 0 ? field.columns().cwiseAbs().maxCoeff()
                                                          : 0,
                               field.cells().communicator);
  }

  Section section;
  std::vector<Point<dim>> points;
};

/// The same along a straight line, whenever fields are written.
template <int dim>
class LineProbe : public Postprocessor<dim>
{
public:
  explicit LineProbe(const Section &section) : section(section)
  {
    add_vector(section, "From", from, "Where the line starts.");
    add_vector(section, "To", to, "Where it ends.");
    section.add("Count", count, "How many points it has, evenly spaced.", {2, 1e5});
    section.require("From");
    section.require("To");
  }

  void check(const RunState<dim> &state) const override
  {
    for (const Point<dim> &point : points())
      check_in_mesh(section, point == from ? "From" : "To", point, state.mesh);
  }

  std::vector<std::string> profile_columns() const override
  {
    return {"s", "x", "y", "z", "ux", "uy", "uz", "pressure"};
  }

  PointValues profile(const RunState<dim> &state) const override
  {
    const std::vector<Point<dim>> line = points();
    const PointValues samples = state.flow->sample(line);
    PointValues rows = PointValues::Zero(count, 8);
    for (unsigned int i = 0; i < count; ++i)
    {
      rows(i, 0) = line[i].distance(from);
      std::copy_n(line[i].begin_raw(), dim, &rows(i, 1));
    }
    rows.middleCols(4, dim) = samples.leftCols(dim);
    rows.rightCols(1) = samples.rightCols(1);
    return rows;
  }

private:
  std::vector<Point<dim>> points() const
  {
    std::vector<Point<dim>> result;
    for (unsigned int i = 0; i < count; ++i)
      result.push_back(from + (to - from) * (i / (count - 1.)));
    return result;
  }

  Section section;
  Point<dim> from;
  Point<dim> to;
  unsigned int count = 101;
};

SILT_REGISTER(Postprocessor, PointProbe, "point probe", "velocity and pressure at `Points`.");
SILT_REGISTER(Postprocessor, LineProbe, "line probe",
              "velocity and pressure along a line, in a table of its own.");
} // namespace
} // namespace silt
