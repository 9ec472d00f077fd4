#include <silt/flow/fields.h>

namespace silt
{
template <int dim>
CellField<dim> initial_velocity(const FlowSettings<dim> &settings, const Mesh<dim> &mesh)
{
  CellField<dim> field(mesh.cells(), settings.degree, dim);
  fail_together(mesh.communicator(), [&] {
    for (unsigned int c = 0; c < mesh.cells()->n_owned() && settings.has_time_derivative(); ++c)
    {
      interpolate_on_cell(field, c, [&](const Point<dim> &point) {
        return settings.initial_velocity.at(point, 0);
      });
      if (!field.on_cell(c).allFinite())
        throw settings.section.error("Initial velocity", "is not finite everywhere in the mesh");
    }
  });
  return field;
}

template <int dim>
CellField<dim> velocity_field(const TaylorHood<dim> &spaces, const RigidUnknowns<dim> &rigid,
                              const FlowVector &x)
{
  CellField<dim> field(spaces.cells, spaces.velocity.basis.degree(), dim);
  rigid.tie(x);
  for (int d = 0; d < dim; ++d)
    spaces.velocity.copy_to_field(x.block(d), field, d);
  rigid.untie(x);
  return field;
}

template <int dim>
CellField<dim> pressure_field(const typename LinearSystem<dim>::Step &step, const FlowVector &x,
                              const double volume)
{
  CellField<dim> field(step.spaces.cells, step.spaces.pressure.basis.degree(), 1);
  step.spaces.pressure.copy_to_field(x.block(pressure_block<dim>), field, 0);
  const double level = step.settings.boundaries.is_closed()
                           ? step.quadrature.integrate(step.quadrature.values(field))[0] / volume
                           : 0;
  for (unsigned int c = 0; c < step.spaces.cells->n_owned(); ++c)
  {
    auto nodal = field.on_cell(c).array();
    // The next first guess reads covered cells. Their idle nodes, which are zero, follow the
    // others.
    if (step.quadrature.region.is(c, FluidRegion<dim>::State::covered))
      nodal = (nodal == 0).select(nodal.sum() / std::max<double>((nodal != 0).count(), 1), nodal);
    nodal -= level;
  }
  return field;
}

template CellField<2> initial_velocity(const FlowSettings<2> &, const Mesh<2> &);
template CellField<2> velocity_field(const TaylorHood<2> &, const RigidUnknowns<2> &,
                                     const FlowVector &);
template CellField<2> pressure_field<2>(const LinearSystem<2>::Step &, const FlowVector &, double);
template CellField<3> initial_velocity(const FlowSettings<3> &, const Mesh<3> &);
template CellField<3> velocity_field(const TaylorHood<3> &, const RigidUnknowns<3> &,
                                     const FlowVector &);
template CellField<3> pressure_field<3>(const LinearSystem<3>::Step &, const FlowVector &, double);
} // namespace silt
