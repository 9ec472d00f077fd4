#pragma once

#include <silt/base/deck.h>
#include <silt/base/tensors.h>

#include <deal.II/grid/tria.h>

#include <filesystem>
#include <string>
#include <vector>

namespace silt
{
/// The coarsest mesh as the deck describes it: generated or read, with its curved walls.
template <int dim>
class CoarseMesh
{
public:
  explicit CoarseMesh(const Section &mesh);

  /// Fills an empty triangulation. Throws InputError.
  void make(Triangulation<dim> &triangulation) const;

private:
  struct CurvedWall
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

  void generate(Triangulation<dim> &triangulation) const;
  void read(Triangulation<dim> &triangulation) const;
  void curve(Triangulation<dim> &triangulation, const CurvedWall &wall,
             types::manifold_id id) const;

  Section section;
  std::string generator;
  std::string arguments;
  std::filesystem::path file;
  std::vector<CurvedWall> curved_walls;
};

/// Throws an InputError at the key `Ids` of @p section unless all of @p ids are @p available.
void check_boundary_ids(const Section &section, const std::vector<unsigned int> &ids,
                        const std::vector<types::boundary_id> &available);
} // namespace silt
