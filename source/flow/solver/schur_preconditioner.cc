#include <silt/flow/boundary_terms.h>
#include <silt/flow/solver/permeability.h>
#include <silt/flow/solver/schur_preconditioner.h>
#include <silt/flow/solver/streamwise_smoother.h>

namespace silt
{
namespace
{
template <int dim>
using PressureProblem = typename ScalarMatrix<dim>::Problem;

/// A form on the fluid part of each cell. Its diffusion must be isotropic.
template <int dim, typename FormOfCell>
PressureProblem<dim> problem_of(const LinearSystem<dim> &system, const FormOfCell &form_of)
{
  const auto &step = system.step;
  PressureProblem<dim> problem{
      [form_of](const unsigned int cell, unsigned int /*degree*/) { return form_of(cell); },
      {},
      [&step](const ScalarSpace<dim> &space) {
        return &space == &step.spaces.pressure ? step.constraints.pressure_unknowns()
                                               : touches_fluid(space, step.quadrature.region);
      }};
  CutCellMatrices<dim> matrices(step.spaces.pressure.basis);
  for (const auto &cut : step.quadrature.region.cut)
  {
    const ScalarForm<dim> form = form_of(cut.cell);
    matrices.reinit((*step.spaces.cells)[cut.cell], cut);
    matrices.add_mass(form.reaction);
    matrices.add_diffusion(form.diffusion[0][0]);
    matrices.add_drift(form.drift);
    problem.blocks.push_back(DenseBlock::on_cell(cut.cell, matrices.take()));
  }
  return problem;
}

template <int dim>
double square_size(const Mesh<dim> &mesh)
{
  const auto &[lower, upper] = mesh.bounding_box().get_boundary_points();
  return upper.distance_square(lower);
}

/// 1 / (c + σ) in each owned cell, with the walls' @p friction as a part of σ. Where all vanish,
/// viscosity resists on the scale of the whole mesh.
template <int dim>
std::vector<double> conductivities(const LinearSystem<dim> &system,
                                   const std::vector<double> &friction)
{
  const Linearisation<dim> &coefficients = system.linearisation;
  const double least =
      (friction.empty() ? 10 : 1) * coefficients.viscosity / square_size(system.step.spaces.mesh);
  std::vector<double> result;
  result.reserve(coefficients.cells.size());
  for (const auto &cell : coefficients.cells)
    result.push_back(1 / std::max(coefficients.reaction + cell.resistance +
                                      (friction.empty() ? 0 : friction[result.size()]),
                                  least));
  return result;
}

template <int dim>
PressureProblem<dim> laplace_problem(const LinearSystem<dim> &system,
                                     const std::vector<double> &conductivity)
{
  const TaylorHood<dim> &spaces = system.step.spaces;
  const Linearisation<dim> &coefficients = system.linearisation;
  PressureProblem<dim> problem = problem_of(system, [&](const unsigned int cell) {
    // A trace of mass, far below the lowest eigenvalue, fixes the level in a closed domain.
    ScalarForm<dim> form{1e-4 * conductivity[cell] / square_size(spaces.mesh), {}, {}};
    form.add_isotropic_diffusion(conductivity[cell]);
    return form;
  });
  for (DenseBlock penalty : system.dense.pressure_penalties)
  {
    const double h = (*spaces.cells)[penalty.cells[0]].shortest_edge();
    penalty.factor *=
        conductivity[penalty.cells[0]] * (coefficients.reaction + coefficients.viscosity / (h * h));
    problem.blocks.push_back(penalty);
  }

  // An open boundary holds the pressure, as firmly as one cell's resolution can.
  for_each_boundary_face<dim>(
      spaces, system.step.settings.boundaries, [&](const BoundaryFace<dim> &face) {
        if (!face.condition.is_open())
          return;
        const Eigen::MatrixXd values = spaces.pressure.basis.values_at(face.unit_points);
        const Eigen::VectorXd areas = face.normals.rowwise().norm();
        const double depth = (*spaces.cells)[face.cell].volume() / areas.sum();
        const double degree = spaces.velocity.basis.degree();
        problem.blocks.push_back(
            DenseBlock::on_cell(face.cell, conductivity[face.cell] * degree * (degree + 1) / depth *
                                               values.transpose() * areas.asDiagonal() * values));
      });
  return problem;
}
} // namespace

template <int dim>
SchurPreconditioner<dim>::SchurPreconditioner(const LinearSystem<dim> &system)
    : has_reaction(system.linearisation.reaction > 0 || system.linearisation.has_resistance),
      work(system.step.spaces.pressure.partitioner), correction(work)
{
  using Inverse = AssembledMatrix::Inverse;
  const Linearisation<dim> &coefficients = system.linearisation;
  const TaylorHood<dim> &spaces = system.step.spaces;
  const unsigned int degree = spaces.pressure.basis.degree();
  // Where convection dominates, the friction of bodies would only distort the term in N.
  const std::vector<double> friction =
      coefficients.reaction == 0 ? wall_friction(system, !StreamwiseSmoother<dim>::suits(system))
                                 : std::vector<double>();
  has_reaction =
      has_reaction || Utilities::MPI::logical_or(!friction.empty(), spaces.mesh.communicator());
  const std::vector<double> conductivity = conductivities(system, friction);
  const auto viscosity = [&](const unsigned int cell) {
    return coefficients.viscosity + coefficients.cells[cell].grad_div;
  };

  PressureProblem<dim> masses = problem_of(system, [&](const unsigned int cell) {
    return ScalarForm<dim>{1 / viscosity(cell), {}, {}};
  });
  masses.blocks.insert(masses.blocks.end(), system.dense.pressure_penalties.begin(),
                       system.dense.pressure_penalties.end());
  mass.emplace(spaces, degree, system.step.quadrature, std::move(masses), Inverse::of_mass);

  const bool has_transport = std::any_of(coefficients.cells.begin(), coefficients.cells.end(),
                                         [](const auto &cell) { return cell.speed > 0; });
  // In the form −(p w, ∇q), which holds the Robin condition that an inflow needs.
  const auto drift = [&](const unsigned int cell) {
    return ScalarForm<dim>{
        0, {}, {}, -conductivity[cell] / viscosity(cell) * coefficients.cells[cell].transport};
  };
  if (coefficients.reaction == 0 &&
      Utilities::MPI::logical_or(has_transport, spaces.mesh.communicator()))
    convection.emplace(spaces, degree, system.step.quadrature, problem_of(system, drift),
                       Inverse::none);
  if (has_reaction || convection)
    laplacian.emplace(spaces, degree, system.step.quadrature, laplace_problem(system, conductivity),
                      coefficients.reaction > 0 ? Inverse::one_cycle : Inverse::two_cycles);
}

template <int dim>
void SchurPreconditioner<dim>::apply(ScalarVector &result, const ScalarVector &residual) const
{
  mass->solve(result, residual);
  if (!laplacian)
    return;
  work = 0;
  if (convection)
    convection->multiply(work, result);
  if (has_reaction)
    work += residual;
  laplacian->solve(correction, work);
  result += correction;
}

template class SchurPreconditioner<2>;
template class SchurPreconditioner<3>;
} // namespace silt
