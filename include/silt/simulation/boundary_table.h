#pragma once

#include <silt/mesh/mesh.h>

namespace silt
{
/// What `--check` prints of each boundary: its id, its names in the mesh file, its area, and the
/// condition that the @p deck gives it. Collective.
template <int dim>
std::string boundary_table(const Mesh<dim> &mesh, const Deck &deck);
} // namespace silt
