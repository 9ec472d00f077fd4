#include <silt/mesh/boundary_faces.h>
#include <silt/mesh/deformation.h>
#include <silt/mesh/stored_mesh.h>

#include <map>

namespace silt
{
namespace
{
/// Scales @p densities so that they hold as much as @p others.
template <int dim>
void match_total(std::vector<double> &densities, const std::vector<double> &others,
                 const CellSet<dim> &cells)
{
  std::array<double, 2> totals{};
  for (unsigned int c = 0; c < cells.n_owned(); ++c)
  {
    totals[0] += others[c] * cells[c].volume();
    totals[1] += densities[c] * cells[c].volume();
  }
  sum_over_ranks(cells.communicator, totals.data(), totals.size());
  for (double &density : densities)
    density *= totals[0] / totals[1];
}

/// Whether no corner of any cell comes near to folding over.
template <int dim>
bool is_sound(const CellSet<dim> &cells, const CellSet<dim> &resting)
{
  bool holds = true;
  for (unsigned int c = 0; c < cells.n_owned(); ++c)
    for (const Point<dim> &corner : TensorBasis<dim>::of_degree(1).nodes())
      holds = holds && cells[c].volume() > 0 &&
              determinant(cells[c].jacobian(corner)) / cells[c].volume() >
                  0.2 * determinant(resting[c].jacobian(corner)) / resting[c].volume();
  return !Utilities::MPI::logical_or(!holds, cells.communicator);
}
} // namespace

template <int dim>
Deformation<dim>::Deformation(const Section &deformation)
{
  deformation.add("Size ratio", size_ratio,
                  "The size of the cells at a particle's surface over that of distant ones. Below "
                  "1 the mesh is deformed, and not adapted.",
                  {0.02, 1});
  deformation.add("Width", width,
                  "The distance from a surface over which the size grows, in smallest diameters.",
                  {0.01, 1000});
  deformation.add("Tolerance", tolerance,
                  "The mesh is deformed anew once a cell's size is off by this share.", {0.01, 1});
  for (const char *key : {"Width", "Tolerance"})
    if (!is_wanted())
      deformation.warn_if_given(key, "unless Size ratio is below 1");
}

/// A vertex slides along flat walls. It stays where they bend or change their id, and on periodic
/// faces.
template <int dim>
void Deformation<dim>::find_freedom(const Mesh<dim> &mesh)
{
  const CellSet<dim> &cells = mesh.undisplaced_cells();
  freedom.assign(vertices->n_owned(), identity<dim>());
  std::multimap<unsigned int, std::pair<types::boundary_id, Tensor<1, dim>>> walls_at;
  for (unsigned int c = 0; c < cells.size(); ++c)
    for (const unsigned int f : mesh.cell(c)->face_indices())
      for (unsigned int v = 0; v < 1U << dim && mesh.cell(c)->at_boundary(f); ++v)
        if (const unsigned int vertex = vertices->column(c, v);
            (v >> (f / 2) & 1U) == f % 2 && vertex < freedom.size())
        {
          const Point<dim> corner = GeometryInfo<dim>::unit_cell_vertex(v);
          const Tensor<1, dim> normal = normalised(area_normal(cells[c], f, corner));
          const Tensor<1, dim> opposite = normalised(area_normal(
              cells[c], f,
              GeometryInfo<dim>::unit_cell_vertex(v ^ ((1U << dim) - 1) ^ (1U << (f / 2)))));
          const types::boundary_id id = mesh.cell(c)->face(f)->boundary_id();
          bool stays = !is_on_wall(mesh.cell(c), f) || (normal - opposite).norm() > 1e-6;
          for (auto [other, end] = walls_at.equal_range(vertex); other != end; ++other)
            stays =
                stays || (other->second.first != id && other->second.second * normal > 1 - 1e-9);
          walls_at.emplace(vertex, std::pair(id, normal));
          if (const Tensor<1, dim> lost = freedom[vertex] * normal; lost.norm() > 1e-6)
            freedom[vertex] -= outer_product(lost, lost) / lost.norm_square();
          if (stays)
            freedom[vertex] = 0;
        }
}

template <int dim>
typename Deformation<dim>::Densities Deformation<dim>::densities(const Mesh<dim> &mesh,
                                                                 const CellSet<dim> &cells,
                                                                 const BodySource &source) const
{
  const Bodies<dim> bodies(source(cells.subdomain_boxes(0)), mesh.periodicity());
  double farthest = 0;
  for (const Body<dim> &body : bodies.all())
    farthest = std::max(farthest, width * body.smallest_diameter());

  Densities result{{}, {}, 0};
  for (unsigned int c = 0; c < cells.n_owned(); ++c)
  {
    double way = 1;
    for (const Body<dim> *body : bodies.near(box_around(cells[c].centre(), 0), farthest))
      way = std::min(way, std::abs(body->rough_distance(cells[c].centre())) /
                              (width * body->smallest_diameter()));
    result.present.push_back(mesh.undisplaced_cells()[c].volume() / cells[c].volume());
    result.wanted.push_back(std::pow(size_ratio + (1 - size_ratio) * way, -dim));
  }
  match_total(result.wanted, result.present, cells);
  for (unsigned int c = 0; c < cells.n_owned(); ++c)
    result.misfit = std::max(
        result.misfit, std::abs(std::pow(result.wanted[c] / result.present[c], 1. / dim) - 1));
  result.misfit = Utilities::MPI::max(result.misfit, mesh.communicator());
  return result;
}

/// How far each vertex goes in one round, which changes no cell's size by more than half.
template <int dim>
Eigen::MatrixXd Deformation<dim>::flow(const std::shared_ptr<const CellSet<dim>> &cells,
                                       Densities densities) const
{
  const double most = std::pow(1.5, dim);
  std::vector<double> sources(cells->n_owned());
  for (unsigned int c = 0; c < sources.size(); ++c)
    densities.wanted[c] =
        std::clamp(densities.wanted[c], densities.present[c] / most, densities.present[c] * most);
  match_total(densities.wanted, densities.present, *cells);
  for (unsigned int c = 0; c < sources.size(); ++c)
    sources[c] = densities.wanted[c] - densities.present[c];
  const Eigen::MatrixXd potential = vertices->solve_poisson(*cells, sources);

  // At each vertex, the means over its cells of the gradient and of both densities. The last row
  // counts the cells.
  const std::vector<Point<dim>> &corners = TensorBasis<dim>::of_degree(1).nodes();
  Eigen::MatrixXd means = Eigen::MatrixXd::Zero(dim + 3, vertices->size());
  std::vector<Point<dim>> starts(vertices->n_owned());
  for (unsigned int c = 0; c < cells->n_owned(); ++c)
    for (unsigned int v = 0; v < corners.size(); ++v)
    {
      const unsigned int vertex = vertices->column(c, v);
      Tensor<1, dim> slope;
      for (unsigned int d = 0; d < dim; ++d)
        slope[d] = potential(vertices->column(c, v | 1U << d)) -
                   potential(vertices->column(c, v & ~(1U << d)));
      slope = slope * invert((*cells)[c].jacobian(corners[v]));
      for (int d = 0; d < dim; ++d)
        means(d, vertex) += slope[d];
      means(dim, vertex) += densities.present[c];
      means(dim + 1, vertex) += densities.wanted[c];
      means(dim + 2, vertex) += 1;
      if (vertex < starts.size())
        starts[vertex] = (*cells)[c](corners[v]);
    }
  vertices->share(means);
  CellField<dim> field(cells, 1, dim + 2);
  for (unsigned int c = 0; c < cells->n_owned(); ++c)
    for (unsigned int v = 0; v < corners.size(); ++v)
      field.on_cell(c).row(v) =
          means.col(vertices->column(c, v)).head(dim + 2) / means(dim + 2, vertices->column(c, v));

  const auto advanced = [&](std::vector<Point<dim>> points, const std::vector<Point<dim>> &probes,
                            const double time, const double step) {
    const auto samples = field.sample(probes);
    for (unsigned int i = 0; i < points.size(); ++i)
      for (int d = 0; d < dim; ++d)
        points[i] += step * samples(i, d) /
                     ((1 - time) * samples(i, dim) + time * samples(i, dim + 1)) * freedom[i][d];
    return points;
  };
  // The field has features of a cell's size, so no step may cross much more than one.
  double crossings = 0;
  for (unsigned int c = 0; c < cells->n_owned(); ++c)
    crossings = std::max(crossings, ((*cells)[c].inverse_jacobian() *
                                     field.template value<dim>(c, CellMap<dim>::unit_middle()))
                                            .norm() /
                                        std::min(densities.present[c], densities.wanted[c]));
  const int n_steps =
      1 +
      static_cast<int>(std::min(1.5 * Utilities::MPI::max(crossings, cells->communicator), 200.));
  std::vector<Point<dim>> points = starts;
  for (int n = 0; n < n_steps; ++n)
    points = advanced(points, advanced(points, points, 1. * n / n_steps, 0.5 / n_steps),
                      (n + 0.5) / n_steps, 1. / n_steps);

  Eigen::MatrixXd moves(dim, vertices->size());
  for (unsigned int i = 0; i < points.size(); ++i)
    std::copy_n((points[i] - starts[i]).begin_raw(), dim, moves.col(i).data());
  vertices->update(moves);
  return moves;
}

template <int dim>
Records Deformation<dim>::by_cell(const Eigen::MatrixXd &vertex_shifts,
                                  const unsigned int n_cells) const
{
  Records result(dim << dim, n_cells);
  for (unsigned int c = 0; c < n_cells; ++c)
    for (unsigned int v = 0; v < 1U << dim; ++v)
      result.col(c).segment(dim * v, dim) = vertex_shifts.col(vertices->column(c, v));
  return result;
}

template <int dim>
void Deformation<dim>::update(Mesh<dim> &mesh, const BodySource &bodies)
{
  if (shifts.rows() > 0 && densities(mesh, *mesh.cells(), bodies).misfit <=
                               std::max(tolerance, achieved + tolerance / 3))
    return;
  if (!vertices)
  {
    vertices.emplace(mesh);
    find_freedom(mesh);
  }

  const unsigned int n_cells = mesh.cells()->size();
  shifts.setZero(dim << dim, n_cells);
  std::shared_ptr<const CellSet<dim>> cells = mesh.displaced_cells(shifts);
  for (int round = 0;; ++round)
  {
    const Densities now = densities(mesh, *cells, bodies);
    achieved = now.misfit;
    if (achieved < tolerance / 2 || round == 20)
      break;
    Records moves = by_cell(flow(cells, now), n_cells);
    int n_halvings = 0;
    for (; n_halvings < 5 &&
           !is_sound(*(cells = mesh.displaced_cells(shifts + moves)), mesh.undisplaced_cells());
         ++n_halvings)
      moves /= 2;
    if (n_halvings == 5)
      break;
    shifts += moves;
  }
  mesh.displace(shifts);
}

template <int dim>
void Deformation<dim>::save(ArchiveWriter &archive, const Mesh<dim> &mesh) const
{
  archive.add_records("deformation/shifts", shifts.leftCols(mesh.cells()->n_owned()));
  archive.add("deformation", achieved);
}

template <int dim>
void Deformation<dim>::restore(const ArchiveReader &archive, Mesh<dim> &mesh)
{
  archive.read("deformation", achieved);
  shifts = records_on_mesh(archive, "deformation/shifts", mesh, true);
  mesh.displace(shifts);
}

template class Deformation<2>;
template class Deformation<3>;
} // namespace silt
