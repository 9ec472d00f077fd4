// Public interface: doc/plugins.md promises that code which uses this header keeps compiling.
#pragma once

#include <silt/base/tensors.h>

namespace silt
{
/// What holds on a part of the boundary. A plugin kind: the constructor receives the boundary's
/// subsection.
template <int dim>
class BoundaryCondition
{
public:
  /// Where two kinds meet at a node, the earlier one holds.
  enum class Kind
  {
    /// No slip.
    wall,
    /// value() is the velocity.
    velocity,
    /// No flow through the boundary, and no shear stress.
    slip,
    /// value() is the force per area on the fluid: μ (∇u + ∇uᵀ) n − p n.
    traction,
    /// μ ∂u/∂n − p n = 0, which developed channel flow satisfies.
    outflow
  };

  virtual ~BoundaryCondition() = default;
  virtual Kind kind() const = 0;
  virtual Tensor<1, dim> value(const Point<dim> & /*point*/, double /*time*/) const { return {}; }

  bool is_open() const { return kind() == Kind::traction || kind() == Kind::outflow; }
};
} // namespace silt
