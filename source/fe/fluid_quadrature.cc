#include <silt/fe/fluid_quadrature.h>

#include <Eigen/Cholesky>

namespace silt
{
template <int dim>
FluidQuadrature<dim>::FluidQuadrature(std::shared_ptr<const CellSet<dim>> cell_set,
                                      FluidRegion<dim> fluid_region, const unsigned int degree)
    : cells(std::move(cell_set)), region(std::move(fluid_region)), gauss(degree + 1)
{
  AssertDimension(region.cells.size(), cells->size());
  using State = typename FluidRegion<dim>::State;
  std::size_t n_points =
      gauss.size() * std::count_if(region.cells.begin(), region.cells.begin() + cells->n_owned(),
                                   [](const auto &cell) { return cell.state == State::uncut; });
  for (const auto &cut : region.cut)
    n_points += cut.unit_points.size();
  this->points.reserve(n_points);
  weights.resize(static_cast<Eigen::Index>(n_points));
  double *weight = weights.data();

  auto cut = region.cut.begin();
  for (unsigned int c = 0; c < cells->n_owned(); ++c)
  {
    const CellMap<dim> &map = (*cells)[c];
    if (region.is(c, State::uncut))
    {
      uncut_cells.push_back(c);
      const double volume = map.volume();
      for (unsigned int q = 0; q < gauss.size(); ++q)
      {
        this->points.push_back(map(gauss.point(q)));
        *weight++ = gauss.weight(q) *
                    (map.is_affine() ? volume : determinant(map.jacobian(gauss.point(q))));
      }
    }
    else if (region.is(c, State::cut))
    {
      Assert(cut != region.cut.end() && cut->cell == c,
             ExcMessage("Each cut cell needs its rule, in ascending order."));
      for (const Point<dim> &unit : cut->unit_points)
        this->points.push_back(map(unit));
      weight = std::copy(cut->weights.begin(), cut->weights.end(), weight);
      ++cut;
    }
    this->close_cell();
  }
}

template <int dim>
template <typename Visitor>
void FluidQuadrature<dim>::for_each_cell(const TensorBasis<dim> &basis, const Visitor &visit) const
{
  const typename TensorBasis<dim>::Table table = basis.tabulate(gauss.get_points());
  for (unsigned int c = 0; c < cells->n_owned(); ++c)
    if (region.is(c, FluidRegion<dim>::State::uncut))
      visit(c, gauss.get_points(), table);
  for (const auto &cut : region.cut)
    visit(cut.cell, cut.unit_points, basis.tabulate(cut.unit_points));
}

template <int dim>
PointValues FluidQuadrature<dim>::values(const CellField<dim> &field) const
{
  Assert(field.cells().n_owned() == cells->n_owned(),
         ExcMessage("The field is on other cells. Use its sample()."));
  PointValues samples(weights.size(), field.components());
  const Eigen::MatrixXd table = field.basis().values_at(gauss.get_points());
  Eigen::MatrixXd found(table.rows(), field.components());
  for (const unsigned int c : uncut_cells)
  {
    for (unsigned int i = 0; i < field.components(); ++i)
      found.col(i).noalias() = table * field.on_cell(c).col(i);
    rows(samples, c) = found;
  }
  constexpr std::size_t n_lanes = VectorizedDouble::size();
  std::vector<VectorizedDouble> values(field.components());
  for (const auto &cut : region.cut)
    for (std::size_t first = 0, n = cut.unit_points.size(); first < n; first += n_lanes)
    {
      std::array<VectorizedDouble, dim> batch;
      for (std::size_t lane = 0; lane < n_lanes; ++lane)
        for (int d = 0; d < dim; ++d)
          batch[d][lane] = cut.unit_points[std::min(first + lane, n - 1)][d];
      field.basis().evaluate(batch, field.on_cell(cut.cell).data(), values.size(), values.data());
      for (std::size_t lane = 0; lane < std::min(n_lanes, n - first); ++lane)
        for (unsigned int i = 0; i < values.size(); ++i)
          samples(this->starts[cut.cell] + first + lane, i) = values[i][lane];
    }
  return samples;
}

template <int dim>
PointValues FluidQuadrature<dim>::gradients(const CellField<dim> &field) const
{
  Assert(field.cells().n_owned() == cells->n_owned(),
         ExcMessage("The field is on other cells. Use its sample()."));
  PointValues samples(weights.size(), dim * field.components());
  for_each_cell(
      field.basis(), [&](const unsigned int c, const auto &unit_points, const auto &table) {
        const CellMap<dim> &map = (*cells)[c];
        for (unsigned int i = 0; i < field.components(); ++i)
          for (int d = 0; d < dim; ++d)
            rows(samples, c).col(i * dim + d).noalias() =
                table.derivatives[d] * field.on_cell(c).col(i);
        for (unsigned int q = 0; q < unit_points.size(); ++q)
        {
          const Tensor<2, dim> inverse =
              map.is_affine() ? map.inverse_jacobian() : invert(map.jacobian(unit_points[q]));
          for (unsigned int i = 0; i < field.components(); ++i)
          {
            const Tensor<1, dim> gradient =
                vector_at<dim>(samples, this->starts[c] + q, i * dim) * inverse;
            std::copy_n(gradient.begin_raw(), dim, &samples(this->starts[c] + q, i * dim));
          }
        }
      });
  return samples;
}

template <int dim>
Eigen::VectorXd FluidQuadrature<dim>::integrate(const PointValues &samples) const
{
  AssertDimension(samples.rows(), weights.size());
  Eigen::VectorXd integrals = samples.transpose() * weights;
  sum_over_ranks(cells->communicator, integrals.data(), integrals.size());
  return integrals;
}

template <int dim>
CellField<dim> FluidQuadrature<dim>::project(const PointValues &samples,
                                             const unsigned int degree) const
{
  AssertDimension(samples.rows(), weights.size());
  CellField<dim> field(cells, degree, samples.cols());
  const auto whole = field.basis().tabulate(gauss.get_points());
  const Eigen::MatrixXd interpolation =
      (whole.values.transpose() * whole.values).ldlt().solve(whole.values.transpose());
  // A sliver does not determine a polynomial, which must stay tame on the whole cell, since rules
  // with fitted weights read it there. Traces of its slopes and curvatures see to that.
  Eigen::MatrixXd roughness = Eigen::MatrixXd::Zero(field.basis().size(), field.basis().size());
  const auto add_roughness = [&](const Eigen::MatrixXd &derivative, const double factor) {
    roughness += factor / gauss.size() * derivative.transpose() * derivative;
  };
  for (const Eigen::MatrixXd &first : whole.derivatives)
  {
    add_roughness(first, 1e-6 * std::pow(2. / degree, 4));
    for (const Eigen::MatrixXd &second : whole.derivatives)
      add_roughness(second * interpolation * first, 1e-5 * std::pow(2. / degree, 8));
  }

  for_each_cell(field.basis(),
                [&](const unsigned int c, const auto & /*points*/, const auto &table) {
                  if (region.is(c, FluidRegion<dim>::State::uncut))
                    field.on_cell(c).noalias() = interpolation * rows(samples, c);
                  else
                  {
                    const Eigen::VectorXd sizes = rows(weights, c).cwiseAbs();
                    const Eigen::MatrixXd tested = table.values.transpose() * sizes.asDiagonal();
                    const Eigen::MatrixXd mass = tested * table.values + sizes.sum() * roughness;
                    field.on_cell(c) = mass.ldlt().solve(tested * rows(samples, c));
                  }
                });
  return field;
}

template class FluidQuadrature<2>;
template class FluidQuadrature<3>;
} // namespace silt
