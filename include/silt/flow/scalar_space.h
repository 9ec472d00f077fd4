#pragma once

#include <silt/mesh/cell_field.h>
#include <silt/mesh/mesh.h>

#include <deal.II/base/partitioner.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <memory>
#include <vector>

namespace silt
{
using ScalarVector = LinearAlgebra::distributed::Vector<double>;

/// Continuous polynomials on a mesh, with the constraints of hanging nodes and periodic faces.
///
/// A constrained entry of a vector is never read and stays zero. Boundary values are no constraints
/// here: see Restriction. Indices are local ones of the partitioner, and the nodes of a cell are in
/// the order of the TensorBasis.
template <int dim>
class ScalarSpace
{
public:
  static constexpr unsigned int none = numbers::invalid_unsigned_int;

  /// A node's value is the sum of `weight` times entry `index` over its terms.
  struct Term
  {
    unsigned int node;
    unsigned int index;
    double weight;
  };

  ScalarSpace(const Mesh<dim> &mesh, unsigned int degree);

  /// Completes the set-up, once the layout of vectors is known.
  void index_cells(const std::shared_ptr<const Utilities::MPI::Partitioner> &layout);

  /// The entry of a node; `none` if it is constrained, or lies outside what this rank holds.
  unsigned int index(const unsigned int cell, const unsigned int node) const
  {
    return indices[std::size_t{cell} * basis.size() + node];
  }

  bool is_owned(const unsigned int entry) const
  {
    return entry < partitioner->locally_owned_size();
  }
  unsigned int n_held() const
  {
    return partitioner->locally_owned_size() + partitioner->n_ghost_indices();
  }

  /// Calls visit(node, index, weight) for the terms of all the nodes of a cell.
  template <typename Visitor>
  void for_each_term(const unsigned int cell, const Visitor &visit) const
  {
    if (term_starts[cell] == term_starts[cell + 1])
      for (unsigned int node = 0; node < basis.size(); ++node)
        visit(node, index(cell, node), 1.);
    for (std::size_t t = term_starts[cell]; t < term_starts[cell + 1]; ++t)
      if (terms[t].index != none)
        visit(terms[t].node, terms[t].index, terms[t].weight);
  }

  /// Reads the nodal values of an owned cell or of its face neighbour.
  void gather(const unsigned int cell, const ScalarVector &vector, double *values) const
  {
    std::fill_n(values, basis.size(), 0.);
    const double *entries = vector.begin();
    for_each_term(cell, [&](const auto node, const auto entry, const double weight) {
      values[node] += weight * entries[entry];
    });
  }

  /// The transpose of gather(), added to @p vector.
  void scatter(const unsigned int cell, const double *values, ScalarVector &vector) const
  {
    double *entries = vector.begin();
    for_each_term(cell, [&](const auto node, const auto entry, const double weight) {
      entries[entry] += weight * values[node];
    });
  }

  /// Writes @p vector into one component of @p field.
  void copy_to_field(const ScalarVector &vector, CellField<dim> &field,
                     unsigned int component) const;

  /// One component of @p field as deal.II's own functions want it: with the constrained entries and
  /// those of all ghost cells.
  ScalarVector as_complete_vector(const CellField<dim> &field, unsigned int component) const;

  const Mesh<dim> &mesh;
  const TensorBasis<dim> &basis;
  const FE_Q<dim> element;
  DoFHandler<dim> dof_handler;
  AffineConstraints<double> constraints;
  std::shared_ptr<const Utilities::MPI::Partitioner> partitioner;

private:
  void global_indices(unsigned int cell, std::vector<types::global_dof_index> &result) const;

  IndexSet relevant;
  std::vector<unsigned int> element_numbering;
  std::vector<unsigned int> indices;
  /// Only cells with a node that has no entry of its own list their terms.
  std::vector<std::size_t> term_starts;
  std::vector<Term> terms;
};
} // namespace silt
