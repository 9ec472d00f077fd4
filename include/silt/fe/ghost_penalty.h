#pragma once

#include <silt/fe/dense_block.h>
#include <silt/fe/fluid_region.h>
#include <silt/mesh/mesh.h>

#include <vector>

namespace silt
{
/// One block for each face between cells with fluid of which at least one is cut: the square of the
/// difference of the two cells' polynomials, integrated over both near the face. It ties the
/// polynomial of a sliver to its neighbours', and vanishes to the order of the method on smooth
/// fields.
///
/// Each face is listed on one rank. Pairs of equal parallelograms share one matrix for each
/// direction.
template <int dim>
std::vector<DenseBlock> ghost_penalty(const Mesh<dim> &mesh, const FluidRegion<dim> &region,
                                      unsigned int degree);
} // namespace silt
