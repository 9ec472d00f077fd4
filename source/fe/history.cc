#include <silt/fe/history.h>

namespace silt
{
template <int dim>
std::array<std::vector<Point<dim>>, 2> origins(const CellPoints<dim> &points,
                                               const AleMap<dim> &map)
{
  std::array<std::vector<Point<dim>>, 2> result{points.points, points.points};
  std::vector<std::array<Tensor<1, dim>, 2>> shifts;
  for (unsigned int cell = 0; map && cell + 1 < points.starts.size(); ++cell)
    if (const unsigned int start = points.starts[cell]; points.count(cell) > 0)
    {
      shifts.assign(points.count(cell), {});
      map(make_array_view(points.points, start, shifts.size()), make_array_view(shifts));
      for (unsigned int q = 0; q < shifts.size(); ++q)
        for (const int age : {0, 1})
          result[age][start + q] -= shifts[q][age];
    }
  return result;
}

template <int dim>
typename History<dim>::Trace History<dim>::trace(const CellPoints<dim> &points,
                                                 const AleMap<dim> &map,
                                                 const StepWeights &weights) const
{
  const std::array<std::vector<Point<dim>>, 2> places = origins(points, map);
  const auto state_at = [&](const CellField<dim> &velocity,
                            const std::vector<Point<dim>> &old_places) {
    const PointValues values = velocity.sample(old_places);
    PointValues state(old_places.size(), 2 * dim);
    for (unsigned int q = 0; q < old_places.size(); ++q)
      for (int d = 0; d < dim; ++d)
      {
        state(q, d) = values(q, d);
        state(q, dim + d) = old_places[q][d] - points.points[q][d];
      }
    return state;
  };

  Trace result{state_at(latest, places[0]), {}};
  if (!second)
    result.second.setZero(result.first.rows(), 2 * dim);
  else if (weights.carries_rate)
    result.second = second->sample(places[0]);
  else
    result.second = state_at(*second, places[1]);
  if (correction)
    result.second.leftCols(dim) += correction->sample(places[0]);
  return result;
}

template <int dim>
void History<dim>::correct(const PointValues &change, const FluidQuadrature<dim> &quadrature,
                           Trace &old, const StepWeights &weights)
{
  AssertDimension(change.rows(), quadrature.weights.size());
  if (weights.carries_rate)
    old.first.leftCols(dim) += change;
  else
    next_correction = quadrature.project(change, latest.basis().degree());
}

template <int dim>
void History<dim>::push(CellField<dim> velocity, const FluidQuadrature<dim> &quadrature,
                        const Trace &old, const StepWeights &weights)
{
  AssertDimension(velocity.components(), latest.components());
  if (weights.carries_rate)
  {
    PointValues state = PointValues::Zero(old.first.rows(), 2 * dim);
    state.leftCols(dim) = quadrature.values(velocity);
    second = quadrature.project(weights.next_second(state, old.first, old.second),
                                velocity.basis().degree());
  }
  else
    second = std::move(latest);
  latest = std::move(velocity);
  correction = std::exchange(next_correction, std::nullopt);
}

template <int dim>
void History<dim>::save(ArchiveWriter &archive) const
{
  archive.add_records("flow/velocity", latest.columns());
  if (correction)
    archive.add_records("flow/correction", correction->columns());
  if (!second)
    return;
  save_cells(archive, "flow/second/cells", second->cells());
  archive.add_records("flow/second/values", second->columns());
}

template <int dim>
void History<dim>::restore(const ArchiveReader &archive, const Mesh<dim> &mesh)
{
  latest.columns() = records_on_mesh(archive, "flow/velocity", mesh);
  if (archive.has("flow/correction"))
    correction.emplace(latest.blank(dim)).columns() =
        records_on_mesh(archive, "flow/correction", mesh);
  if (!archive.has("flow/second/cells"))
    return;
  Records values = archive.records("flow/second/values");
  second.emplace(load_cells(archive, "flow/second/cells", *mesh.cells()), latest.basis().degree(),
                 values.rows() / latest.basis().size());
  second->columns() = std::move(values);
}

template class History<2>;
template class History<3>;
template std::array<std::vector<Point<2>>, 2> origins(const CellPoints<2> &, const AleMap<2> &);
template std::array<std::vector<Point<3>>, 2> origins(const CellPoints<3> &, const AleMap<3> &);
} // namespace silt
