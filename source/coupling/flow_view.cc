#include <silt/coupling/flow_view.h>

namespace silt
{
namespace
{
/// The point that lies @p height diameters above the surface, over one inside the body or near it.
template <int dim>
Point<dim> above_surface(const Body<dim> &body, const Point<dim> &point, const double height)
{
  return point + (height * body.smallest_diameter() - body.distance(point)) * body.outward(point);
}
} // namespace

template <int dim>
const Body<dim> *FlowView<dim>::body_at(const Point<dim> &point) const
{
  for (const Body<dim> *body : bodies.near(box_around(point, 0)))
    if (body->holds(point))
      return body;
  return nullptr;
}

template <int dim>
PointValues FlowView<dim>::sample(const std::vector<Point<dim>> &points) const
{
  // Only the ranks that own a point are sure to know the bodies there. For a point in one they give
  // a count, the way to the fluid, and the body's velocity.
  PointValues hidden = PointValues::Zero(points.size(), 1 + 2 * dim);
  typename CellSet<dim>::Finder find(*cells);
  for (unsigned int i = 0; i < points.size(); ++i)
    if (const Point<dim> point = cells->periodicity.wrap(points[i]); find(point))
      if (const Body<dim> *body = body_at(point))
      {
        const Tensor<1, dim> rigid =
            rigid_velocity<dim>(body_velocities[body->index], point - body->anchor());
        hidden(i, 0) = 1;
        std::copy_n((above_surface(*body, point, 1e-6) - point).begin_raw(), dim, &hidden(i, 1));
        std::copy_n(rigid.begin_raw(), dim, &hidden(i, 1 + dim));
      }
  sum_over_ranks(cells->communicator, hidden.data(), hidden.size());

  std::vector<Point<dim>> in_fluid = points;
  for (unsigned int i = 0; i < points.size(); ++i)
    in_fluid[i] += vector_at<dim>(hidden, i, 1) / std::max(hidden(i, 0), 1.);
  PointValues result(points.size(), dim + 1);
  result.leftCols(dim) = velocity.sample(in_fluid);
  result.rightCols(1) = density * kinematic_pressure.sample(in_fluid);
  for (unsigned int i = 0; i < points.size(); ++i)
    if (hidden(i, 0) > 0)
      result.row(i).head(dim) = hidden.row(i).tail(dim) / hidden(i, 0);
  // On a face between two ranks their answers can differ by round-off.
  MPI_Bcast(result.data(), static_cast<int>(result.size()), MPI_DOUBLE, 0, cells->communicator);
  return result;
}

template <int dim>
NamedFields<dim> FlowView<dim>::fields() const
{
  const TensorBasis<dim> &basis = velocity.basis();
  const Eigen::MatrixXd to_nodes = density * kinematic_pressure.basis().values_at(basis.nodes());
  CellField<dim> shown_velocity = velocity;
  CellField<dim> shown_pressure = velocity.blank(1);
  CellField<dim> distance = velocity.blank(1);
  double farthest = std::numeric_limits<double>::max();
  for (const Body<dim> &body : bodies.all())
    farthest = std::min(farthest, body.smallest_diameter());
  farthest = Utilities::MPI::min(farthest, cells->communicator);

  // For each node inside a body, a point just outside the surface.
  std::vector<double *> hidden_pressures;
  std::vector<Point<dim>> surface_points;
  for (unsigned int c = 0; c < cells->n_owned(); ++c)
  {
    shown_pressure.on_cell(c) = to_nodes * kinematic_pressure.on_cell(c);
    distance.on_cell(c).setConstant(farthest);
    for (const Body<dim> *body : bodies.near((*cells)[c].bounding_box(), farthest))
      for (unsigned int node = 0; node < basis.size(); ++node)
      {
        const Point<dim> point = (*cells)[c](basis.nodes()[node]);
        const double height = body->distance(point);
        distance.on_cell(c)(node) = std::min(distance.on_cell(c)(node), height);
        if (height >= 0)
          continue;
        const Tensor<1, dim> rigid =
            rigid_velocity<dim>(body_velocities[body->index], point - body->anchor());
        for (int d = 0; d < dim; ++d)
          shown_velocity.on_cell(c)(node, d) = rigid[d];

        hidden_pressures.push_back(&shown_pressure.on_cell(c)(node));
        surface_points.push_back(above_surface(*body, point, 1e-3));
      }
  }

  const auto on_surface = kinematic_pressure.sample(surface_points);
  for (unsigned int i = 0; i < hidden_pressures.size(); ++i)
    *hidden_pressures[i] = density * on_surface(i, 0);

  NamedFields<dim> result;
  result.emplace_back("velocity", std::move(shown_velocity));
  result.emplace_back("pressure", std::move(shown_pressure));
  if (farthest < std::numeric_limits<double>::max())
    result.emplace_back("distance", std::move(distance));
  for (auto &field : more_fields ? more_fields() : NamedFields<dim>())
    result.push_back(std::move(field));
  return result;
}

template struct FlowView<2>;
template struct FlowView<3>;
} // namespace silt
