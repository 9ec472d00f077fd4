#pragma once

#include <silt/fe/cut_mesh.h>
#include <silt/fe/time_scheme.h>
#include <silt/mesh/stored_mesh.h>

#include <optional>

namespace silt
{
/// The old fields that a time scheme needs, each on the cells on which it was computed.
template <int dim>
class History
{
public:
  /// The f₁ and f₂ of StepWeights, at the places that a set of points came from. The first dim
  /// columns are the velocity's. The other dim are the position's, measured from each point.
  struct Trace
  {
    PointValues first;
    PointValues second;
  };

  explicit History(CellField<dim> initial_velocity) : latest(std::move(initial_velocity)) {}

  /// Collective.
  Trace trace(const CellPoints<dim> &points, const AleMap<dim> &map,
              const StepWeights &weights) const;

  /// Ends a step with its @p velocity. @p old is that step's trace of the quadrature points.
  void push(CellField<dim> velocity, const FluidQuadrature<dim> &quadrature, const Trace &old,
            const StepWeights &weights);

  /// Adds to the old velocities what makes them fit a new mesh. Call it before push(), with the
  /// @p change at that step's quadrature points.
  void correct(const PointValues &change, const FluidQuadrature<dim> &quadrature, Trace &old,
               const StepWeights &weights);

  const CellField<dim> &velocity() const { return latest; }

  /// The latest velocity must be on the mesh as it is. Collective.
  void save(ArchiveWriter &archive) const;
  void restore(const ArchiveReader &archive, const Mesh<dim> &mesh);

private:
  CellField<dim> latest;
  /// The velocity before the latest; or for Newmark, the rates of velocity and position. The rate
  /// of position is stored because the map changes from step to step.
  std::optional<CellField<dim>> second;
  /// What the velocity before the latest has gained by correct(), on the cells of the latest.
  std::optional<CellField<dim>> correction;
  std::optional<CellField<dim>> next_correction;
};

/// Where @p points were one step ago and two steps ago.
template <int dim>
std::array<std::vector<Point<dim>>, 2> origins(const CellPoints<dim> &points,
                                               const AleMap<dim> &map);
} // namespace silt
