#pragma once

#include <silt/lattice/fluid.h>
#include <silt/mesh/cell_field.h>
#include <silt/mesh/mesh.h>

namespace silt::lattice
{
/// Refines the mesh evenly until polynomials on its cells can hold what the grid resolves.
/// Collective.
void refine_for(const Grid &grid, Mesh<2> &mesh);

/// The lattice's flow as polynomials on the cells of the mesh, for those who measure or draw it.
/// They have about one point for each spacing, and take their values by bicubic interpolation.
struct MeshFields
{
  /// Collective.
  MeshFields(const Fluid &fluid, const Mesh<2> &mesh);

  CellField<2> velocity;
  CellField<2> kinematic_pressure;
};
} // namespace silt::lattice
