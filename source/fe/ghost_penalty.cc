#include <silt/fe/ghost_penalty.h>
#include <silt/mesh/boundary_faces.h>

#include <deal.II/base/quadrature_lib.h>

namespace silt
{
namespace
{
/// The points of @p gauss, squeezed into the layer at a face of the unit cell.
///
/// Up to degree three the layer is the whole cell. A polynomial of higher degree grows so fast
/// outside its cell that the penalty would swamp the equations, so its layer is only as deep as
/// allows Chebyshev's polynomial the growth that the quadratic one has over a whole cell.
template <int dim>
std::vector<Point<dim>> layer_at(const unsigned int face, const Quadrature<dim> &gauss,
                                 const unsigned int degree)
{
  const double depth = degree <= 3 ? 1 : (std::cosh(2 * std::acosh(3.) / degree) - 1) / 2;
  std::vector<Point<dim>> points = gauss.get_points();
  for (Point<dim> &point : points)
    point[face / 2] = face % 2 == 0 ? depth * point[face / 2] : 1 - depth * (1 - point[face / 2]);
  return points;
}

/// The matrix for two cells, per volume of the first. @p shift takes the second to its periodic
/// image beside the first. A coarser second cell has no @p second_face and is left out of the
/// integral, because the first's polynomial would grow too much over it.
template <int dim>
Eigen::MatrixXd penalty_matrix(const CellMap<dim> &first, const unsigned int first_face,
                               const CellMap<dim> &second,
                               const std::optional<unsigned int> second_face,
                               const Tensor<1, dim> &shift, const TensorBasis<dim> &basis)
{
  const QGauss<dim> gauss(basis.degree() + 1);
  std::vector<Point<dim>> in_first = layer_at(first_face, gauss, basis.degree());
  std::vector<Point<dim>> in_second;
  std::vector<double> weights;
  for (unsigned int q = 0; q < gauss.size(); ++q)
  {
    in_second.push_back(second.invert(first(in_first[q]) - shift));
    weights.push_back((second_face ? 1 : 2) * gauss.weight(q));
  }
  if (second_face)
  {
    for (const Point<dim> &point : layer_at(*second_face, gauss, basis.degree()))
    {
      in_first.push_back(first.invert(second(point) + shift));
      in_second.push_back(point);
    }
    weights.insert(weights.end(), gauss.get_weights().begin(), gauss.get_weights().end());
  }

  Eigen::MatrixXd difference(weights.size(), 2 * basis.size());
  difference << basis.values_at(in_first), -basis.values_at(in_second);
  return difference.transpose() *
         Eigen::Map<Eigen::VectorXd>(weights.data(), weights.size()).asDiagonal() * difference;
}

/// That of a @p matrix whose second cell follows the first in a @p direction.
template <int dim>
JumpForm jump_form(const Eigen::MatrixXd &matrix, const unsigned int direction,
                   const TensorBasis<dim> &basis)
{
  const unsigned int degree = basis.degree();
  JumpForm form{{}, Utilities::pow(degree + 1, direction), {}, {}};
  std::vector<unsigned int> off_face;
  for (unsigned int node = 0; node < basis.size(); ++node)
    if (node / form.stride % (degree + 1) == 0)
    {
      form.line_starts.push_back(node);
      for (unsigned int m = 1; m <= degree; ++m)
        off_face.push_back(basis.size() + node + m * form.stride);
    }
  std::vector<Point<dim>> beyond(degree);
  for (unsigned int m = 1; m <= degree; ++m)
    beyond[m - 1][0] = 1 + basis.nodes()[m][0];
  form.extension = basis.values_at(beyond).leftCols(degree + 1);
  form.weights = matrix(off_face, off_face);
  return form;
}
} // namespace

template <int dim>
std::vector<DenseBlock> ghost_penalty(const Mesh<dim> &mesh, const FluidRegion<dim> &region,
                                      const unsigned int degree)
{
  AssertDimension(region.cells.size(), mesh.cells()->size());
  using State = typename FluidRegion<dim>::State;
  const CellSet<dim> &cells = *mesh.cells();
  const TensorBasis<dim> &basis = TensorBasis<dim>::of_degree(degree);
  std::array<std::shared_ptr<const Eigen::MatrixXd>, 2 * dim> shared;
  std::array<std::shared_ptr<const JumpForm>, 2 * dim> jumps;

  std::vector<DenseBlock> blocks;
  for (unsigned int c = 0; c < cells.n_owned(); ++c)
    for (unsigned int face = 0; face < 2 * dim && !region.is(c, State::covered); ++face)
    {
      const auto &cell = mesh.cell(c);
      if (is_on_wall(cell, face) || cell->neighbor_or_periodic_neighbor(face)->has_children())
        continue;
      const auto neighbour = cell->neighbor_or_periodic_neighbor(face);
      const unsigned int other = mesh.number(neighbour);
      if (region.is(other, State::covered) ||
          (region.is(c, State::uncut) && region.is(other, State::uncut)))
        continue;

      // A face goes with the finer cell, else with the one that has it on an upper side.
      const bool is_periodic = cell->at_boundary(face);
      std::optional<unsigned int> other_face;
      if (neighbour->level() == cell->level())
      {
        other_face =
            is_periodic ? cell->periodic_neighbor_face_no(face) : cell->neighbor_face_no(face);
        if (face % 2 != *other_face % 2 ? face % 2 == 0 : neighbour->id() < cell->id())
          continue;
      }

      const auto compute = [&] {
        return std::make_shared<const Eigen::MatrixXd>(penalty_matrix(
            cells[c], face, cells[other], other_face, neighbour_shift(mesh, cell, face), basis));
      };
      const bool is_regular = cells[c].has_shape_of(cells[other]);
      if (is_regular && !shared[face])
      {
        shared[face] = compute();
        jumps[face] = std::make_shared<const JumpForm>(jump_form(*shared[face], face / 2, basis));
      }
      blocks.push_back({{c, other},
                        is_regular ? shared[face] : compute(),
                        cells[c].volume(),
                        is_regular && face % 2 == 1 ? jumps[face] : nullptr});
    }
  return blocks;
}

template std::vector<DenseBlock> ghost_penalty(const Mesh<2> &, const FluidRegion<2> &,
                                               unsigned int);
template std::vector<DenseBlock> ghost_penalty(const Mesh<3> &, const FluidRegion<3> &,
                                               unsigned int);
} // namespace silt
