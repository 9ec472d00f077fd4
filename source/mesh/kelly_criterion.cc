#include <silt/base/registry.h>
#include <silt/mesh/refinement_criterion.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe.h>
#include <deal.II/lac/vector.h>
#include <deal.II/numerics/error_estimator.h>

namespace silt
{
namespace
{
/// Kelly's estimator, the jump of the velocity's normal derivative over a cell's faces, turned into
/// a share of the largest speed. A fixed threshold makes the mesh independent of units and ranks.
template <int dim>
class KellyCriterion : public RefinementCriterion<dim>
{
public:
  using Context = typename RefinementCriterion<dim>::Context;

  explicit KellyCriterion(const Section &adaptation)
  {
    adaptation.add(
        "Wake tolerance", tolerance,
        "A cell is refined if its estimated error exceeds this share of the largest speed.",
        Range::positive());
    adaptation.add(
        "Wake refinements", most_refinements,
        "The most refinements that `kelly` may ask for, global ones included. By default "
        "one fewer than the finest cell has.",
        {0, 18});
  }

  std::vector<Wish> wishes(const Context &context) const override
  {
    const Mesh<dim> &mesh = context.mesh;
    std::vector<Wish> result(mesh.cells()->n_owned(), Wish::coarsen);
    const double finest = most_refinements.value_or(mesh.triangulation().n_global_levels() - 2.);
    if (context.velocity == nullptr || finest <= mesh.global_refinements())
      return result;

    const VelocityField<dim> &velocity = *context.velocity;
    const std::array<Vector<float>, dim> jumps = estimate(mesh, velocity);
    const double limit = tolerance * largest_speed(mesh, velocity);
    // A parent's error is 2^(degree + 1) times its children's. The margin stops flickering.
    const double coarsening = 1.5 * std::exp2(velocity.dof_handler->get_fe().degree + 1);

    for (unsigned int c = 0; c < result.size(); ++c)
    {
      const auto &cell = mesh.cell(c);
      double square = 0;
      for (const Vector<float> &jump : jumps)
        square += std::pow(jump[cell->active_cell_index()], 2);
      const double error =
          velocity.in_fluid[c] ? std::sqrt(square / std::pow(cell->diameter(), dim - 2)) : 0;
      if (error > limit && cell->level() < finest)
        result[c] = Wish::refine;
      else if (error > limit / coarsening && cell->level() <= finest)
        result[c] = Wish::keep;
    }
    return result;
  }

private:
  using Component = LinearAlgebra::distributed::Vector<double>;

  static std::array<Vector<float>, dim> estimate(const Mesh<dim> &mesh,
                                                 const VelocityField<dim> &velocity)
  {
    std::array<Vector<float>, dim> jumps;
    std::vector<const Component *> components;
    std::vector<Vector<float> *> outputs;
    for (int d = 0; d < dim; ++d)
    {
      components.push_back(&velocity.components[d]);
      outputs.push_back(&jumps[d]);
    }
    KellyErrorEstimator<dim>::estimate(mesh.mapping(), *velocity.dof_handler,
                                       QGauss<dim - 1>(velocity.dof_handler->get_fe().degree), {},
                                       components, outputs);
    return jumps;
  }

  static double largest_speed(const Mesh<dim> &mesh, const VelocityField<dim> &velocity)
  {
    double largest = 0;
    for (unsigned int i = 0; i < velocity.components[0].locally_owned_size(); ++i)
    {
      Tensor<1, dim> value;
      for (int d = 0; d < dim; ++d)
        value[d] = velocity.components[d].local_element(i);
      largest = std::max(largest, value.norm());
    }
    return Utilities::MPI::max(largest, mesh.communicator());
  }

  double tolerance = 0.02;
  std::optional<double> most_refinements;
};

SILT_REGISTER(RefinementCriterion, KellyCriterion, "kelly",
              "Kelly's error estimator on the velocity, which follows wakes.");
} // namespace
} // namespace silt
