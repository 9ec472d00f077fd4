#include <silt/flow/solver/diagnosis.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
/// The largest over the cells of all ranks.
struct Extremes
{
  template <int dim>
  explicit Extremes(const LinearSystem<dim> &system)
  {
    const CellSet<dim> &cells = *system.step.spaces.cells;
    for (unsigned int c = 0; c < cells.n_owned(); ++c)
    {
      peclet_number =
          std::max(peclet_number, system.linearisation.cells[c].speed * cells[c].longest_edge() /
                                      system.linearisation.viscosity);
      aspect_ratio = std::max(aspect_ratio, cells[c].longest_edge() / cells[c].shortest_edge());
    }
    peclet_number = Utilities::MPI::max(peclet_number, cells.communicator);
    aspect_ratio = Utilities::MPI::max(aspect_ratio, cells.communicator);
  }

  double peclet_number = 0;
  double aspect_ratio = 0;
};

/// A cause that holds for either solver, or nothing.
template <int dim>
std::string common_cause(const LinearSystem<dim> &system, const Extremes &extremes)
{
  const FlowSettings<dim> &settings = system.step.settings;
  if (settings.tolerance < (settings.degree < 4 ? 1e-11 : 1e-7))
    return fmt::format(
        "A tolerance of {:.3g} may be more than round-off allows. Raise Solver/Tolerance",
        settings.tolerance);
  if (!settings.supg && extremes.peclet_number > 8)
    return fmt::format("Cells have Reynolds numbers up to {:.0f}, and nothing stabilises them. Set "
                       "Fluid/SUPG = true, or refine the mesh",
                       extremes.peclet_number);
  return {};
}

std::string too_fast_for_steady(const Extremes &extremes)
{
  return fmt::format(
      "The flow may have no steady state, or the mesh is too coarse for it: cells have Reynolds "
      "numbers up to {:.0f}. Run it in time with Time/Scheme = bdf2, or refine the mesh",
      extremes.peclet_number);
}
} // namespace

template <int dim>
std::string diagnose_linear_solve(const LinearSystem<dim> &system, const double gain)
{
  const Extremes extremes(system);
  if (system.step.settings.max_iterations < 200 && std::isfinite(gain))
    return "That is few for this solver. Raise Solver/Maximum iterations";
  if (std::string cause = common_cause(system, extremes); !cause.empty())
    return cause;
  if (extremes.aspect_ratio > 8)
    return fmt::format(
        "Cells are up to {:.0f} times as long as they are wide, which slows it. Make "
        "them more nearly cubic, or raise Solver/Maximum iterations",
        extremes.aspect_ratio);
  if (system.linearisation.reaction > 0)
    return "The step may be too long for this flow. Shorten Time/Step, or raise Solver/Maximum "
           "iterations";
  if (extremes.peclet_number > 8)
    return too_fast_for_steady(extremes);
  if (system.step.settings.has_inertia() && system.step.quadrature.has_cut_cells() && gain >= 0.1)
    return "The mesh may be far too coarse for this viscosity. Check the deck's units, and raise "
           "Mesh/Adaptation/Cells per diameter";
  return gain < 0.1
             ? "It was converging slowly. Raise Solver/Maximum iterations"
             : "The equations may have no solution. Check that walls or fixed particles hold "
               "the fluid back, and that what flows in can flow out";
}

template <int dim>
std::string diagnose_newton(const LinearSystem<dim> &system, const double gain)
{
  const Extremes extremes(system);
  if (system.step.settings.max_newton_steps < 15 && std::isfinite(gain))
    return "That is few for this solver. Raise Solver/Maximum Newton steps";
  if (std::string cause = common_cause(system, extremes); !cause.empty())
    return cause;
  if (system.linearisation.reaction > 0)
    return "The step may be too long for this flow. Shorten Time/Step, or use Time/Scheme = bdf2";
  return gain < 1e-3 ? "It was converging slowly, as it does where cells are too coarse for the "
                       "flow. Refine the mesh, or raise Solver/Maximum Newton steps"
                     : too_fast_for_steady(extremes);
}

template std::string diagnose_linear_solve(const LinearSystem<2> &, double);
template std::string diagnose_linear_solve(const LinearSystem<3> &, double);
template std::string diagnose_newton(const LinearSystem<2> &, double);
template std::string diagnose_newton(const LinearSystem<3> &, double);
} // namespace silt
