#include <silt/coupling/point_particle/averaging.h>

namespace silt
{
template <int dim>
Averaging<dim>::Averaging(const Mesh<dim> &mesh, const unsigned int degree)
    : Averaging(CutMesh<dim>(mesh, degree), std::make_shared<ScalarSpace<dim>>(mesh, 1))
{}

template <int dim>
Averaging<dim>::Averaging(const Averaging &whole, const CutMesh<dim> &cut_mesh)
    : Averaging(cut_mesh, whole.vertices)
{
  Assert(whole.quadrature.cells == quadrature.cells, ExcMessage("The mesh has changed."));
  fluid_shares = whole.density(moments(PointValues::Ones(quadrature.weights.size(), 1)));
}

template <int dim>
Averaging<dim>::Averaging(const CutMesh<dim> &cut_mesh,
                          std::shared_ptr<const ScalarSpace<dim>> linear_space)
    : shared_quadrature(cut_mesh.quadrature), vertices(std::move(linear_space)),
      shares(vertices->basis.values_at(QGauss<dim>(cut_mesh.degree + 1).get_points()).transpose())
{
  const ScalarVector volumes =
      collected(moments(PointValues::Ones(quadrature.weights.size(), 1)), 0);
  inverse_volumes = (owned_entries(volumes) > 0).select(1 / owned_entries(volumes), 0.);
}

template <int dim>
ScalarVector Averaging<dim>::collected(const CellField<dim> &sums,
                                       const unsigned int component) const
{
  ScalarVector total(vertices->partitioner);
  for (unsigned int c = 0; c < sums.cells().n_owned(); ++c)
    vertices->scatter(c, sums.on_cell(c).col(component).data(), total);
  vertices->compress(std::array{&total});
  return total;
}

template <int dim>
CellField<dim> Averaging<dim>::moments(const PointValues &samples) const
{
  CellField<dim> sums(quadrature.cells, 1, samples.cols());
  for (const unsigned int c : quadrature.uncut_cells)
    sums.on_cell(c).noalias() =
        shares * quadrature.rows(quadrature.weights, c).asDiagonal() * quadrature.rows(samples, c);
  for (const auto &cut : quadrature.region.cut)
    sums.on_cell(cut.cell).noalias() = vertices->basis.values_at(cut.unit_points).transpose() *
                                       cut.weights.asDiagonal() *
                                       quadrature.rows(samples, cut.cell);
  return sums;
}

template <int dim>
CellField<dim> Averaging<dim>::density(CellField<dim> sums) const
{
  for (unsigned int component = 0; component < sums.components(); ++component)
  {
    ScalarVector total = collected(sums, component);
    owned_entries(total) *= inverse_volumes;
    vertices->copy_to_field(total, sums, component);
  }
  return sums;
}

template <int dim>
CellField<dim> Averaging<dim>::mean(const PointValues &samples) const
{
  return density(moments(samples));
}

template <int dim>
void Averaging<dim>::join(CellField<dim> &field) const
{
  const std::vector<bool> all(field.cells().n_owned(), true);
  for (unsigned int component = 0; component < field.components(); ++component)
    vertices->copy_to_field(vertices->copy_from_field(field, component, all), field, component);
}

template class Averaging<2>;
template class Averaging<3>;
} // namespace silt
