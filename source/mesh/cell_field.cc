#include <silt/mesh/cell_field.h>

#include <limits>

namespace silt
{
template <int dim>
CellField<dim>::CellField(std::shared_ptr<const CellSet<dim>> cells, const unsigned int degree,
                          const unsigned int n_components)
    : cell_set(std::move(cells)), polynomials(&TensorBasis<dim>::of_degree(degree)),
      n_components(n_components),
      values(Eigen::MatrixXd::Zero(Eigen::Index{polynomials->size()} * n_components,
                                   cell_set->n_owned()))
{}

template <int dim>
typename CellField<dim>::Samples CellField<dim>::sample(const std::vector<Point<dim>> &points) const
{
  Samples samples(points.size(), n_components);
  std::vector<unsigned int> missing;
  typename CellSet<dim>::Finder find(*cell_set);
  for (unsigned int i = 0; i < points.size(); ++i)
    if (const auto place = find(cell_set->periodicity.wrap(points[i])))
      polynomials->evaluate(place->unit, values.col(place->cell).data(), n_components,
                            &samples(i, 0));
    else
      missing.push_back(i);
  sample_elsewhere(points, missing, samples);
  return samples;
}

template <int dim>
void CellField<dim>::sample_elsewhere(const std::vector<Point<dim>> &points,
                                      const std::vector<unsigned int> &missing,
                                      Samples &samples) const
{
  const CellSet<dim> &set = *cell_set;
  const unsigned int n_ranks = Utilities::MPI::n_mpi_processes(set.communicator);
  std::vector<std::vector<Point<dim>>> questions(n_ranks);
  std::vector<std::vector<unsigned int>> asked(n_ranks);
  for (unsigned int m = 0; m < missing.size(); ++m)
  {
    const Point<dim> point = set.periodicity.wrap(points[missing[m]]);
    for (const unsigned int rank : set.possible_owners(point))
    {
      questions[rank].push_back(point);
      asked[rank].push_back(m);
    }
  }

  // An answer is the distance from the point to the rank's cells, and the values there.
  questions = send_to_ranks(set.communicator, questions);
  std::vector<std::vector<double>> answers(n_ranks);
  typename CellSet<dim>::Finder find(set);
  for (unsigned int rank = 0; rank < n_ranks; ++rank)
  {
    answers[rank].resize(questions[rank].size() * (n_components + 1));
    double *answer = answers[rank].data();
    for (const Point<dim> &point : questions[rank])
    {
      const auto inside = find(point);
      const auto place = inside ? *inside : set.nearest(point).value();
      answer[0] = inside ? 0 : point.distance(set[place.cell](place.unit));
      polynomials->evaluate(place.unit, values.col(place.cell).data(), n_components, answer + 1);
      answer += n_components + 1;
    }
  }

  answers = send_to_ranks(set.communicator, answers);
  std::vector<double> least_distance(missing.size(), std::numeric_limits<double>::infinity());
  for (unsigned int rank = 0; rank < n_ranks; ++rank)
  {
    const double *answer = answers[rank].data();
    for (const unsigned int m : asked[rank])
    {
      if (answer[0] < least_distance[m])
      {
        least_distance[m] = answer[0];
        std::copy_n(answer + 1, n_components, &samples(missing[m], 0));
      }
      answer += n_components + 1;
    }
  }
}

template class CellField<2>;
template class CellField<3>;
} // namespace silt
