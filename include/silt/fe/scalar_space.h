#pragma once

#include <silt/mesh/cell_field.h>
#include <silt/mesh/mesh.h>

#include <deal.II/base/partitioner.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/la_parallel_block_vector.h>

#include <memory>
#include <vector>

namespace silt
{
using ScalarVector = LinearAlgebra::distributed::Vector<double>;
using ScalarBlocks = LinearAlgebra::distributed::BlockVector<double>;

/// For arithmetic at the full vector width, which deal.II's own may lack.
inline Eigen::Map<Eigen::ArrayXd> owned_entries(ScalarVector &vector)
{
  return {vector.begin(), vector.end() - vector.begin()};
}

inline Eigen::Map<const Eigen::ArrayXd> owned_entries(const ScalarVector &vector)
{
  return {vector.begin(), vector.end() - vector.begin()};
}

/// Continuous polynomials on a mesh, with the constraints of hanging nodes and periodic faces.
///
/// A vector is normally not ghosted: its ghost and constrained entries are zero. Between
/// update_ghost_values() and zero_out_ghost_values() it holds the value of every node of the owned
/// and ghost cells, and is read by plain indexing. A third of the cells around a particle have
/// hanging nodes, so this is much faster than resolving them cell by cell. Boundary values are no
/// constraints here: see Constraints.
///
/// Indices are the partitioner's local ones. The nodes of a cell are in the order of TensorBasis.
template <int dim>
class ScalarSpace
{
public:
  static constexpr unsigned int none = numbers::invalid_unsigned_int;

  ScalarSpace(const Mesh<dim> &mesh, unsigned int degree);

  /// The entries of a cell's nodes, constrained or not.
  const unsigned int *entries(const unsigned int cell) const
  {
    AssertIndexRange(std::size_t{cell} * basis.size(), indices.size());
    return &indices[std::size_t{cell} * basis.size()];
  }

  /// The entry of a node, or `none` if it is constrained.
  unsigned int index(const unsigned int cell, const unsigned int node) const
  {
    AssertIndexRange(node, basis.size());
    const unsigned int entry = entries(cell)[node];
    return line_of_entry[entry] == none ? entry : none;
  }

  bool is_owned(const unsigned int entry) const
  {
    return entry < partitioner->locally_owned_size();
  }
  unsigned int n_held() const { return line_of_entry.size(); }

  bool fits(const ScalarVector &vector) const
  {
    return vector.partitioners_are_compatible(*partitioner);
  }

  /// Calls visit(node, entry, weight) for the unconstrained entries that make up each node of a
  /// cell.
  template <typename Visitor>
  void for_each_term(const unsigned int cell, const Visitor &visit) const
  {
    for (unsigned int node = 0; node < basis.size(); ++node)
      if (const unsigned int entry = entries(cell)[node], line = line_of_entry[entry]; line == none)
        visit(node, entry, 1.);
      else
        for (unsigned int t = line_starts[line]; t < line_starts[line + 1]; ++t)
          visit(node, masters[t], weights[t]);
  }

  /// Like deal.II's update_ghost_values(), these count as not changing the vectors. Collective.
  template <std::size_t n>
  void update_ghost_values(const std::array<const ScalarVector *, n> &vectors) const;
  void zero_out_ghost_values(const ScalarVector &vector) const;

  /// The transpose of update_ghost_values(): adds what was scattered to the entries that it belongs
  /// to. Collective.
  template <std::size_t n>
  void compress(const std::array<ScalarVector *, n> &vectors) const;

  /// Reads the nodal values of a cell from a ghosted vector.
  void gather(const unsigned int cell, const ScalarVector &vector, double *values) const
  {
    Assert(fits(vector) && vector.has_ghost_elements(),
           ExcMessage("Update the ghost values of a vector of this space."));
    const double *all = vector.begin();
    const unsigned int *own = entries(cell);
    for (unsigned int node = 0, n = basis.size(); node < n; ++node)
      values[node] = all[own[node]];
  }

  /// Adds nodal values to a vector, which then needs compress().
  void scatter(const unsigned int cell, const double *values, ScalarVector &vector) const
  {
    Assert(fits(vector) && !vector.has_ghost_elements(),
           ExcMessage("Sums go into a vector of this space without ghost values."));
    double *all = vector.begin();
    const unsigned int *own = entries(cell);
    for (unsigned int node = 0, n = basis.size(); node < n; ++node)
      all[own[node]] += values[node];
  }

  /// The same for a diagonal that bounds a cell's matrix. The sum, once compressed, bounds the
  /// constrained matrix.
  void add_to_diagonal(const unsigned int cell, const double *values, ScalarVector &diagonal) const
  {
    Assert(fits(diagonal), ExcMessage("The vector is of another space."));
    for_each_term(cell, [&](const auto node, const auto entry, const double weight) {
      diagonal.local_element(entry) += std::abs(weight) * values[node];
    });
  }

  /// Writes a vector without ghost values into one component of a field. Collective.
  void copy_to_field(const ScalarVector &vector, CellField<dim> &field,
                     unsigned int component) const;

  /// The inverse of that on the marked owned cells. Entries that none of them has are zero.
  /// Collective.
  ScalarVector copy_from_field(const CellField<dim> &field, unsigned int component,
                               const std::vector<bool> &cells) const;

  const Mesh<dim> &mesh;
  const TensorBasis<dim> &basis;
  DoFHandler<dim> dof_handler;
  std::shared_ptr<const Utilities::MPI::Partitioner> partitioner;

private:
  /// As far as this rank's cells show them.
  AffineConstraints<double> find_constraints(const IndexSet &relevant) const;
  /// The true constraints of the @p held indices, to which it adds their masters. Collective.
  AffineConstraints<double> share_constraints(const AffineConstraints<double> &found,
                                              IndexSet &held) const;

  std::vector<unsigned int> indices;
  /// The constraints, one line for each constrained entry.
  std::vector<unsigned int> line_of_entry;
  std::vector<unsigned int> entry_of_line;
  std::vector<unsigned int> line_starts{0};
  std::vector<unsigned int> masters;
  std::vector<double> weights;
};

/// The spaces of all degrees on one state of the mesh, which are the levels of p-multigrid.
template <int dim>
class ScalarSpaces
{
public:
  explicit ScalarSpaces(const Mesh<dim> &mesh) : mesh(mesh), cells(mesh.cells()) {}

  /// The first call for a degree is collective.
  const ScalarSpace<dim> &of_degree(const unsigned int degree) const
  {
    Assert(spaces.count(degree) > 0 || cells == mesh.cells(), ExcMessage("The mesh has changed."));
    return spaces.try_emplace(degree, mesh, degree).first->second;
  }

  const Mesh<dim> &mesh;
  const std::shared_ptr<const CellSet<dim>> cells;

private:
  mutable std::map<unsigned int, ScalarSpace<dim>> spaces;
};
} // namespace silt
