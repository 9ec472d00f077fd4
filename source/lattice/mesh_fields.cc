#include <silt/lattice/mesh_fields.h>

namespace silt::lattice
{
namespace
{
/// The spacings along the longest edge of any cell.
unsigned int spacings_in_cell(const Grid &grid, const Mesh<2> &mesh)
{
  double longest = 0;
  for (unsigned int c = 0; c < mesh.cells()->n_owned(); ++c)
    longest = std::max(longest, (*mesh.cells())[c].longest_edge());
  return static_cast<unsigned int>(
      std::ceil(Utilities::MPI::max(longest, mesh.communicator()) / grid.spacing() - 0.01));
}

/// The node in whose square a point lies.
Node node_at(const Grid &grid, const Point<2> &point)
{
  Node node{};
  for (const int axis : {0, 1})
    node[axis] = std::clamp(static_cast<int>(std::floor(grid.coordinate(point, axis) + 0.5)), 0,
                            grid.counts()[axis] - 1);
  return node;
}

/// At a point in an owned square, from the 4 by 4 nearest nodes that are not outside the box.
Tensor<1, 3> bicubic(const Grid &grid, const Fluid::Fields &fields, const Point<2> &point)
{
  Node first{};
  std::array<std::array<double, 4>, 2> shares{};
  for (const int axis : {0, 1})
  {
    const double coordinate = grid.coordinate(point, axis);
    first[axis] = static_cast<int>(std::floor(coordinate)) - 1;
    if (!grid.is_periodic(axis))
      first[axis] = std::clamp(first[axis], 0, grid.counts()[axis] - 4);
    const double x = coordinate - first[axis];
    shares[axis] = {{(1 - x) * (x - 2) * (x - 3) / 6, x * (x - 2) * (x - 3) / 2,
                     x * (1 - x) * (x - 3) / 2, x * (x - 1) * (x - 2) / 6}};
  }
  Tensor<1, 3> result;
  for (int i = 0; i < 4; ++i)
    for (int j = 0; j < 4; ++j)
      for (int field = 0; field < 3; ++field)
        result[field] +=
            shares[0][i] * shares[1][j] * fields[field][grid.index({first[0] + i, first[1] + j})];
  return result;
}
} // namespace

void refine_for(const Grid &grid, Mesh<2> &mesh)
{
  while (spacings_in_cell(grid, mesh) > TensorBasis<2>::highest_degree)
  {
    for (unsigned int c = 0; c < mesh.cells()->n_owned(); ++c)
      mesh.cell(c)->set_refine_flag();
    mesh.execute_flags([](const auto & /*cell*/) { return 1; });
  }
}

MeshFields::MeshFields(const Fluid &fluid, const Mesh<2> &mesh)
    : velocity(mesh.cells(),
               std::clamp(spacings_in_cell(fluid.grid, mesh), 2U, TensorBasis<2>::highest_degree),
               2),
      kinematic_pressure(velocity.blank(1))
{
  const Grid &grid = fluid.grid;
  Fluid::Fields fields = fluid.fields();
  for (std::vector<double> &field : fields)
    grid.fill_ghosts(field.data(), Grid::margin);

  using Place = std::array<unsigned int, 2>;
  const auto set = [&](const Place &place, const Tensor<1, 3> &values) {
    const auto [cell, n] = place;
    velocity.on_cell(cell).row(n) << values[0], values[1];
    kinematic_pressure.on_cell(cell)(n) = values[2];
  };

  std::vector<std::vector<Point<2>>> questions(grid.n_ranks());
  std::vector<std::vector<Place>> places(grid.n_ranks());
  for (unsigned int c = 0; c < mesh.cells()->n_owned(); ++c)
    for (unsigned int n = 0; n < velocity.basis().size(); ++n)
    {
      const Point<2> point = (*mesh.cells())[c](velocity.basis().nodes()[n]);
      if (const Node node = node_at(grid, point); grid.owns(node))
        set({c, n}, bicubic(grid, fields, point));
      else
      {
        questions[grid.owner_of(node)].push_back(point);
        places[grid.owner_of(node)].push_back({c, n});
      }
    }

  questions = send_to_ranks(grid.communicator, questions);
  std::vector<std::vector<Tensor<1, 3>>> answers(grid.n_ranks());
  for (unsigned int rank = 0; rank < grid.n_ranks(); ++rank)
    for (const Point<2> &point : questions[rank])
      answers[rank].push_back(bicubic(grid, fields, point));
  answers = send_to_ranks(grid.communicator, answers);
  for (unsigned int rank = 0; rank < grid.n_ranks(); ++rank)
    for (std::size_t i = 0; i < places[rank].size(); ++i)
      set(places[rank][i], answers[rank][i]);
}
} // namespace silt::lattice
