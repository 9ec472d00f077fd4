#include <silt/solvers/assembled_matrix.h>

#include <Epetra_CrsMatrix.h>
#include <Epetra_IntSerialDenseVector.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>
#include <Teuchos_ParameterList.hpp>
#include <ml_MultiLevelPreconditioner.h>

#include <numeric>

namespace silt
{
namespace
{
std::unique_ptr<Epetra_Operator> make_multigrid(const Epetra_CrsMatrix &matrix, const int n_cycles)
{
  Teuchos::ParameterList options;
  ML_Epetra::SetDefaults("SA", options);
  options.set("ML output", 0);
  options.set("ML validate parameter list", false);
  options.set("cycle applications", n_cycles);
  options.set("aggregation: type", "Uncoupled");
  options.set("smoother: type", "symmetric Gauss-Seidel");
  options.set("smoother: sweeps", n_cycles);
  options.set("coarse: max size", 300);

  // ML estimates eigenvalues from random vectors. With one seed, a resumed run gets the same ones.
  ML_set_random_seed(8675309);
  return std::make_unique<ML_Epetra::MultiLevelPreconditioner>(matrix, options);
}

/// The arrays are filled directly, because Epetra would search and sort for each entry.
std::unique_ptr<Epetra_CrsMatrix> make_epetra_matrix(const OwnedRows &rows, MPI_Comm communicator)
{
  const Epetra_MpiComm ranks(communicator);
  const Epetra_Map row_map(rows.n_global_rows, rows.size(), 0, ranks);
  const Epetra_Map column_map(-1, static_cast<int>(rows.column_numbers.size()),
                              rows.column_numbers.data(), 0, ranks);
  auto matrix = std::make_unique<Epetra_CrsMatrix>(Copy, row_map, column_map, 0);
  const auto fill = [](Epetra_IntSerialDenseVector &target, const std::vector<int> &source) {
    target.Resize(static_cast<int>(source.size()));
    std::copy(source.begin(), source.end(), target.Values());
  };
  fill(matrix->ExpertExtractIndexOffset(), rows.starts);
  fill(matrix->ExpertExtractIndices(), rows.columns);
  delete[] std::exchange(matrix->ExpertExtractValues(), new double[rows.values.size()]);
  std::copy(rows.values.begin(), rows.values.end(), matrix->ExpertExtractValues());
  matrix->ExpertStaticFillComplete(row_map, row_map);
  return matrix;
}
} // namespace

struct AssembledMatrix::Trilinos
{
  Trilinos(std::unique_ptr<Epetra_CrsMatrix> filled, double *in_values, double *out_values)
      : matrix(std::move(filled)), in(View, matrix->RowMap(), in_values),
        out(View, matrix->RowMap(), out_values)
  {}

  std::unique_ptr<Epetra_CrsMatrix> matrix;
  std::unique_ptr<Epetra_Operator> inverse;
  Epetra_Vector in;
  Epetra_Vector out;
};

template <int dim>
AssembledMatrix::AssembledMatrix(const ScalarSpace<dim> &space, std::vector<DenseBlock> blocks,
                                 const std::vector<bool> &is_unknown, const Inverse inverse)
{
  std::unique_ptr<Epetra_CrsMatrix> matrix;
  {
    const OwnedRows rows(space, std::move(blocks), is_unknown);
    entries = rows.entries;
    in.resize(entries.size());
    out.resize(entries.size());
    if (inverse == Inverse::of_mass || rows.n_global_rows == 0)
    {
      factors.emplace(rows);
      return;
    }
    matrix = make_epetra_matrix(rows, space.mesh.communicator());
  }

  // Epetra takes a null pointer for an error, even in a view of nothing.
  in.reserve(1);
  out.reserve(1);
  trilinos = std::make_unique<Trilinos>(std::move(matrix), in.data(), out.data());
  if (inverse != Inverse::none)
    trilinos->inverse = make_multigrid(*trilinos->matrix, inverse == Inverse::one_cycle ? 1 : 2);
}

AssembledMatrix::~AssembledMatrix() = default;

template <typename Operation>
void AssembledMatrix::apply(ScalarVector &result, const ScalarVector &x,
                            const Operation &operation) const
{
  for (unsigned int i = 0; i < entries.size(); ++i)
    in[i] = x.local_element(entries[i]);
  operation();
  result = 0;
  for (unsigned int i = 0; i < entries.size(); ++i)
    result.local_element(entries[i]) = out[i];
}

void AssembledMatrix::multiply(ScalarVector &result, const ScalarVector &x) const
{
  apply(result, x, [&] {
    if (trilinos)
      trilinos->matrix->Apply(trilinos->in, trilinos->out);
  });
}

void AssembledMatrix::solve(ScalarVector &result, const ScalarVector &right_hand_side) const
{
  apply(result, right_hand_side, [&] {
    if (factors)
      factors->solve(out = in);
    else
      trilinos->inverse->ApplyInverse(trilinos->in, trilinos->out);
  });
}

template AssembledMatrix::AssembledMatrix(const ScalarSpace<2> &, std::vector<DenseBlock>,
                                          const std::vector<bool> &, Inverse);
template AssembledMatrix::AssembledMatrix(const ScalarSpace<3> &, std::vector<DenseBlock>,
                                          const std::vector<bool> &, Inverse);
} // namespace silt
