// Public interface: doc/plugins.md promises that code which uses this header keeps compiling.
#pragma once

#include <silt/geometry/bodies.h>
#include <silt/mesh/cell_field.h>
#include <silt/mesh/mesh.h>

#include <map>

namespace silt
{
/// The last velocity, on the mesh as it is.
template <int dim>
struct VelocityField
{
  const CellField<dim> *polynomials;
  /// The same with a column for each cell, ghosts included. It is zero at nodes without fluid.
  Eigen::MatrixXd nodal;
  /// Inside these the values mean nothing.
  const Bodies<dim> *bodies;
};

/// What a criterion wants for a cell. The finest flag of all criteria holds.
struct RefinementFlag
{
  enum Action
  {
    coarsen,
    keep,
    refine
  };

  Action action = coarsen;
  /// The cell's error over the one that calls for refinement. It decides which flags give way to
  /// the limit on cells.
  double urgency = 0;
};

/// Says where the mesh must be fine. A plugin kind: the constructor receives Mesh/Adaptation.
template <int dim>
class RefinementCriterion
{
public:
  struct Context
  {
    const Mesh<dim> &mesh;
    /// Each body, at all the places for which the mesh is to serve.
    const Bodies<dim> &bodies;
    double time = 0;
    /// If not, a criterion is asked only whether it needs refinement.
    bool may_coarsen = false;
    /// Null unless this is the mesh of the last solution.
    const VelocityField<dim> *velocity = nullptr;
    /// Between the cycles of a steady run, the share of the squared error whose cells are to be
    /// refined.
    std::optional<double> share{};
    /// What `Cells per diameter = auto` stands for with each Body::shape. Null for a number.
    const std::map<const Shape<dim> *, double> *chosen_cells = nullptr;
    /// The shapes of force-coupled bodies that share a run with resolved ones, each with the least
    /// cells across it. It may be null.
    const std::map<const Shape<dim> *, double> *envelopes = nullptr;
  };

  virtual ~RefinementCriterion() = default;

  /// One flag for each owned cell. Collective. A criterion must override this, or its name of
  /// release 0.1.0 below.
  virtual std::vector<RefinementFlag> flags(const Context &context) const
  {
    return wishes(context);
  }
  virtual std::vector<RefinementFlag> wishes(const Context &context) const
  {
    return flags(context);
  }

  /// The keys of a criterion that goes by the velocity. It is asked only where there is one, and
  /// gives way to the limit on cells. The flags of all others are binding.
  virtual std::vector<std::string> keys_of_flow() const { return {}; }

  /// Throws InputError, by Mesh::check_size(), if the mesh would grow beyond all bounds.
  /// Collective.
  virtual void check_size(const Context & /*context*/) const {}

  /// How far from a cell a body can matter to it, in lengths of that cell.
  virtual double reach(const Mesh<dim> & /*mesh*/) const { return 0; }
};

/// The name of release 0.1.0.
using Wish = RefinementFlag;
} // namespace silt
