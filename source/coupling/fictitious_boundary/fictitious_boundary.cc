#include <silt/coupling/resolved/immersed_boundary.h>

#include <deal.II/base/quadrature_lib.h>

namespace silt
{
namespace
{
/// Turek's fictitious boundary: each node of the velocity that lies in a body has that body's
/// velocity.
///
/// With α the function that is one at those nodes and zero at the others, a body's rows are the
/// momentum equation tested with α times a rigid motion. Less the inertia of the fluid inside, that
/// is the load −∫ σ ∇α. Cells with no other node drop out, and those with some are integrated
/// whole.
template <int dim>
class FictitiousBoundary : public ImmersedBoundary<dim>
{
public:
  using typename ImmersedBoundary<dim>::Setting;
  using typename ImmersedBoundary<dim>::Location;
  using typename ImmersedBoundary<dim>::Scales;

  explicit FictitiousBoundary(const CouplingInput<dim> &input) : ImmersedBoundary<dim>(input.flow)
  {
    input.root.subsection("Fictitious boundary")
        .add("Pressure penalty", pressure_penalty,
             "On the jumps of the pressure's gradient at cells with tied nodes, which have too "
             "few free ones to hold it. In units of 1 / s.",
             Range::positive());
  }

  bool excludes_other_bodies() const override { return true; }

  CutMesh<dim> cut(const Setting &setting) override
  {
    const CellSet<dim> &cells = *setting.mesh.cells();
    const QGauss<dim> gauss(setting.degree + 1);
    tied.clear();
    FluidRegion<dim> region = FluidRegion<dim>::everywhere(cells);
    found = {std::vector<double>(setting.halo.size()), {}};
    std::vector<RigidMatrix<dim>> cores(setting.halo.size(), RigidMatrix<dim>::Zero());
    for (unsigned int c = 0; c < cells.size(); ++c)
    {
      const std::vector<unsigned int> bodies = tie_cell(setting, c, region.cells[c]);
      if (c >= cells.n_owned() || bodies.empty())
        continue;
      const auto &cell = region.cells[c];
      Eigen::VectorXd weights(gauss.size());
      for (unsigned int q = 0; q < gauss.size(); ++q)
        weights[q] = gauss.weight(q) * determinant(cells[c].jacobian(gauss.point(q)));
      for (unsigned int q = 0; q < gauss.size() && cell.state == State::covered; ++q)
        for (int d = 0; d < dim; ++d)
        {
          const RigidVector<dim> mode =
              rigid_load<dim>(Point<dim>::unit_vector(d), cells[c](gauss.point(q)) - cell.centre);
          cores[cell.body] += weights[q] * mode * mode.transpose();
        }
      if (cell.state != State::cut)
        continue;
      region.cut.push_back({c, gauss.get_points(), weights});
      for (const unsigned int body : bodies)
        found.note_cut(cells[c], body);
    }
    setting.halo.compress(cores);
    found.cores.assign(cores.begin(), cores.end());
    return {setting.mesh, setting.degree, CutCells<dim>{std::move(region), {}}};
  }

  void locate(const Setting & /*setting*/, const CutMesh<dim> & /*cut_mesh*/,
              Location &location) override
  {
    location = std::move(found);
  }

  void add_terms(const Setting &setting, const CutMesh<dim> &cut_mesh, const Scales &scales,
                 SurfaceTerms<dim> &result) override
  {
    const FluidRegion<dim> &region = cut_mesh.region();
    const CellSet<dim> &cells = *setting.mesh.cells();
    std::vector<unsigned int> counts(setting.halo.size());
    for (const auto &node : tied)
      ++counts[node.body];
    setting.halo.share(counts);
    if (Utilities::MPI::logical_or(std::count(counts.begin(), counts.end(), 0) > 0,
                                   cells.communicator))
      throw RunError("a particle holds no node of the mesh; refine the mesh around it");

    result.tied_nodes = std::exchange(tied, {});
    const unsigned int n = TensorBasis<dim>::of_degree(setting.degree).size();
    result.cut_cells.assign(region.cut.size(), Eigen::MatrixXd::Zero(n, n));
    for (unsigned int c = 0; c < cells.n_owned(); ++c)
      if (region.is(c, State::covered))
        result.couplings.push_back({c,
                                    region.cells[c].body,
                                    {},
                                    pressure_term(cells[c], region.cells[c].centre, setting.degree),
                                    RigidMatrix<dim>::Zero()});

    result.pressure_penalties = cut_mesh.ghost_penalty(setting.degree - 1);
    for (DenseBlock &penalty : result.pressure_penalties)
    {
      const unsigned int cell = penalty.cells[region.is(penalty.cells[0], State::cut) ? 0 : 1];
      penalty.factor *=
          pressure_penalty / scales.strength(cells[cell].shortest_edge(), region.cells[cell].body);
    }
  }

private:
  using State = typename FluidRegion<dim>::State;

  /// Lists the nodes of a cell that lie in bodies, sets its state, and returns those bodies.
  std::vector<unsigned int> tie_cell(const Setting &setting, const unsigned int c,
                                     typename FluidRegion<dim>::Cell &cell)
  {
    const CellMap<dim> &map = (*setting.mesh.cells())[c];
    const std::vector<Point<dim>> &nodes = TensorBasis<dim>::of_degree(setting.degree).nodes();
    std::vector<unsigned int> bodies;
    for (const Body<dim> *body :
         setting.bodies.near(map.bounding_box(), 1e-6 * map.shortest_edge()))
    {
      const double clearance = body->clearance(map.bounding_box());
      const std::size_t before = tied.size();
      for (unsigned int node = 0; node < nodes.size() && clearance < 1e-6 * map.shortest_edge();
           ++node)
        if (const Point<dim> point = map(nodes[node]); clearance < 0 || body->holds(point))
          tied.push_back({c, node, body->index, point - body->anchor()});
      if (tied.size() == before)
        continue;
      cell = {bodies.empty() && tied.size() - before == nodes.size() ? State::covered : State::cut,
              body->index, body->anchor()};
      bodies.push_back(body->index);
    }
    return bodies;
  }

  /// (∇p, V) on a covered cell. Together these are the pressure's load on the faces where the
  /// fluid's cells end.
  static Eigen::MatrixXd pressure_term(const CellMap<dim> &map, const Point<dim> &anchor,
                                       const unsigned int degree)
  {
    const QGauss<dim> gauss(degree + 1);
    const auto table = map.tabulate(TensorBasis<dim>::of_degree(degree - 1), gauss.get_points());
    Eigen::MatrixXd term = Eigen::MatrixXd::Zero(table.values.cols(), n_rigid_modes<dim>);
    for (unsigned int q = 0; q < gauss.size(); ++q)
      for (int d = 0; d < dim; ++d)
        term +=
            gauss.weight(q) * determinant(map.jacobian(gauss.point(q))) *
            table.derivatives[d].row(q).transpose() *
            rigid_load<dim>(Point<dim>::unit_vector(d), map(gauss.point(q)) - anchor).transpose();
    return term;
  }

  double pressure_penalty = 0.002;
  /// From cut().
  std::vector<typename SurfaceTerms<dim>::TiedNode> tied;
  Location found;
};

SILT_REGISTER(ImmersedBoundary, FictitiousBoundary, "fictitious boundary",
              "resolved particles, whose velocity is set on the nodes inside them.");
} // namespace
} // namespace silt
