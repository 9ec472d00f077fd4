#include <silt/base/registry.h>
#include <silt/output/postprocessor.h>

namespace silt
{
namespace
{
/// The distance to an exact solution, over the fluid. The rule has one point more than the
/// solver's.
template <int dim>
class ErrorNorms : public Postprocessor<dim>
{
public:
  explicit ErrorNorms(const Section &section) : has_pressure(section.is_given("Pressure"))
  {
    add_expression(section, "Velocity", velocity, dim, Expression::Variables::space_and_time,
                   "The exact velocity: expressions in x, y, z and t.");
    add_expression(section, "Pressure", pressure, 1, Expression::Variables::space_and_time,
                   "The exact pressure, if it is known. Its level does not count.");
    section.require("Velocity");
  }

  std::vector<std::string> quantities() const override
  {
    std::vector<std::string> names{"velocity L2 error", "velocity H1 error",
                                   "velocity maximum error"};
    if (has_pressure)
      names.emplace_back("pressure L2 error");
    return names;
  }

  std::vector<Measure> measure(const RunState<dim> &state) override
  {
    const FlowView<dim> &flow = *state.flow;
    const double time = state.step.time;
    const FluidQuadrature<dim> quadrature = flow.quadrature(flow.velocity.basis().degree() + 2);
    PointValues values = quadrature.values(flow.velocity);
    PointValues gradients = quadrature.gradients(flow.velocity);
    PointValues pressures = flow.density * quadrature.values(flow.kinematic_pressure);
    double largest = 0;
    for (unsigned int c = 0; c < flow.cells->n_owned(); ++c)
      for (unsigned int q = quadrature.starts[c]; q < quadrature.starts[c + 1]; ++q)
      {
        const Point<dim> &point = quadrature.points[q];
        add_at(values, q, -velocity.at(point, time));
        if (values.row(q).norm() > largest && flow.body_at(point) == nullptr)
          largest = values.row(q).norm();
        pressures(q) -= pressure.at(point, time)[0];
        for (int j = 0; j < dim; ++j)
        {
          const Tensor<1, dim> step =
              1e-4 * (*flow.cells)[c].shortest_edge() * Point<dim>::unit_vector(j);
          const Tensor<1, dim> change =
              velocity.at(point + step, time) - velocity.at(point - step, time);
          for (int i = 0; i < dim; ++i)
            gradients(q, i * dim + j) -= change[i] / (2 * step[j]);
        }
      }

    MPI_Comm communicator = state.mesh.communicator();
    pressures.array() -= quadrature.integrate(pressures)[0] /
                         Utilities::MPI::sum(quadrature.weights.sum(), communicator);
    const auto norm = [&](const PointValues &errors) {
      return Measure{std::sqrt(std::abs(quadrature.integrate(errors.rowwise().squaredNorm())[0]))};
    };
    std::vector<Measure> measures{
        norm(values), norm(gradients), {Utilities::MPI::max(largest, communicator)}};
    if (has_pressure)
      measures.push_back(norm(pressures));
    return measures;
  }

private:
  Expression velocity;
  Expression pressure;
  bool has_pressure;
};

SILT_REGISTER(Postprocessor, ErrorNorms, "error norms",
              "the distance to the exact solution in `Velocity` and `Pressure`.");
} // namespace
} // namespace silt
