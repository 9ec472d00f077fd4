#include <silt/solvers/assembled_matrix.h>

#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

namespace silt
{
struct AssembledMatrix::Trilinos
{
  Trilinos(const OwnedRows &rows, MPI_Comm communicator)
  {
    IndexSet owned(rows.n_global_rows);
    owned.add_range(rows.first, rows.first + rows.size());
    std::vector<unsigned int> lengths(rows.size());
    for (unsigned int i = 0; i < rows.size(); ++i)
      lengths[i] = rows.starts[i + 1] - rows.starts[i];
    matrix = std::make_unique<TrilinosWrappers::SparseMatrix>(owned, communicator, lengths);
    for (unsigned int i = 0; i < rows.size(); ++i)
      matrix->set(rows.first + i, lengths[i], rows.columns.data() + rows.starts[i],
                  rows.values.data() + rows.starts[i]);
    matrix->compress(VectorOperation::insert);
    in.reinit(owned, communicator);
    out.reinit(in);
  }

  void set_up_multigrid(const unsigned int n_cycles)
  {
    TrilinosWrappers::PreconditionAMG::AdditionalData settings;
    settings.n_cycles = settings.smoother_sweeps = n_cycles;
    settings.aggregation_threshold = 0;
    settings.smoother_type = "symmetric Gauss-Seidel";
    // The wrapper's coarsest level of 2,000 rows would take longer to factor than a step to solve.
    Teuchos::ParameterList options;
    std::unique_ptr<Epetra_MultiVector> constant_modes;
    settings.set_parameters(options, constant_modes, *matrix);
    options.set("coarse: max size", 300);
    options.set("ML validate parameter list", false);
    // Eigenvalues are estimated from random vectors, and a resumed run must get the same ones.
    options.set("initialize random seed", true);
    multigrid.initialize(*matrix, options);
  }

  std::unique_ptr<TrilinosWrappers::SparseMatrix> matrix;
  TrilinosWrappers::PreconditionAMG multigrid;
  TrilinosWrappers::MPI::Vector in;
  TrilinosWrappers::MPI::Vector out;
};

template <int dim>
AssembledMatrix::AssembledMatrix(const ScalarSpace<dim> &space, std::vector<DenseBlock> blocks,
                                 const std::vector<bool> &is_unknown, const Inverse inverse)
{
  {
    const OwnedRows rows(space, std::move(blocks), is_unknown);
    entries = rows.entries;
    if (inverse == Inverse::of_mass || rows.n_global_rows == 0)
      factors.emplace(rows);
    else
      trilinos = std::make_unique<Trilinos>(rows, space.mesh.communicator());
  }
  if (trilinos && inverse != Inverse::none)
    trilinos->set_up_multigrid(inverse == Inverse::one_cycle ? 1 : 2);
}

AssembledMatrix::~AssembledMatrix() = default;

void AssembledMatrix::gather(const ScalarVector &x, double *rows) const
{
  for (unsigned int i = 0; i < entries.size(); ++i)
    rows[i] = x.local_element(entries[i]);
}

void AssembledMatrix::scatter(const double *rows, ScalarVector &result) const
{
  result = 0;
  for (unsigned int i = 0; i < entries.size(); ++i)
    result.local_element(entries[i]) = rows[i];
}

void AssembledMatrix::multiply(ScalarVector &result, const ScalarVector &x) const
{
  Assert(trilinos || entries.empty(), ExcMessage("Only the factors of a mass matrix are kept."));
  if (!trilinos)
  {
    result = 0;
    return;
  }
  gather(x, trilinos->in.begin());
  trilinos->matrix->vmult(trilinos->out, trilinos->in);
  scatter(trilinos->out.begin(), result);
}

void AssembledMatrix::solve(ScalarVector &result, const ScalarVector &right_hand_side) const
{
  if (factors)
  {
    std::vector<double> rows(entries.size());
    gather(right_hand_side, rows.data());
    factors->solve(rows);
    return scatter(rows.data(), result);
  }
  gather(right_hand_side, trilinos->in.begin());
  trilinos->multigrid.vmult(trilinos->out, trilinos->in);
  scatter(trilinos->out.begin(), result);
}

template AssembledMatrix::AssembledMatrix(const ScalarSpace<2> &, std::vector<DenseBlock>,
                                          const std::vector<bool> &, Inverse);
template AssembledMatrix::AssembledMatrix(const ScalarSpace<3> &, std::vector<DenseBlock>,
                                          const std::vector<bool> &, Inverse);
} // namespace silt
