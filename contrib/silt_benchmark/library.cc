// Times Silt's operator, transfer, smoother and Krylov solver against deal.II's, on the first mesh
// of a deck with one sphere. Each pair does the same sums, and a difference in the results is an
// error. It prints lines of a part, Silt's seconds and deal.II's.

#include "timing.h"

#include <silt/base/registry.h>
#include <silt/fe/cut_mesh.h>
#include <silt/fe/scalar_operator.h>
#include <silt/flow/uncut_operator.h>
#include <silt/mesh/adaptation.h>
#include <silt/solvers/chebyshev.h>
#include <silt/solvers/degree_transfer.h>
#include <silt/solvers/flexible_gmres.h>

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_gmres.h>
#include <deal.II/matrix_free/fe_evaluation.h>
#include <deal.II/multigrid/mg_transfer_global_coarsening.h>

// The library holds MatrixFree only for its own width of SIMD.
#if defined(SILT_WIDENS_SIMD) && !defined(SILT_WITHOUT_SIMD)
#define FE_EVAL_FACTORY_DEGREE_MAX 2
#include <deal.II/matrix_free/dof_info.templates.h>
#include <deal.II/matrix_free/evaluation_template_factory.templates.h>
#include <deal.II/matrix_free/evaluation_template_factory_hanging_nodes.templates.h>
#include <deal.II/matrix_free/mapping_info.templates.h>
#include <deal.II/matrix_free/mapping_info_storage.templates.h>
#include <deal.II/matrix_free/matrix_free.templates.h>
#include <deal.II/matrix_free/shape_info.templates.h>
// In deal.II 9.4 the next header has the include guard of another.
#undef dealii_matrix_free_evaluation_template_factory_templates_h
#include <deal.II/matrix_free/evaluation_template_face_factory.templates.h>
#endif

#include <fmt/format.h>

namespace silt
{
namespace
{
constexpr double reaction = 50;

template <typename Own, typename Library>
void compare(const std::string &part, const Own &own, const Library &library)
{
  fmt::print("{} {} {}\n", part, median_seconds(own), median_seconds(library));
}

template <typename Vector>
void expect_same(const std::string &part, Vector own, const Vector &library, const double tolerance)
{
  own -= library;
  if (!(own.l2_norm() <= tolerance * library.l2_norm()))
    throw RunError(
        fmt::format("the results of the {} differ by {}", part, own.l2_norm() / library.l2_norm()));
}

AffineConstraints<double> hanging_nodes(const ScalarSpace<3> &space)
{
  AffineConstraints<double> constraints;
  DoFTools::make_hanging_node_constraints(space.dof_handler, constraints);
  constraints.close();
  return constraints;
}

/// A function as deal.II's solvers take a matrix.
struct AsMatrix : Subscriptor
{
  using Map = std::function<void(ScalarBlocks &, const ScalarBlocks &)>;

  AsMatrix(Map map, const types::global_dof_index size) : vmult(std::move(map)), size(size) {}
  types::global_dof_index m() const { return size; }
  static double el(types::global_dof_index /*row*/, types::global_dof_index /*column*/)
  {
    return 1;
  }

  Map vmult;
  types::global_dof_index size;
};

/// A velocity without values at hanging nodes.
ScalarBlocks rough_vector(const ScalarSpace<3> &space)
{
  ScalarBlocks x(3);
  for (unsigned int d = 0; d < 3; ++d)
  {
    x.block(d).reinit(space.partitioner);
    for (unsigned int i = 0; i < space.n_held(); ++i)
      x.block(d).local_element(i) = std::sin(i + d);
    space.zero_out_ghost_values(x.block(d));
  }
  x.collect_sizes();
  return x;
}

template <typename Add>
void apply_own(const ScalarSpace<3> &space, ScalarBlocks &result, const ScalarBlocks &x,
               const Add &add)
{
  result = 0;
  space.update_ghost_values(velocity_blocks<3>(x));
  add();
  for (unsigned int d = 0; d < 3; ++d)
    space.zero_out_ghost_values(x.block(d));
  space.compress(velocity_blocks<3>(result));
}

/// (c u + w·∇u, v) + ν (∇u, ∇v), with a w at each quadrature point.
void compare_operators(const TaylorHood<3> &spaces, const FlowSettings<3> &settings,
                       const FluidQuadrature<3> &quadrature)
{
  const PointValues transport = PointValues::Constant(quadrature.weights.size(), 3, 0.1);
  const Linearisation<3> linearisation(settings, quadrature, reaction, transport, {}, 0);
  std::optional<UncutOperator<3>> own;

  using Library = MatrixFree<3, double, VectorizedDouble>;
  const AffineConstraints<double> constraints = hanging_nodes(spaces.velocity);
  Library::AdditionalData options;
  options.tasks_parallel_scheme = Library::AdditionalData::none;
  Library library;
  compare(
      "set-up",
      [&] {
        own.emplace(spaces, quadrature, linearisation, transport, PointValues(), PointValues());
      },
      [&] {
        library.reinit(spaces.mesh.mapping(), spaces.velocity.dof_handler, constraints,
                       QGauss<1>(3), options);
      });

  FEEvaluation<3, 2, 3, 3, double, VectorizedDouble> cell(library);
  Table<2, Tensor<1, 3, VectorizedDouble>> transports(library.n_cell_batches(), cell.n_q_points);
  transports.fill(Tensor<1, 3, VectorizedDouble>({0.1, 0.1, 0.1}));
  const ScalarBlocks x = rough_vector(spaces.velocity);
  std::array<ScalarBlocks, 2> results{x, x};
  compare(
      "operator",
      [&] { apply_own(spaces.velocity, results[0], x, [&] { own->add_scalar(results[0], x); }); },
      [&] {
        results[1] = 0;
        for (unsigned int batch = 0; batch < library.n_cell_batches(); ++batch)
        {
          cell.reinit(batch);
          cell.read_dof_values(x);
          cell.evaluate(EvaluationFlags::values | EvaluationFlags::gradients);
          for (unsigned int q = 0; q < cell.n_q_points; ++q)
          {
            const auto gradient = cell.get_gradient(q);
            cell.submit_value(reaction * cell.get_value(q) + gradient * transports(batch, q), q);
            cell.submit_gradient(settings.viscosity * gradient, q);
          }
          cell.integrate(EvaluationFlags::values | EvaluationFlags::gradients);
          cell.distribute_local_to_global(results[1]);
        }
      });
  expect_same("operator", results[0], results[1], 1e-12);
}

/// Down to degree one and back, for one component.
void compare_transfers(const TaylorHood<3> &spaces)
{
  const DegreeTransfer<3> own(spaces.velocity, spaces.pressure);
  MGTwoLevelTransfer<3, ScalarVector> library;
  library.reinit_polynomial_transfer(spaces.velocity.dof_handler, spaces.pressure.dof_handler,
                                     hanging_nodes(spaces.velocity),
                                     hanging_nodes(spaces.pressure));
  const ScalarVector x = rough_vector(spaces.velocity).block(0);
  std::array<ScalarVector, 2> results{x, x};
  ScalarVector coarse(spaces.pressure.partitioner);
  compare(
      "transfer",
      [&] {
        own.test(coarse, x);
        own.add_embedded(results[0] = 0, coarse);
      },
      [&] {
        library.restrict_and_add(coarse = 0, x);
        library.prolongate_and_add(results[1] = 0, coarse);
      });
  expect_same("transfer", results[0], results[1], 1e-12);
}

/// Both smoothers, and both Krylov solvers, work with Silt's operator.
void compare_solvers(const ScalarSpace<3> &space, const double viscosity,
                     const FluidQuadrature<3> &quadrature)
{
  ScalarForm<3> form{reaction, {}, {}};
  form.add_isotropic_diffusion(viscosity);
  const ScalarOperator<3> bulk(space, quadrature.uncut_cells,
                               [&](unsigned int /*cell*/) { return form; });
  const ScalarBlocks source = rough_vector(space);
  const AsMatrix matrix(
      [&](ScalarBlocks &result, const ScalarBlocks &x) {
        apply_own(space, result, x,
                  [&] { bulk.add(velocity_blocks<3>(result), velocity_blocks<3>(x)); });
      },
      source.size());

  ScalarVector diagonal(space.partitioner);
  for (const unsigned int c : quadrature.uncut_cells)
    space.add_to_diagonal(
        c, CellIntegrals<3>::of_degree(2).bounding_diagonal((*quadrature.cells)[c], form).data(),
        diagonal);
  const Eigen::ArrayXd inverse =
      (owned_entries(diagonal) > 0).select(1 / owned_entries(diagonal), 0.);
  const Chebyshev<3> own(inverse, 3);
  ScalarBlocks product = source;
  const AsMatrix smoother(
      [&](ScalarBlocks &x, const ScalarBlocks &residual) {
        own.solve(velocity_blocks<3>(x), velocity_blocks<3>(residual),
                  velocity_blocks<3>(std::as_const(product)), [&] { matrix.vmult(product, x); });
      },
      source.size());

  using Library = PreconditionChebyshev<AsMatrix, ScalarBlocks>;
  Library::AdditionalData options(3, 10, 0);
  options.preconditioner = std::make_shared<DiagonalMatrix<ScalarBlocks>>(source);
  for (unsigned int d = 0; d < 3; ++d)
    owned_entries(options.preconditioner->get_vector().block(d)) = inverse;
  Library library;
  library.initialize(matrix, options);
  std::array<ScalarBlocks, 2> results{source, source};
  compare(
      "smoother", [&] { smoother.vmult(results[0], source); },
      [&] { library.vmult(results[1], source); });
  expect_same("smoother", results[0], results[1], 1e-12);

  const double target = 3e-4 * source.l2_norm();
  unsigned int iterations = 0;
  compare(
      "solve",
      [&] {
        iterations =
            flexible_gmres(smoother.vmult, matrix.vmult, source, target, 30, results[0] = 0)
                .iterations;
      },
      [&] {
        SolverControl control(30, target);
        SolverFGMRES<ScalarBlocks>(control).solve(matrix, results[1] = 0, source, smoother);
      });
  expect_same("solve", results[0], results[1], 1e-2);
  fmt::print("iterations {0} {0}\n", iterations);
}

void measure(const Deck &deck)
{
  Mesh<3> mesh(deck.root().subsection("Mesh"), MPI_COMM_SELF);
  Adaptation<3> adaptation(deck.root().subsection("Mesh").subsection("Adaptation"));
  FlowSettings<3> settings(deck.root());
  settings.supg = false;
  const Section group = deck.root().subsection("Particles").named_subsections().at(0);
  const auto sphere = Registry<Shape<3>>::create("sphere", group);
  mesh.build();
  Adaptation<3>::PredictedBodies bodies{
      {{0, sphere.get(), mesh.bounding_box().center(), unit_symmetric_tensor<3>()}},
      {Tensor<1, 3>()}};
  adaptation.update(
      mesh, {}, [&](const auto & /*boxes*/) { return bodies; }, [] { return std::nullopt; });

  const TaylorHood<3> spaces(mesh, 2, settings.boundaries);
  const CutMesh<3> whole(mesh, 2);
  fmt::print("cells {0} {0}\n", mesh.n_cells());
  compare_operators(spaces, settings, *whole.quadrature);
  compare_transfers(spaces);
  compare_solvers(spaces.velocity, settings.viscosity, *whole.quadrature);
}
} // namespace
} // namespace silt

int main(int argc, char **argv)
{
  return silt::run_benchmark(argc, argv, silt::measure);
}
