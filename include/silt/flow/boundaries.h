#pragma once

#include <silt/base/deck.h>
#include <silt/flow/boundary_condition.h>

#include <memory>
#include <vector>

namespace silt
{
/// The conditions of subsection Boundaries, by boundary id. An id that is not named is a wall.
template <int dim>
class Boundaries
{
public:
  explicit Boundaries(const Section &boundaries);

  /// Throws InputError if the deck names an id that is not among those of the mesh.
  void check_ids(const std::vector<types::boundary_id> &available) const;

  const BoundaryCondition<dim> &operator[](types::boundary_id id) const;

  bool has(typename BoundaryCondition<dim>::Kind kind) const;

  /// Whether the fluid has no free way in or out. The pressure's level is then arbitrary.
  bool is_closed() const;

  /// For a closed domain, from the integrals over its boundary of the outward velocity, of its
  /// size, and of the speed. Throws InputError if the first is more than an error of quadrature.
  void check_flux(double time, double net_outflow, double crossing, double moving) const;

private:
  struct Named
  {
    Section section;
    std::vector<unsigned int> ids;
    std::unique_ptr<BoundaryCondition<dim>> condition;
  };

  std::vector<Named> named;
  std::unique_ptr<BoundaryCondition<dim>> wall;
};
} // namespace silt
