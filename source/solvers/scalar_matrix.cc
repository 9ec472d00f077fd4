#include <silt/solvers/scalar_matrix.h>

namespace silt
{
template <int dim>
ScalarMatrix<dim>::ScalarMatrix(const ScalarSpaces<dim> &spaces, const unsigned int degree,
                                const FluidQuadrature<dim> &quadrature, Problem problem,
                                const Inverse inverse)
    : space(spaces.of_degree(degree))
{
  const std::vector<bool> is_unknown = problem.unknowns(space);
  const auto form_of = [&](const unsigned int cell) { return problem.form(cell, degree); };
  if (degree == 1 || quadrature.has_cut_cells())
  {
    CellBlocks<dim> block_of(*quadrature.cells, degree);
    for (const unsigned int cell : quadrature.uncut_cells)
      problem.blocks.push_back(block_of(cell, form_of(cell)));
    assembled.emplace(space, std::move(problem.blocks), is_unknown, inverse);
    return;
  }

  whole_cells.emplace(space, quadrature.uncut_cells, form_of);
  blocks = problem.blocks;
  mask.resize(static_cast<Eigen::Index>(is_unknown.size()));
  std::copy(is_unknown.begin(), is_unknown.end(), mask.data());
  if (inverse == Inverse::none)
    return;
  product.reinit(space.partitioner);
  smoother.emplace(inverse_diagonal(quadrature, problem),
                   inverse == Inverse::of_mass ? dim + 2 : Chebyshev<1>::smoothing_degree(degree));
  if (inverse == Inverse::of_mass)
    return;

  transfer.emplace(space, spaces.of_degree(coarser_degree(degree)));
  problem.blocks = transfer->coarsened(std::move(problem.blocks));
  coarser = std::make_unique<ScalarMatrix>(spaces, coarser_degree(degree), quadrature,
                                           std::move(problem), inverse);
  residual = correction = product;
  coarse_residual.reinit(transfer->coarse.partitioner);
  coarse_correction = coarse_residual;
}

template <int dim>
Eigen::ArrayXd ScalarMatrix<dim>::inverse_diagonal(const FluidQuadrature<dim> &quadrature,
                                                   const Problem &problem) const
{
  const unsigned int degree = space.basis.degree();
  ScalarVector diagonal(space.partitioner);
  for (const unsigned int cell : quadrature.uncut_cells)
    space.add_to_diagonal(
        cell,
        CellIntegrals<dim>::of_degree(degree)
            .bounding_diagonal((*quadrature.cells)[cell], problem.form(cell, degree))
            .data(),
        diagonal);
  for (const DenseBlock &block : blocks)
  {
    const Eigen::VectorXd sums = block.factor * block.matrix->cwiseAbs().rowwise().sum();
    for (unsigned int i = 0; i < block.n_cells(); ++i)
      space.add_to_diagonal(block.cells[i], &sums[i * space.basis.size()], diagonal);
  }
  diagonal.compress(VectorOperation::add);
  return mask / owned_entries(diagonal).max(std::numeric_limits<double>::min());
}

template <int dim>
void ScalarMatrix<dim>::multiply(ScalarVector &result, const ScalarVector &x) const
{
  Assert(&result != &x && space.fits(result) && space.fits(x),
         ExcMessage("It needs two vectors of its space."));
  if (assembled)
    return assembled->multiply(result, x);
  result = 0;
  space.update_ghost_values(std::array{&x});
  whole_cells->add(std::array{&result}, std::array{&x});
  add_blocks(space, blocks, 1, std::array{&result}, std::array{&x});
  space.zero_out_ghost_values(x);
  space.compress(std::array{&result});
  owned_entries(result) *= mask;
}

template <int dim>
void ScalarMatrix<dim>::smooth(ScalarVector &x, const ScalarVector &right_hand_side) const
{
  smoother->solve({&x}, {&right_hand_side}, {&product}, [&] { multiply(product, x); });
}

template <int dim>
void ScalarMatrix<dim>::solve(ScalarVector &result, const ScalarVector &right_hand_side) const
{
  Assert(assembled || smoother, ExcMessage("The matrix was made without an inverse."));
  if (assembled)
    return assembled->solve(result, right_hand_side);
  smooth(result, right_hand_side);
  if (!coarser)
    return;

  const auto find_residual = [&] {
    multiply(product, result);
    owned_entries(residual) = mask * owned_entries(right_hand_side) - owned_entries(product);
  };
  find_residual();
  transfer->test(coarse_residual, residual);
  coarser->solve(coarse_correction, coarse_residual);
  transfer->add_embedded(result, coarse_correction);
  owned_entries(result) *= mask;
  find_residual();
  smooth(correction, residual);
  owned_entries(result) += owned_entries(correction);
}

template class ScalarMatrix<2>;
template class ScalarMatrix<3>;
} // namespace silt
