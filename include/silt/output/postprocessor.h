// Public interface: doc/plugins.md promises that code which uses this header keeps compiling.
#pragma once

#include <silt/coupling/flow_view.h>
#include <silt/dem/particle_system.h>
#include <silt/mesh/mesh.h>
#include <silt/output/results.h>

namespace silt
{
/// What there is to write about, at the start or after a step.
template <int dim>
struct RunState
{
  const Mesh<dim> &mesh;
  const ParticleSystem<dim> &particles;
  /// Nothing in a dry run.
  std::optional<FlowView<dim>> flow;
  Tensor<1, dim> gravity;
  TimeStep step;
  /// Over the whole domain, particles included.
  Tensor<1, dim> mean_velocity;
  /// Whether a steady run has found that no steady state exists.
  bool is_snapshot = false;
  /// Estimate::accelerates
  bool accelerates = false;
};

/// Measures a run. A plugin kind: the constructor receives a subsection of Postprocessors.
/// Functions that take the state are collective, and give all ranks the same numbers.
template <int dim>
class Postprocessor
{
public:
  virtual ~Postprocessor() = default;

  /// If so, a dry run goes without it.
  virtual bool needs_fluid() const { return true; }

  /// Called before the run. Throws InputError if the keys do not fit it.
  virtual void check(const RunState<dim> & /*state*/) const {}

  /// The names of what measure() returns after each step.
  virtual std::vector<std::string> quantities() const { return {}; }
  virtual std::vector<Measure> measure(const RunState<dim> & /*state*/) { return {}; }

  /// More fields for ParaView, on the cells and of the degree of the velocity.
  virtual NamedFields<dim> fields(const RunState<dim> & /*state*/) const { return {}; }

  /// The columns of a table of its own, and the rows that it gains whenever fields are written.
  virtual std::vector<std::string> profile_columns() const { return {}; }
  virtual PointValues profile(const RunState<dim> & /*state*/) const { return {}; }

  /// Why the run should end now; empty if it should not.
  virtual std::string reason_to_stop() const { return {}; }

  /// All that it keeps from step to step. Checkpoints hold it.
  std::vector<double> memory;
};

/// Adds names such as "force x" and "force y". Those of an axial vector are "z" alone in 2D.
template <int dim>
void name_components(std::vector<std::string> &names, const std::string &vector,
                     const bool is_axial = false)
{
  for (const char axis : std::string(dim == 3 ? "xyz" : is_axial ? "z" : "xy"))
    names.push_back(vector + ' ' + axis);
}

/// Adds the components of a force and a torque, or of a velocity and a spin. @p length turns the
/// scale of the first into that of the second.
template <int dim>
void add_components(std::vector<Measure> &measures, const RigidVector<dim> &vector,
                    const double length)
{
  const double scale = linear_part<dim>(vector).norm() + angular_part<dim>(vector).norm() / length;
  for (int mode = 0; mode < n_rigid_modes<dim>; ++mode)
    measures.push_back({vector[mode], mode < dim ? scale : scale * length});
}
} // namespace silt
