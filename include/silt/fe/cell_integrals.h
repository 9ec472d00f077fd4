#pragma once

#include <silt/fe/dense_block.h>
#include <silt/mesh/cell_set.h>

#include <Eigen/Core>

#include <array>

namespace silt
{
/// The coefficients of (reaction u + transport·∇u, v) + (drift u + diffusion ∇u, ∇v), constant on a
/// cell.
template <int dim>
struct ScalarForm
{
  double reaction = 0;
  Tensor<1, dim> transport;
  Tensor<2, dim> diffusion;
  Tensor<1, dim> drift{};

  void add_isotropic_diffusion(const double coefficient)
  {
    for (int d = 0; d < dim; ++d)
      diffusion[d][d] += coefficient;
  }
};

/// The matrix of a ScalarForm on a whole cell, as a sum of matrices of the unit cell.
template <int dim>
class CellIntegrals
{
public:
  /// The shared object for a degree.
  static const CellIntegrals &of_degree(unsigned int degree);

  /// A bent cell is taken as its linearisation, which is good enough for a preconditioner.
  Eigen::MatrixXd matrix(const CellMap<dim> &map, const ScalarForm<dim> &form) const;

  /// A diagonal matrix that is no smaller than the symmetric part of the form's. Sums of these
  /// bound sums of forms, so a smoother built on them needs no estimate of eigenvalues.
  Eigen::VectorXd bounding_diagonal(const CellMap<dim> &map, const ScalarForm<dim> &form) const;

private:
  explicit CellIntegrals(unsigned int degree);

  Eigen::VectorXd bounding_diagonal(const Tensor<2, dim> &to_unit,
                                    const ScalarForm<dim> &form) const;

  Eigen::MatrixXd mass;
  std::array<Eigen::MatrixXd, dim> convection;
  std::array<std::array<Eigen::MatrixXd, dim>, dim> stiffness;

  Eigen::VectorXd mass_bound;
  Eigen::VectorXd laplace_bound;
  std::array<Eigen::VectorXd, dim> stiffness_bounds;
};

/// Makes the blocks of whole cells. A cell like the one before shares its matrix.
template <int dim>
class CellBlocks
{
public:
  CellBlocks(const CellSet<dim> &cells, const unsigned int degree)
      : cells(cells), integrals(CellIntegrals<dim>::of_degree(degree))
  {}

  DenseBlock operator()(const unsigned int cell, const ScalarForm<dim> &form)
  {
    if (last.matrix && cells[cell].has_shape_of(cells[last.cells[0]]) &&
        form.reaction == last_form.reaction && form.transport == last_form.transport &&
        form.drift == last_form.drift && form.diffusion == last_form.diffusion)
      return {{cell, DenseBlock::none}, last.matrix};
    last_form = form;
    return last = DenseBlock::on_cell(cell, integrals.matrix(cells[cell], form));
  }

private:
  const CellSet<dim> &cells;
  const CellIntegrals<dim> &integrals;
  DenseBlock last{};
  ScalarForm<dim> last_form;
};
} // namespace silt
