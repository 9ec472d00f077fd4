#include <silt/flow/solver/streamwise_smoother.h>

#include <deal.II/base/quadrature_lib.h>

#include <numeric>
#include <set>

namespace silt
{
namespace
{
/// The block of nodes @p a and @p b in a matrix that has one component after another.
template <int dim>
typename BlockFactors<dim>::Block block_of_nodes(const Eigen::MatrixXf &matrix,
                                                 const Eigen::Index a, const Eigen::Index b)
{
  const Eigen::Index n = matrix.rows() / dim;
  typename BlockFactors<dim>::Block block;
  for (int j = 0; j < dim; ++j)
    for (int i = 0; i < dim; ++i)
      block(i, j) = matrix(i * n + a, j * n + b);
  return block;
}

/// A direction by which to sort the nodes: the axis that is nearest to the mean transport, with a
/// trace of the others, so that the nodes of a box come plane by plane and row by row.
template <int dim>
Tensor<1, dim> downstream(const LinearSystem<dim> &system)
{
  const CellSet<dim> &cells = *system.step.spaces.cells;
  Tensor<1, dim> sum;
  for (unsigned int c = 0; c < cells.n_owned(); ++c)
  {
    const auto &cell = system.linearisation.cells[c];
    sum += cells[c].volume() * (cell.transport + 1e-3 * cell.speed * Point<dim>::unit_vector(0));
  }
  sum_over_ranks(cells.communicator, &sum[0], dim);
  int axis = 0;
  for (int d = 1; d < dim; ++d)
    axis = std::abs(sum[d]) > std::abs(sum[axis]) ? d : axis;
  Tensor<1, dim> direction;
  for (int d = 0; d < dim; ++d)
    direction[(axis + d) % dim] =
        std::pow(1e-4, d) * (sum[(axis + d) % dim] < -0.01 * sum.norm() ? -1 : 1);
  return direction;
}
} // namespace

template <int dim>
bool StreamwiseSmoother<dim>::suits(const LinearSystem<dim> &system)
{
  const Linearisation<dim> &coefficients = system.linearisation;
  if (coefficients.reaction > 0 || (dim == 3 && system.step.settings.degree > 3) ||
      !system.step.settings.supg)
    return false;
  const CellSet<dim> &cells = *system.step.spaces.cells;
  bool convects = false;
  for (unsigned int c = 0; c < cells.n_owned(); ++c)
    convects |= coefficients.cells[c].speed * cells[c].longest_edge() > 4 * coefficients.viscosity;
  return Utilities::MPI::logical_or(convects, cells.communicator);
}

template <int dim>
StreamwiseSmoother<dim>::StreamwiseSmoother(const LinearSystem<dim> &system)
    : space(system.step.spaces.velocity),
      at_gauss_points(space.basis.tabulate(QGauss<dim>(space.basis.degree() + 1).get_points())),
      scale(system.linearisation.viscosity *
            std::pow(space.mesh.bounding_box().side_length(0), dim - 2))
{
  number_nodes(system);
  const std::vector<ForeignBlock> received = exchange(system);
  make_pattern(system, received);

  const unsigned int rank = space.partitioner->this_mpi_process();
  for (const Element &element : elements_of(system))
  {
    const std::vector<unsigned int> rows = rows_of(element, rank);
    const Eigen::MatrixXf matrix = matrix_of(system, element, rank, rows);
    for (std::size_t a = 0; a < rows.size(); ++a)
      factors->for_columns(rows[a], rows, [&](const std::size_t b, Block &block) {
        block += block_of_nodes<dim>(matrix, a, b);
      });
  }
  for (const ForeignBlock &foreign : received)
    factors->for_columns(foreign.row, {foreign.column},
                         [&](std::size_t /*i*/, Block &block) { block += foreign.block; });

  std::vector<std::pair<unsigned int, Block>> projectors;
  for (const auto &[index, projector] : system.step.spaces.boundary_nodes.sliding)
    if (row_of_entry[index] != space.none)
      projectors.emplace_back(
          row_of_entry[index],
          Eigen::Matrix<double, dim, dim>::NullaryExpr([p = projector](const auto i, const auto j) {
            return p[i][j];
          }).template cast<float>());
  factors->project(projectors);
  factors->factorise();
}

template <int dim>
std::vector<typename StreamwiseSmoother<dim>::Element>
StreamwiseSmoother<dim>::elements_of(const LinearSystem<dim> &system)
{
  std::vector<Element> elements;
  for (const unsigned int cell : system.step.quadrature.uncut_cells)
    elements.push_back({{cell, DenseBlock::none}});
  for (const auto *blocks : {&system.dense.cut_cells, &system.dense.velocity_penalties})
    for (const DenseBlock &block : *blocks)
      elements.push_back({block.cells, &block});
  for (const auto *matrices : {&system.dense.coupled, &system.dense.newton})
    for (const auto &[cell, matrix] : *matrices)
      elements.push_back({{cell, DenseBlock::none}, nullptr, &matrix});
  return elements;
}

template <int dim>
template <typename Visitor>
void StreamwiseSmoother<dim>::for_each_term(const Element &element, const Visitor &visit) const
{
  for (unsigned int i = 0; i < 2 && element.cells[i] != DenseBlock::none; ++i)
    space.for_each_term(element.cells[i],
                        [&](const auto node, const auto entry, const auto weight) {
                          visit(i * space.basis.size() + node, entry, weight);
                        });
}

template <int dim>
Eigen::MatrixXf StreamwiseSmoother<dim>::matrix_of(const LinearSystem<dim> &system,
                                                   const Element &element, const unsigned int rank,
                                                   const std::vector<unsigned int> &rows) const
{
  if (element.scalar == nullptr && element.coupled == nullptr)
    return cell_matrix(system, element.cells[0], rank, rows);
  std::vector<std::tuple<unsigned int, Eigen::Index, double>> terms;
  for_each_term(element, [&](const auto node, const auto entry, const double weight) {
    if (owners[entry] == rank)
      terms.emplace_back(
          node, std::lower_bound(rows.begin(), rows.end(), row_of_entry[entry]) - rows.begin(),
          weight);
  });

  const auto n = static_cast<Eigen::Index>(rows.size());
  const Eigen::MatrixXd &nodal = element.scalar ? *element.scalar->matrix : *element.coupled;
  const double factor = (element.scalar ? element.scalar->factor : 1) / scale;
  const int n_components = element.scalar ? 1 : dim;
  Eigen::MatrixXf matrix = Eigen::MatrixXf::Zero(dim * n, dim * n);
  for (int j = 0; j < n_components; ++j)
    for (const auto &[trial, b, trial_weight] : terms)
      for (int i = 0; i < n_components; ++i)
        for (const auto &[test, a, test_weight] : terms)
          matrix(i * n + a, j * n + b) += static_cast<float>(
              factor * test_weight * trial_weight *
              nodal(i * space.basis.size() + test, j * space.basis.size() + trial));
  for (int d = 1; d < dim && element.scalar; ++d)
    matrix.block(d * n, d * n, n, n) = matrix.topLeftCorner(n, n);
  return matrix;
}

template <int dim>
void StreamwiseSmoother<dim>::number_nodes(const LinearSystem<dim> &system)
{
  std::vector<bool> is_wanted = touches_fluid(space, system.step.quadrature.region);
  for (const auto &node : system.step.spaces.boundary_nodes.fixed)
    is_wanted[node.index] = false;
  for (const auto &node : system.step.rigid.tied_nodes())
    is_wanted[node.index] = false;

  const CellSet<dim> &cells = *system.step.spaces.cells;
  const Tensor<1, dim> direction = downstream(system);
  std::vector<std::pair<double, unsigned int>> order;
  for (unsigned int c = 0; c < cells.size(); ++c)
    for (unsigned int node = 0; node < space.basis.size(); ++node)
      if (const unsigned int entry = space.index(c, node);
          space.is_owned(entry) && is_wanted[entry])
      {
        is_wanted[entry] = false;
        order.emplace_back(direction * cells[c](space.basis.nodes()[node]), entry);
      }
  std::sort(order.begin(), order.end());

  // The owners tell the others, counting from one.
  std::array<ScalarVector, 2> told{ScalarVector(space.partitioner),
                                   ScalarVector(space.partitioner)};
  for (const auto &[place, entry] : order)
  {
    entry_of_row.push_back(entry);
    told[0].local_element(entry) = space.partitioner->this_mpi_process() + 1;
    told[1].local_element(entry) = static_cast<double>(entry_of_row.size());
  }
  for (const ScalarVector &numbers : told)
    numbers.update_ghost_values();
  for (unsigned int i = 0; i < space.n_held(); ++i)
  {
    owners.push_back(static_cast<unsigned int>(told[0].local_element(i)) - 1);
    row_of_entry.push_back(static_cast<unsigned int>(told[1].local_element(i)) - 1);
  }
}

template <int dim>
std::vector<unsigned int> StreamwiseSmoother<dim>::rows_of(const Element &element,
                                                           const unsigned int rank) const
{
  std::vector<unsigned int> rows;
  for_each_term(element, [&](auto, const auto entry, auto) {
    if (owners[entry] == rank)
      rows.push_back(row_of_entry[entry]);
  });
  std::sort(rows.begin(), rows.end());
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  return rows;
}

/// It has the terms of UncutOperator, but for the Laplacian in SUPG. A bent cell is taken as its
/// linearisation.
template <int dim>
Eigen::MatrixXf StreamwiseSmoother<dim>::cell_matrix(const LinearSystem<dim> &system,
                                                     const unsigned int cell,
                                                     const unsigned int rank,
                                                     const std::vector<unsigned int> &rows) const
{
  const CellMap<dim> &map = (*system.step.spaces.cells)[cell];
  const auto &coefficients = system.linearisation.cells[cell];
  const auto n = static_cast<Eigen::Index>(rows.size());
  const Eigen::Index n_points = space.basis.size();
  const double h = map.shortest_edge();
  const double viscosity = system.linearisation.viscosity;

  // Lengths are in h, and speeds in ν / h.
  const Eigen::VectorXd roots = (system.step.quadrature.rows(system.step.quadrature.weights, cell) *
                                 viscosity / (h * h * scale))
                                    .cwiseSqrt();
  Eigen::MatrixXf functions = Eigen::MatrixXf::Zero(n_points, n);
  Eigen::MatrixXf slopes = Eigen::MatrixXf::Zero(n_points, dim * n);
  space.for_each_term(cell, [&](const auto node, const auto entry, const double weight) {
    if (owners[entry] != rank)
      return;
    const auto a = std::lower_bound(rows.begin(), rows.end(), row_of_entry[entry]) - rows.begin();
    functions.col(a) +=
        (weight * roots.cwiseProduct(at_gauss_points.values.col(node))).template cast<float>();
    for (int d = 0; d < dim; ++d)
      for (int e = 0; e < dim; ++e)
        if (const double factor = weight * h * map.inverse_jacobian()[e][d];
            std::abs(factor) > 1e-12)
          slopes.col(d * n + a) +=
              (factor * roots.cwiseProduct(at_gauss_points.derivatives[e].col(node)))
                  .template cast<float>();
  });

  const auto [transport, gradient] = system.uncut.coefficients_of(cell);
  const double time = h * h / viscosity;
  Eigen::MatrixXf convected = Eigen::MatrixXf::Zero(n_points, n);
  for (int d = 0; d < dim; ++d)
    convected += (time / h * transport.col(d)).template cast<float>().asDiagonal() *
                 slopes.middleCols(d * n, n);
  const Eigen::MatrixXf tests =
      functions + static_cast<float>(coefficients.supg / time) * convected;
  Eigen::MatrixXf scalar =
      tests.transpose() *
      (convected + static_cast<float>(time * coefficients.resistance) * functions);

  Eigen::MatrixXf matrix = slopes.transpose() * slopes;
  for (int d = 0; d < dim; ++d)
    scalar += matrix.block(d * n, d * n, n, n);
  matrix *= static_cast<float>(coefficients.grad_div / viscosity);
  for (int i = 0; i < dim; ++i)
  {
    matrix.block(i * n, i * n, n, n) += scalar;
    for (int j = 0; j < dim && gradient.size() > 0; ++j)
      matrix.block(i * n, j * n, n, n).noalias() +=
          tests.transpose() *
          ((time * gradient.col(i * dim + j)).template cast<float>().asDiagonal() * functions);
  }
  return matrix;
}

template <int dim>
std::vector<typename StreamwiseSmoother<dim>::ForeignBlock>
StreamwiseSmoother<dim>::exchange(const LinearSystem<dim> &system) const
{
  std::vector<std::vector<ForeignBlock>> outgoing(space.partitioner->n_mpi_processes());
  for (const Element &element : elements_of(system))
  {
    std::set<unsigned int> others;
    for_each_term(element, [&](auto, const auto entry, auto) {
      if (!space.is_owned(entry) && owners[entry] != space.none)
        others.insert(owners[entry]);
    });
    for (const unsigned int rank : others)
    {
      const std::vector<unsigned int> rows = rows_of(element, rank);
      const Eigen::MatrixXf matrix = matrix_of(system, element, rank, rows);
      for (std::size_t a = 0; a < rows.size(); ++a)
        for (std::size_t b = 0; b < rows.size(); ++b)
          outgoing[rank].push_back({rows[a], rows[b], block_of_nodes<dim>(matrix, a, b)});
    }
  }
  return joined(send_to_ranks(space.mesh.communicator(), outgoing));
}

template <int dim>
void StreamwiseSmoother<dim>::make_pattern(const LinearSystem<dim> &system,
                                           const std::vector<ForeignBlock> &received)
{
  // Each row has the columns of some lists.
  std::vector<std::vector<unsigned int>> lists;
  std::vector<std::vector<unsigned int>> lists_of_row(entry_of_row.size());
  for (const Element &element : elements_of(system))
  {
    lists.push_back(rows_of(element, space.partitioner->this_mpi_process()));
    for (const unsigned int row : lists.back())
      lists_of_row[row].push_back(lists.size() - 1);
  }
  std::vector<std::vector<unsigned int>> foreign_columns(entry_of_row.size());
  for (const ForeignBlock &foreign : received)
    foreign_columns[foreign.row].push_back(foreign.column);

  std::vector<std::size_t> starts{0};
  std::vector<unsigned int> columns;
  std::vector<unsigned int> last_row(entry_of_row.size(), space.none);
  for (unsigned int row = 0; row < entry_of_row.size(); ++row)
  {
    const auto add = [&](const std::vector<unsigned int> &list) {
      for (const unsigned int column : list)
        if (std::exchange(last_row[column], row) != row)
          columns.push_back(column);
    };
    add({row});
    add(foreign_columns[row]);
    for (const unsigned int list : lists_of_row[row])
      add(lists[list]);
    std::sort(columns.begin() + starts.back(), columns.end());
    starts.push_back(columns.size());
  }
  factors.emplace(std::move(starts), std::move(columns));
}

template <int dim>
void StreamwiseSmoother<dim>::apply(FlowVector &correction, const FlowVector &residual) const
{
  double size = std::numeric_limits<double>::min();
  for (int d = 0; d < dim && !entry_of_row.empty(); ++d)
    size = std::max(size, owned_entries(residual.block(d)).abs().maxCoeff());
  values.resize(entry_of_row.size());
  for (std::size_t row = 0; row < values.size(); ++row)
    for (int d = 0; d < dim; ++d)
      values[row][d] =
          static_cast<float>(residual.block(d).local_element(entry_of_row[row]) / size);

  factors->solve(values);

  for (int d = 0; d < dim; ++d)
  {
    correction.block(d) = 0;
    for (std::size_t row = 0; row < values.size(); ++row)
      correction.block(d).local_element(entry_of_row[row]) = size / scale * values[row][d];
  }
}

template class StreamwiseSmoother<2>;
template class StreamwiseSmoother<3>;
} // namespace silt
