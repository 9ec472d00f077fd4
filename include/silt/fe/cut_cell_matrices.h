#pragma once

#include <silt/fe/cell_moments.h>
#include <silt/fe/fluid_region.h>
#include <silt/mesh/cell_field.h>

#include <optional>

namespace silt
{
/// The matrices of bilinear forms on a cut cell, from the moments of its rule by sum factorisation.
/// They are those that the rule's points would give, but their cost hardly grows with their number.
template <int dim>
class CutCellMatrices
{
public:
  /// Test functions are of this @p basis. Trial functions may also be of the @p lower one.
  explicit CutCellMatrices(const TensorBasis<dim> &basis, const TensorBasis<dim> *lower = nullptr);

  /// The @p rule must stay in place. If it has true moments, they serve for diffusion and the
  /// gradient. The mass keeps to the rule's points, as the history in load() must.
  void reinit(const CellMap<dim> &cell_map, const typename FluidRegion<dim>::CutCell &rule);

  /// (c u, v), with c a number or one at each point.
  void add_mass(double coefficient);
  void add_mass(const Eigen::VectorXd &coefficients);
  /// (ν ∇u, ∇v)
  void add_diffusion(double viscosity);
  /// (w · ∇u, v), with a row of @p transport for each point.
  void add_convection(const Eigen::Ref<const PointValues> &transport);
  /// (w u, ∇v)
  void add_drift(const Tensor<1, dim> &drift);

  /// The sum of what has been added since the last call.
  Eigen::MatrixXd take();

  /// (∇p, v) for p of the lower basis, with the components of v one after another.
  Eigen::MatrixXd gradient();

  /// (f, v), with a column for each of @p source, which has a row for each point.
  Eigen::MatrixXd load(const Eigen::Ref<const PointValues> &source) const;

private:
  /// Contracts moments with the products of two bases' polynomials, a direction at a time.
  class Contraction
  {
  public:
    static constexpr int underived = -1;

    Contraction(const CellMoments<dim> &moments, const TensorBasis<dim> &test,
                const TensorBasis<dim> &trial);

    /// @p derived are the unit coordinates by which the test and the trial function are derived.
    void add(const Eigen::VectorXd &moments, double factor, const std::array<int, 2> &derived);
    void take(Eigen::Ref<Eigen::MatrixXd> matrix);

  private:
    unsigned int n_nodes;
    unsigned int n_test;
    unsigned int n_trial;
    unsigned int n_chunks;
    /// For the four pairs of values and derivatives: with a row for each pair of polynomials, and
    /// transposed into chunks.
    std::array<std::vector<double>, 4> products;
    std::array<AlignedVector<VectorizedDouble>, 4> transposed;

    /// What awaits the last direction, for each of those pairs.
    std::array<AlignedVector<VectorizedDouble>, 4> pending;
    std::array<bool, 4> is_pending{};
    AlignedVector<VectorizedDouble> along_x;
    AlignedVector<VectorizedDouble> result;
  };

  /// Adds a term whose coefficient is a function of the inverse Jacobian.
  template <typename Coefficient>
  void add_term(Contraction &sum, const std::array<int, 2> &derived, const Coefficient &of_inverse);

  const TensorBasis<dim> &basis;
  const TensorBasis<dim> *lower;
  CellMoments<dim> moments;
  /// The basis at the nodes of the moments.
  Eigen::MatrixXd at_nodes;
  Contraction square;
  std::optional<Contraction> mixed;

  const Eigen::VectorXd *volumes = nullptr;
  Eigen::VectorXd plain_moments;
  const Eigen::VectorXd *true_moments = nullptr;
  /// One for an affine cell, and else one for each point.
  std::vector<Tensor<2, dim>> inverse_jacobians;
};
} // namespace silt
