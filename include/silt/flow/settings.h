#pragma once

#include <silt/base/expression.h>
#include <silt/base/time.h>
#include <silt/flow/boundaries.h>

namespace silt
{
/// The keys of subsections Fluid, Boundaries and Solver.
///
/// Inside `flow` every equation is divided by the density: `viscosity` is the kinematic one, and so
/// are pressures and forces.
template <int dim>
struct FlowSettings
{
  enum class Equations
  {
    navier_stokes,
    stokes
  };

  explicit FlowSettings(const Section &root);

  bool has_inertia() const { return equations == Equations::navier_stokes; }

  bool has_time_derivative() const { return !time.is_steady() && !is_quasi_steady; }

  /// Subsection Fluid.
  Section section;
  TimeSettings time;
  Boundaries<dim> boundaries;

  double density = 1;
  double viscosity = 1;
  Equations equations = Equations::navier_stokes;
  /// Whether the fluid is steady in each step of a run in time. A method may set it.
  bool is_quasi_steady = false;
  unsigned int degree = 2;
  Tensor<1, dim> mean_pressure_gradient;
  /// If it is given, the solver finds the mean pressure gradient, and the one above is zero.
  std::optional<Expression> mean_velocity;
  Expression body_force;
  Expression initial_velocity;
  bool supg = true;
  double grad_div = 0.1;

  double tolerance = 0;
  /// That of a steady solve in the frame of moving bodies.
  double frame_tolerance = 0;
  unsigned int max_iterations = 1000;
  unsigned int max_newton_steps = 40;
};
} // namespace silt
