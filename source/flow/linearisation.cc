#include <silt/flow/linearisation.h>

namespace silt
{
template <int dim>
Linearisation<dim>::Linearisation(const FlowSettings<dim> &settings,
                                  const FluidQuadrature<dim> &quadrature, const double reaction,
                                  const PointValues &transport, const PointValues &resistance,
                                  const double screening)
    : reaction(reaction), viscosity(settings.viscosity), cells(quadrature.cells->n_owned())
{
  AssertDimension(transport.rows(), quadrature.weights.size());
  Assert(resistance.size() == 0 || resistance.rows() == transport.rows(),
         ExcMessage("The resistance is for other points."));
  for (unsigned int c = 0; c < cells.size(); ++c)
  {
    const Tensor<2, dim> &to_unit = (*quadrature.cells)[c].inverse_jacobian();
    const double volume = quadrature.rows(quadrature.weights, c).sum();
    Cell &cell = cells[c];
    cell.resistance = screening;
    double crossings = 0;
    for (unsigned int q = quadrature.starts[c]; q < quadrature.starts[c + 1]; ++q)
    {
      const Tensor<1, dim> w = vector_at<dim>(transport, q);
      const double share = quadrature.weights[q] / volume;
      cell.transport += share * w;
      cell.speed += share * w.norm_square();
      if (resistance.size() > 0)
        cell.resistance += share * std::max(resistance(q), 0.);
      crossings += share * (to_unit * w).norm_square();
    }
    cell.speed =
        std::sqrt(std::abs(cell.speed)); // the rule of a cut cell can have negative weights
    cell.grad_div = settings.grad_div * 2 * (cell.resistance - screening) *
                    std::pow((*quadrature.cells)[c].shortest_edge() / settings.degree, 2);
    if (crossings == 0 || !quadrature.region.is(c, FluidRegion<dim>::State::uncut))
      continue;

    // The length of the cell along the flow is speed / √crossings.
    const double length = cell.speed / std::sqrt(crossings);
    const double spacing = length / settings.degree;
    const double onset = std::max(0., 1 - 2 * viscosity / (cell.speed * spacing));
    if (settings.supg)
      cell.supg =
          onset / std::hypot(reaction + cell.resistance - screening, 2 * cell.speed / spacing);
    if (settings.has_inertia())
      cell.grad_div += onset * settings.grad_div * cell.speed * length;
  }
  has_resistance = Utilities::MPI::logical_or(
      std::any_of(cells.begin(), cells.end(), [](const Cell &cell) { return cell.resistance > 0; }),
      quadrature.cells->communicator);
}

template struct Linearisation<2>;
template struct Linearisation<3>;
} // namespace silt
