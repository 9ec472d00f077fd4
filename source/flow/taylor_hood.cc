#include <silt/flow/taylor_hood.h>

#include <deal.II/base/quadrature_lib.h>

namespace silt
{
template <int dim>
TaylorHood<dim>::TaylorHood(const Mesh<dim> &mesh, const unsigned int degree,
                            const Boundaries<dim> &boundaries)
    : mesh(mesh), cells(mesh.cells()), velocity(mesh, degree), pressure(mesh, degree - 1)
{
  using Options = typename MatrixFree<dim, double, Lanes>::AdditionalData;
  Options options;
  options.tasks_parallel_scheme = Options::none;
  options.overlap_communication_computation = false;
  options.mapping_update_flags =
      update_values | update_gradients | update_hessians | update_JxW_values;
  if (Utilities::MPI::n_mpi_processes(mesh.communicator()) > 1)
  {
    // This makes vectors hold the values of all face neighbours, which ghost penalties read.
    options.mapping_update_flags_inner_faces = update_values;
    options.hold_all_faces_to_owned_cells = true;
  }
  matrix_free.reinit(
      mesh.mapping(),
      std::vector<const DoFHandler<dim> *>{&velocity.dof_handler, &pressure.dof_handler},
      std::vector<const AffineConstraints<double> *>{&velocity.constraints, &pressure.constraints},
      QGauss<1>(degree + 1), options);

  velocity.index_cells(matrix_free.get_vector_partitioner(0));
  pressure.index_cells(matrix_free.get_vector_partitioner(1));
  boundary_nodes = std::make_unique<BoundaryNodes<dim>>(velocity, boundaries);
}

template class TaylorHood<2>;
template class TaylorHood<3>;
} // namespace silt
