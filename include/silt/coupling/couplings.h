#pragma once

#include <silt/coupling/coupling.h>

namespace silt
{
/// All the couplings of one fluid. Its functions are those of Coupling, for all the particles that
/// a rank owns. It hands each coupling its own, and joins the answers.
template <int dim>
class Couplings
{
public:
  using Particles = std::vector<Particle<dim>>;
  using Loads = std::vector<HydrodynamicLoad<dim>>;

  /// Makes those of the @p methods, which are the groups by the name of their method.
  Couplings(const Section &root, FlowSettings<dim> &flow,
            const std::map<std::string, Groups<dim>> &methods);

  void start(const RunContext<dim> &run, const FlowSolver<dim> &fluid);

  /// Call this whenever the system has accepted a step.
  void share_out_particles();

  /// For the functions that take no particles.
  const std::vector<std::unique_ptr<Coupling<dim>>> &all() const { return couplings; }

  std::optional<CellsNeeded> cells_for(double reynolds) const;
  Loads expected_loads(const TimeStep &step);
  bool has_impact(const Particles &moved) const;
  void begin_step(const CouplingStep &step, const Particles &predicted);
  CutMesh<dim> cut();
  FlowTerms<dim> terms(const CutMesh<dim> &cut_mesh, Particles &predicted);
  std::optional<Loads> loads(const std::vector<RigidVector<dim>> &body_velocities);
  bool revise(const Particles &moved);
  FlowResult<dim> end_step(Particles &moved, FlowResult<dim> result);
  bool are_balanced() const;
  FlowView<dim> view() const;

private:
  /// What one coupling has of the particles. A single coupling has them all, and needs no copy.
  struct Share
  {
    Groups<dim> groups;
    /// Their places among all that this rank owns.
    std::vector<unsigned int> places{};
    Particles owned{};
  };

  /// Calls visit(coupling, its particles) for each coupling, and takes back what it has changed.
  template <typename List, typename Visitor>
  void for_each(List &particles, const Visitor &visit) const;

  /// Writes the items of coupling @p c into a list for all particles.
  template <typename Item>
  void put(unsigned int c, std::vector<Item> own, std::vector<Item> &whole) const;

  const FlowSettings<dim> &settings;
  std::vector<std::unique_ptr<Coupling<dim>>> couplings;
  std::vector<Share> shares;
  const FlowSolver<dim> *flow = nullptr;
  std::optional<RunContext<dim>> context;
  /// Of this step, where several couplings share it.
  Loads latest_loads;
};
} // namespace silt
