#pragma once

#include <silt/fe/cut_cells.h>
#include <silt/fe/fluid_quadrature.h>
#include <silt/fe/ghost_penalty.h>

#include <deal.II/base/array_view.h>

#include <functional>

namespace silt
{
/// The arbitrary Lagrangian-Eulerian (ALE) map, along which time derivatives are taken. For the
/// points of one cell it gives how far each has come in the last step, and in the last two. An
/// empty function leaves all in place.
template <int dim>
using AleMap =
    std::function<void(ArrayView<const Point<dim>>, ArrayView<std::array<Tensor<1, dim>, 2>>)>;

/// All the geometry that an equation needs in CutFEM, at one time: the part of the mesh on one side
/// of some bodies' surfaces, with quadrature rules for it and for those surfaces, the faces of the
/// ghost penalty, and the ALE map. It knows no equation.
template <int dim>
class CutMesh
{
public:
  /// One @p side of the exact surfaces of the @p bodies, for polynomials of a @p degree.
  CutMesh(const Mesh<dim> &mesh, const unsigned int degree, const Bodies<dim> &bodies,
          const Side side = Side::outside)
      : CutMesh(mesh, degree, cut_cells(*mesh.cells(), bodies, degree + 1, &mesh.walls(), side))
  {}

  /// The whole mesh.
  CutMesh(const Mesh<dim> &mesh, const unsigned int degree)
      : CutMesh(mesh, degree, {FluidRegion<dim>::everywhere(*mesh.cells()), {}})
  {}

  /// Cells that were classified in another way.
  CutMesh(const Mesh<dim> &mesh, const unsigned int degree, CutCells<dim> cells)
      : mesh(mesh), degree(degree), quadrature(std::make_shared<FluidQuadrature<dim>>(
                                        mesh.cells(), std::move(cells.region), degree)),
        surfaces(std::move(cells.surfaces))
  {}

  const FluidRegion<dim> &region() const { return quadrature->region; }

  /// For a field of this degree, with a block for each ghost face.
  std::vector<DenseBlock> ghost_penalty(const unsigned int field_degree) const
  {
    Assert(quadrature->cells == mesh.cells(), ExcMessage("The mesh has changed since it was cut."));
    return silt::ghost_penalty(mesh, region(), field_degree);
  }

  const Mesh<dim> &mesh;
  unsigned int degree;
  std::shared_ptr<const FluidQuadrature<dim>> quadrature;
  /// For each cut cell of the region, with normals that point out of it.
  SurfacePieces<dim> surfaces;
  AleMap<dim> ale_map;
};
} // namespace silt
