#include <silt/coupling/resolved/immersed_boundary.h>

#include <numeric>

namespace silt
{
namespace
{
/// The s of each penalty.
///
/// If they depended on the step, so would the error in space, and a study in time would find no
/// order. So they are those of a steady flow. But in a very short step each face that gains or
/// loses the pressure's penalty would jolt the force. So where inertia is over ten times the rest,
/// that one soon takes the whole s.
struct Strengths
{
  template <int dim>
  static Strengths of(typename ImmersedBoundary<dim>::Scales const &scales, const double h,
                      const unsigned int body, const double share)
  {
    const double steady = scales.steady_strength(h, body, share);
    const double whole = scales.strength(h, body, share);
    return {steady, std::max(steady, whole * std::min(1., std::pow(whole / (30 * steady), 2)))};
  }

  double velocity = 0;
  double pressure = 0;
};

/// The normal velocity of each rigid mode at a piece's points: one row for each point.
template <int dim>
Eigen::MatrixXd normal_velocities(const CellMap<dim> &map, const SurfacePiece<dim> &piece)
{
  Eigen::MatrixXd result(piece.areas.size(), n_rigid_modes<dim>);
  for (unsigned int q = 0; q < piece.areas.size(); ++q)
    result.row(q) = rigid_load(piece.normals[q], map(piece.unit_points[q]) - piece.centre);
  return result;
}

/// A rigid motion moves no volume through a closed surface, but through its quadrature it moves a
/// little. These are the mean normal velocities of each body's modes. With them subtracted, forces
/// do not depend on the pressure's level.
template <int dim>
std::vector<RigidVector<dim>> leaks(const CellSet<dim> &cells, const FluidRegion<dim> &region,
                                    const SurfacePieces<dim> &surfaces, const Halo &halo,
                                    const std::vector<Particle<dim>> &particles)
{
  std::vector<RigidVector<dim>> fluxes(halo.size(), RigidVector<dim>::Zero());
  std::vector<double> total_areas(halo.size());
  for (std::size_t i = 0; i < surfaces.size(); ++i)
    for (const SurfacePiece<dim> &piece : surfaces[i])
    {
      const Eigen::Map<const Eigen::VectorXd> areas(piece.areas.data(), piece.areas.size());
      fluxes[piece.body] += normal_velocities(cells[region.cut[i].cell], piece).transpose() * areas;
      total_areas[piece.body] += areas.sum();
    }
  halo.share(fluxes);
  halo.share(total_areas);
  for (unsigned int b = 0; b < halo.size(); ++b)
    if (particles[b].kind->representation != Representation::surface)
      total_areas[b] = 1;
  if (Utilities::MPI::logical_or(std::count(total_areas.begin(), total_areas.end(), 0) > 0,
                                 cells.communicator))
    throw RunError(
        "a particle is too small for the cell that it lies in; refine the mesh around it");
  for (unsigned int b = 0; b < halo.size(); ++b)
    fluxes[b] /= total_areas[b];
  return fluxes;
}

/// For each cut cell, the width of the gap between two surfaces in which it lies, in its own
/// lengths and at most one.
template <int dim>
std::vector<double> gap_widths(const Mesh<dim> &mesh, const FluidRegion<dim> &region,
                               const Bodies<dim> &bodies)
{
  const CellSet<dim> &cells = *mesh.cells();
  std::vector<double> widths(cells.size(), 1);
  for (unsigned int c = 0; c < cells.size(); ++c)
    if (region.is(c, FluidRegion<dim>::State::cut))
    {
      const Point<dim> &centre = cells[c].centre();
      const double h = cells[c].shortest_edge();
      std::vector<double> distances{mesh.walls().distance(centre)};
      for (const Body<dim> *body : bodies.near(cells[c].bounding_box(), 3 * h))
        distances.push_back(body->rough_distance(centre));
      std::sort(distances.begin(), distances.end());
      widths[c] = std::clamp((distances[0] + distances[1]) / (2 * h), 0.03, 1.);
    }
  return widths;
}

/// Adds one piece's terms among the nodes to @p matrix, and returns those with its body.
template <int dim>
typename SurfaceTerms<dim>::Coupling
integrate(const CellSet<dim> &cells, const unsigned int cell, const SurfacePiece<dim> &piece,
          const unsigned int degree, const double viscosity, const double penalty,
          const RigidVector<dim> &leak, Eigen::MatrixXd &matrix)
{
  constexpr int n_modes = n_rigid_modes<dim>;
  const CellMap<dim> &map = cells[cell];
  const auto n_points = static_cast<Eigen::Index>(piece.areas.size());
  const Eigen::Map<const Eigen::VectorXd> areas(piece.areas.data(), n_points);
  const auto table = map.tabulate(TensorBasis<dim>::of_degree(degree), piece.unit_points);
  const Eigen::Index n = table.values.cols();

  Eigen::MatrixXd normals(n_points, dim);
  Eigen::Matrix<double, Eigen::Dynamic, dim + 1> arms(n_points, dim + 1);
  arms.col(0).setOnes();
  for (Eigen::Index q = 0; q < n_points; ++q)
  {
    const Tensor<1, dim> arm = map(piece.unit_points[q]) - piece.centre;
    for (int d = 0; d < dim; ++d)
    {
      normals(q, d) = piece.normals[q][d];
      arms(q, 1 + d) = arm[d];
    }
  }

  Eigen::MatrixXd traction = Eigen::MatrixXd::Zero(n_points, n);
  for (int d = 0; d < dim; ++d)
    traction +=
        (viscosity * areas.cwiseProduct(normals.col(d))).asDiagonal() * table.derivatives[d];
  const Eigen::MatrixXd spring = penalty * areas.asDiagonal() * table.values;
  const Eigen::MatrixXd half = table.values.transpose() * (spring / 2 - traction);
  matrix += half + half.transpose();

  typename SurfaceTerms<dim>::Coupling coupling{cell,
                                                piece.body,
                                                (traction - spring).transpose() * arms,
                                                {},
                                                Eigen::MatrixXd::Zero(n_modes, n_modes)};
  coupling.arm_penalty = penalty * arms.transpose().lazyProduct(areas.asDiagonal() * arms);
  for (int d = 0; d < dim; ++d)
    coupling.rigid += arm_combinations<dim>(d).transpose().lazyProduct(coupling.arm_penalty *
                                                                       arm_combinations<dim>(d));
  const Eigen::MatrixXd tested =
      areas.asDiagonal() * TensorBasis<dim>::of_degree(degree - 1).values_at(piece.unit_points);
  coupling.pressure = -tested.transpose().lazyProduct(
      (normal_velocities(map, piece).rowwise() - leak.transpose()).eval());
  coupling.pressure_moments.resize(tested.cols(), dim * dim);
  for (int j = 0; j < dim; ++j)
    coupling.pressure_moments.middleCols(j * dim, dim) =
        tested.transpose().lazyProduct((arms.col(1 + j).asDiagonal() * normals).eval());
  return coupling;
}

/// Nitsche's terms on the bodies' surfaces, and the ghost penalties around them.
///
/// With n pointing out of the fluid, and U and V the trial and test motions of a body:
///
///     − ν <∂u/∂n, v − V> − ν <∂v/∂n, u − U> + λ <u − U, v − V> − <p, V·n> − <q, U·n>.
///
/// In a gap g < 2h, convection and inertia count (g/2h)² times in the penalties, which would
/// otherwise resist its closing the more, the shorter the step.
template <int dim>
class Nitsche : public ImmersedBoundary<dim>
{
public:
  using typename ImmersedBoundary<dim>::Setting;
  using typename ImmersedBoundary<dim>::Location;
  using typename ImmersedBoundary<dim>::Scales;

  explicit Nitsche(const CouplingInput<dim> &input) : ImmersedBoundary<dim>(input.flow)
  {
    const Section nitsche = input.root.subsection("Nitsche");
    nitsche.add("Surface penalty", surface_penalty, "Nitsche's penalty, in units of k² s / h.",
                Range::positive());
    nitsche.add("Velocity ghost penalty", velocity_ghost_penalty, "In units of s / h².",
                Range::positive());
    nitsche.add("Pressure ghost penalty", pressure_ghost_penalty, "In units of 1 / s.",
                Range::positive());
  }

  /// The boundary layer thins with the root of the Reynolds number.
  std::optional<double> enough_cells(const double reynolds) const override
  {
    const double nodes = this->flow.has_inertia() ? std::sqrt(64 + 2 * reynolds) : 8;
    return std::max(3., nodes / this->flow.degree);
  }

  CutMesh<dim> cut(const Setting &setting) override
  {
    return {setting.mesh, setting.degree, setting.bodies};
  }

  void locate(const Setting &setting, const CutMesh<dim> &cut_mesh, Location &location) override
  {
    for (std::size_t i = 0; i < cut_mesh.surfaces.size(); ++i)
      for (const SurfacePiece<dim> &piece : cut_mesh.surfaces[i])
        location.note_cut((*setting.mesh.cells())[cut_mesh.region().cut[i].cell], piece.body);
  }

  void add_terms(const Setting &setting, const CutMesh<dim> &cut_mesh, const Scales &scales,
                 SurfaceTerms<dim> &terms) override;

  std::optional<Tensor<2, dim>> stresslets(const FlowResult<dim> &result) const override
  {
    return this->flow.density * result.traction_moments;
  }

private:
  double surface_penalty = 10;
  double velocity_ghost_penalty = 0.002;
  double pressure_ghost_penalty = 0.002;
};

template <int dim>
void Nitsche<dim>::add_terms(const Setting &setting, const CutMesh<dim> &cut_mesh,
                             const Scales &scales, SurfaceTerms<dim> &terms)
{
  const unsigned int degree = setting.degree;
  const FluidRegion<dim> &region = cut_mesh.region();
  const SurfacePieces<dim> &surfaces = cut_mesh.surfaces;
  const CellSet<dim> &cells = *setting.mesh.cells();
  const std::vector<double> widths = gap_widths(setting.mesh, region, setting.bodies);
  const auto strengths = [&](const unsigned int cell, const double h, const unsigned int body) {
    return Strengths::of<dim>(scales, h, body, widths[cell] * widths[cell]);
  };

  const std::vector<RigidVector<dim>> leak =
      leaks(cells, region, surfaces, setting.halo, setting.particles);
  const unsigned int n = TensorBasis<dim>::of_degree(degree).size();
  for (std::size_t i = 0; i < region.cut.size(); ++i)
  {
    const unsigned int cell = region.cut[i].cell;
    const double h = cells[cell].shortest_edge();
    Eigen::MatrixXd &matrix = terms.cut_cells.emplace_back(Eigen::MatrixXd::Zero(n, n));
    // On a thin film of fluid the form is positive only if the penalty goes by the film's thickness
    // and not by h, until the film is so thin that the ghost penalty holds it.
    double area = 0;
    for (const SurfacePiece<dim> &piece : surfaces[i])
      area = std::accumulate(piece.areas.begin(), piece.areas.end(), area);
    const double thickness = std::max(region.cut[i].weights.sum() / area,
                                      40 * velocity_ghost_penalty * h / (degree * degree));

    for (const SurfacePiece<dim> &piece : surfaces[i])
    {
      const double stiffness =
          std::max(strengths(cell, h, piece.body).velocity / h, 0.4 * scales.viscosity / thickness);
      terms.couplings.push_back(integrate(cells, cell, piece, degree, scales.viscosity,
                                          surface_penalty * degree * degree * stiffness,
                                          leak[piece.body], matrix));
    }
  }

  terms.velocity_penalties = cut_mesh.ghost_penalty(degree);
  terms.pressure_penalties = cut_mesh.ghost_penalty(degree - 1);
  for (std::size_t f = 0; f < terms.velocity_penalties.size(); ++f)
  {
    const auto [first, second] = terms.velocity_penalties[f].cells;
    const double h = std::min(cells[first].shortest_edge(), cells[second].shortest_edge());
    Strengths s;
    for (const unsigned int cell : {first, second})
      if (region.is(cell, FluidRegion<dim>::State::cut))
      {
        const Strengths own = strengths(cell, h, region.cells[cell].body);
        s.velocity = std::max(s.velocity, own.velocity);
        s.pressure = std::max(s.pressure, own.pressure);
      }
    terms.velocity_penalties[f].factor *= velocity_ghost_penalty * s.velocity / (h * h);
    terms.pressure_penalties[f].factor *= pressure_ghost_penalty / s.pressure;
  }
}

SILT_REGISTER(ImmersedBoundary, Nitsche, "nitsche",
              "resolved particles, by Nitsche's method on cut cells.");
} // namespace
} // namespace silt
