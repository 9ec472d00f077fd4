#include <silt/solvers/residual_norm.h>

namespace silt
{
ResidualNorm::ResidualNorm(const ScalarBlocks &diagonal) : roots(diagonal)
{
  for (unsigned int b = 0; b < roots.n_blocks(); ++b)
    owned_entries(roots.block(b)) = owned_entries(roots.block(b)).sqrt();
}

void ResidualNorm::weigh(ScalarBlocks &result, const ScalarBlocks &residual) const
{
  for (unsigned int b = 0; b < roots.n_blocks(); ++b)
    owned_entries(result.block(b)) =
        owned_entries(residual.block(b)) /
        owned_entries(roots.block(b)).max(std::numeric_limits<double>::min());
}

void ResidualNorm::unweigh(ScalarBlocks &result, const ScalarBlocks &weighted) const
{
  for (unsigned int b = 0; b < roots.n_blocks(); ++b)
    owned_entries(result.block(b)) =
        owned_entries(weighted.block(b)) * owned_entries(roots.block(b));
}

double ResidualNorm::operator()(const ScalarBlocks &residual) const
{
  AssertDimension(residual.n_blocks(), roots.n_blocks());
  double square = 0;
  for (unsigned int b = 0; b < roots.n_blocks(); ++b)
    square += (owned_entries(residual.block(b)) /
               owned_entries(roots.block(b)).max(std::numeric_limits<double>::min()))
                  .square()
                  .sum();
  return std::sqrt(Utilities::MPI::sum(square, roots.block(0).get_mpi_communicator()));
}

ScalarBlocks ResidualNorm::diagonal() const
{
  ScalarBlocks squares = roots;
  unweigh(squares, squares);
  return squares;
}
} // namespace silt
