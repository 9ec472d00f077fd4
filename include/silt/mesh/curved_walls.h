#pragma once

#include <silt/base/deck.h>
#include <silt/base/tensors.h>

#include <deal.II/grid/tria.h>

#include <map>

namespace silt
{
/// Subsection `Curved walls`: boundaries that are circles, spheres or cylinders.
template <int dim>
class CurvedWalls
{
public:
  /// For each vertex that was put halfway between others, those.
  using Parents = std::map<unsigned int, std::vector<unsigned int>>;

  explicit CurvedWalls(const Section &section);

  /// Gives the walls their manifolds. Where a wall then bulges through a thin cell, the layers
  /// behind it are curved too, until one is thick enough. Throws InputError.
  void apply(Triangulation<dim> &triangulation, const Parents &parents) const;

private:
  struct Wall
  {
    enum class Form
    {
      sphere,
      cylinder
    };

    Section section;
    std::vector<unsigned int> ids;
    Form form = Form::sphere;
    Point<dim> centre;
    Tensor<1, dim> axis;
  };

  static void curve(Triangulation<dim> &triangulation, const Wall &wall, types::manifold_id id,
                    const Parents &parents);

  std::vector<Wall> walls;
};
} // namespace silt
