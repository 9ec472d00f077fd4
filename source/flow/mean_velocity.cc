#include <silt/flow/mean_velocity.h>

#include <Eigen/LU>
#include <fmt/format.h>

namespace silt
{
namespace
{
void add_multiples(FlowVector &sum, const Eigen::VectorXd &factors,
                   const std::vector<FlowVector> &vectors)
{
  for (std::size_t i = 0; i < vectors.size(); ++i)
    for (unsigned int b = 0; b < sum.n_blocks(); ++b)
      owned_entries(sum.block(b)) += factors[i] * owned_entries(vectors[i].block(b));
}

/// That of each of the velocity's functions over the fluid, in one block of a vector.
template <int dim>
FlowVector integrals_of_functions(const typename LinearSystem<dim>::Step &step, const int direction)
{
  const ScalarSpace<dim> &space = step.spaces.velocity;
  FlowVector result = step.vector();
  const auto add = [&](const unsigned int cell, const Eigen::MatrixXd &values) {
    const Eigen::VectorXd integrals =
        values.transpose() * step.quadrature.rows(step.quadrature.weights, cell);
    space.scatter(cell, integrals.data(), result.block(direction));
  };
  const Eigen::MatrixXd whole =
      space.basis.values_at(QGauss<dim>(space.basis.degree() + 1).get_points());
  for (const unsigned int cell : step.quadrature.uncut_cells)
    add(cell, whole);
  for (const auto &cut : step.quadrature.region.cut)
    add(cut.cell, space.basis.values_at(cut.unit_points));
  step.spaces.compress(result, TaylorHood<dim>::Parts::all);
  step.rigid.fold(result);
  return result;
}

template <int dim>
void add_displacements(const RigidUnknowns<dim> &rigid, const int direction, FlowVector &vector)
{
  rigid.for_each_body(vector,
                      [&](auto own, const auto &body) { own += body.displacement.col(direction); });
}
} // namespace

template <int dim>
void check_mean_velocity(const FlowSettings<dim> &settings, const Periodicity<dim> &periodicity)
{
  if (!settings.mean_velocity)
    return;
  if (!periodicity.any())
    throw settings.section.error("Mean velocity", "needs Mesh/Periodic directions");
  for (int d = 0; d < dim; ++d)
    for (const double share : {0., 0.37, 0.71, 1.})
      if (periodicity.period[d] == 0 &&
          (*settings.mean_velocity)({}, share * settings.time.end)[d] != 0)
        throw settings.section.error(
            "Mean velocity",
            fmt::format("the mesh is not periodic in {}, so that component must be 0", "xyz"[d]));
}

template <int dim>
MeanVelocity<dim>::MeanVelocity(const LinearSystem<dim> &system, const ResidualNorm &norm)
    : step(system.step)
{
  Assert(step.settings.mean_velocity, ExcMessage("The deck gives no mean velocity."));
  double volume = step.quadrature.weights.sum();
  for (unsigned int body = 0; body < step.surfaces.halo.n_owned(); ++body)
    volume += step.surfaces.bodies[body].displacement(0, 0);
  volume = Utilities::MPI::sum(volume, step.spaces.mesh.communicator());

  for (int d = 0; d < dim; ++d)
    if (step.spaces.mesh.periodicity().period[d] > 0)
    {
      directions.push_back(d);
      add_displacements(step.rigid, d, weights.emplace_back(integrals_of_functions<dim>(step, d)));
    }
  const Tensor<1, 3> mean = (*step.settings.mean_velocity)({}, step.time);
  target = volume * Eigen::Vector3d(mean.begin_raw())(directions);
  relinearise(system, norm);
}

template <int dim>
void MeanVelocity<dim>::relinearise(const LinearSystem<dim> &system, const ResidualNorm &norm)
{
  const bool is_stabilised = Utilities::MPI::logical_or(system.uncut.has_streamline_diffusion(),
                                                        step.spaces.mesh.communicator());
  loads = weights;
  for (std::size_t i = 0; i < directions.size() && is_stabilised; ++i)
  {
    PointValues force = PointValues::Zero(step.quadrature.weights.size(), dim);
    force.col(directions[i]).setOnes();
    add_displacements(step.rigid, directions[i], loads[i] = system.tested(force));
  }
  tests = loads;
  for (FlowVector &test : tests)
  {
    step.constraints.apply(test);
    norm.weigh(test, test);
    norm.weigh(test, test);
    step.constraints.apply(test);
  }
  to_forces = inverse_products(tests, loads);
}

template <int dim>
void MeanVelocity<dim>::find_responses(const LinearMap &precondition)
{
  responses.clear();
  for (FlowVector load : loads)
  {
    step.constraints.apply(load);
    precondition(responses.emplace_back(step.vector()), load);
    step.constraints.apply(responses.back());
  }
  to_responses = inverse_products(weights, responses);
}

template <int dim>
void MeanVelocity<dim>::shift(FlowVector &x, const Numbers &integrals) const
{
  Assert(!responses.empty(), ExcMessage("Call find_responses() first."));
  add_multiples(x, to_responses * (integrals - products(weights, x)), responses);
}

template <int dim>
Tensor<1, dim> MeanVelocity<dim>::add_force(FlowVector &residual) const
{
  const Numbers forces = -to_forces * products(tests, residual);
  add_multiples(residual, forces, loads);
  Tensor<1, dim> force;
  for (std::size_t i = 0; i < directions.size(); ++i)
    force[directions[i]] = forces[i];
  return force;
}

template <int dim>
Eigen::VectorXd MeanVelocity<dim>::products(const Vectors &vectors, const FlowVector &other) const
{
  Numbers sums = Numbers::Zero(vectors.size());
  for (std::size_t i = 0; i < vectors.size(); ++i)
    for (unsigned int b = 0; b < other.n_blocks(); ++b)
      sums[i] += (owned_entries(vectors[i].block(b)) * owned_entries(other.block(b))).sum();
  sum_over_ranks(step.spaces.mesh.communicator(), sums.data(), sums.size());
  return sums;
}

template <int dim>
Eigen::MatrixXd MeanVelocity<dim>::inverse_products(const Vectors &rows,
                                                    const Vectors &columns) const
{
  Eigen::MatrixXd matrix(rows.size(), columns.size());
  for (std::size_t j = 0; j < columns.size(); ++j)
    matrix.col(j) = products(rows, columns[j]);
  return matrix.inverse();
}

template void check_mean_velocity(const FlowSettings<2> &, const Periodicity<2> &);
template void check_mean_velocity(const FlowSettings<3> &, const Periodicity<3> &);
template class MeanVelocity<2>;
template class MeanVelocity<3>;
} // namespace silt
