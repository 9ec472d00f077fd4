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

  /// An error about the flux through the `velocity` boundaries.
  InputError flux_error(const std::string &cause) const;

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
