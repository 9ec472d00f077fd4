#include <silt/mesh/cell_field.h>

#include <limits>

namespace silt
{
namespace
{
/// Sets the unit coordinates of points in an affine cell. Returns a bit for each that lies in it.
template <int dim>
unsigned int locate_lanes(const CellMap<dim> &map, const std::array<VectorizedDouble, dim> &points,
                          std::array<VectorizedDouble, dim> &units)
{
  VectorizedDouble farthest = 0.;
  for (int i = 0; i < dim; ++i)
  {
    VectorizedDouble offset = 0.;
    for (int j = 0; j < dim; ++j)
      offset += map.inverse_jacobian()[i][j] * (points[j] - map.centre()[j]);
    farthest = std::max(farthest, std::abs(offset));
    units[i] = offset + 0.5;
  }
  unsigned int inside = 0;
  for (unsigned int lane = 0; lane < VectorizedDouble::size(); ++lane)
    inside |= static_cast<unsigned int>(farthest[lane] <= 0.5 + CellSet<dim>::slack) << lane;
  return inside;
}

/// For each of the @p points, its distance from this rank's cells and then the values there. Unless
/// the @p nearest place will do, that distance is zero or infinite.
template <int dim>
std::vector<double> answer(const CellField<dim> &field, const std::vector<Point<dim>> &points,
                           const bool nearest)
{
  const CellSet<dim> &set = field.cells();
  typename CellSet<dim>::Finder find(set);
  std::vector<double> answers(points.size() * (field.components() + 1),
                              std::numeric_limits<double>::infinity());
  for (std::size_t i = 0; i < points.size(); ++i)
    if (const auto place = nearest ? set.nearest(points[i]) : find(points[i]))
    {
      double *own = &answers[i * (field.components() + 1)];
      own[0] = nearest ? points[i].distance(set[place->cell](place->unit)) : 0;
      field.basis().evaluate(place->unit, field.on_cell(place->cell).data(), field.components(),
                             own + 1);
    }
  return answers;
}

/// Sets the @p missing rows of @p samples by the best answer of any rank, and returns those for
/// which there was none.
template <int dim>
std::vector<unsigned int>
ask_owners(const CellField<dim> &field, const std::vector<Point<dim>> &points,
           const std::vector<unsigned int> &missing, const bool nearest, PointValues &samples)
{
  const CellSet<dim> &set = field.cells();
  const unsigned int n_ranks = Utilities::MPI::n_mpi_processes(set.communicator);
  const unsigned int own_rank = Utilities::MPI::this_mpi_process(set.communicator);
  std::vector<std::vector<Point<dim>>> questions(n_ranks);
  std::vector<std::vector<unsigned int>> asked(n_ranks);
  for (unsigned int m = 0; m < missing.size(); ++m)
  {
    const Point<dim> point = set.periodicity.wrap(points[missing[m]]);
    for (const unsigned int rank : set.possible_owners(point))
      if (nearest || rank != own_rank)
      {
        questions[rank].push_back(point);
        asked[rank].push_back(m);
      }
  }

  std::vector<std::vector<double>> answers;
  for (const std::vector<Point<dim>> &received : send_to_ranks(set.communicator, questions))
    answers.push_back(answer(field, received, nearest));
  answers = send_to_ranks(set.communicator, answers);

  std::vector<double> least_distance(missing.size(), std::numeric_limits<double>::infinity());
  for (unsigned int rank = 0; rank < n_ranks; ++rank)
    for (std::size_t i = 0; i < asked[rank].size(); ++i)
      if (const double *own = &answers[rank][i * (field.components() + 1)];
          own[0] < least_distance[asked[rank][i]])
      {
        least_distance[asked[rank][i]] = own[0];
        std::copy_n(own + 1, field.components(), &samples(missing[asked[rank][i]], 0));
      }
  std::vector<unsigned int> unanswered;
  for (unsigned int m = 0; m < missing.size(); ++m)
    if (std::isinf(least_distance[m]))
      unanswered.push_back(missing[m]);
  return unanswered;
}
} // namespace

template <int dim>
CellField<dim>::CellField(std::shared_ptr<const CellSet<dim>> cells, const unsigned int degree,
                          const unsigned int n_components)
    : cell_set(std::move(cells)), polynomials(&TensorBasis<dim>::of_degree(degree)),
      n_components(n_components),
      values(Eigen::MatrixXd::Zero(Eigen::Index{polynomials->size()} * n_components,
                                   cell_set->n_owned()))
{}

template <int dim>
PointValues CellField<dim>::sample(const std::vector<Point<dim>> &points) const
{
  PointValues samples(points.size(), n_components);
  std::vector<unsigned int> missing;
  typename CellSet<dim>::Finder find(*cell_set);
  std::vector<VectorizedDouble> found(n_components);

  // Points that follow each other mostly share a cell. So each cell that is found is tried on a
  // batch.
  for (std::size_t first = 0; first < points.size(); first += VectorizedDouble::size())
  {
    const unsigned int count = std::min(points.size() - first, VectorizedDouble::size());
    std::array<Point<dim>, VectorizedDouble::size()> batch;
    std::array<VectorizedDouble, dim> coordinates;
    for (unsigned int lane = 0; lane < VectorizedDouble::size(); ++lane)
    {
      batch[lane] = cell_set->periodicity.wrap(points[first + std::min(lane, count - 1)]);
      for (int d = 0; d < dim; ++d)
        coordinates[d][lane] = batch[lane][d];
    }
    for (unsigned int open = (1U << count) - 1, done = 0; open != 0; open &= ~done)
    {
      const unsigned int lane = __builtin_ctz(open);
      done = 1U << lane;
      const auto place = find(batch[lane]);
      if (!place)
        missing.push_back(first + lane);
      else if (const double *nodal = values.col(place->cell).data();
               !(*cell_set)[place->cell].is_affine())
        polynomials->evaluate(place->unit, nodal, n_components, &samples(first + lane, 0));
      else
      {
        std::array<VectorizedDouble, dim> units;
        done |= open & locate_lanes<dim>((*cell_set)[place->cell], coordinates, units);
        polynomials->evaluate(units, nodal, n_components, found.data());
        for (unsigned int rest = done; rest != 0; rest &= rest - 1)
          for (unsigned int c = 0, other = __builtin_ctz(rest); c < n_components; ++c)
            samples(first + other, c) = found[c][other];
      }
    }
  }
  sample_elsewhere(points, missing, samples);
  return samples;
}

template <int dim>
void CellField<dim>::sample_elsewhere(const std::vector<Point<dim>> &points,
                                      const std::vector<unsigned int> &missing,
                                      PointValues &samples) const
{
  // The search for the nearest cell is slow, and only points outside the mesh need it.
  const std::vector<unsigned int> outside = ask_owners(*this, points, missing, false, samples);
  if (Utilities::MPI::logical_or(!outside.empty(), cell_set->communicator))
    ask_owners(*this, points, outside, true, samples);
}

template class CellField<2>;
template class CellField<3>;
} // namespace silt
