#pragma once

#include <silt/fe/cell_integrals.h>
#include <silt/flow/linearisation.h>

namespace silt
{
/// The symmetric part of what acts on each component of the velocity in a cell.
template <int dim>
ScalarForm<dim> symmetric_form(const Linearisation<dim> &linearisation, const unsigned int cell)
{
  const auto &coefficients = linearisation.cells[cell];
  ScalarForm<dim> form{linearisation.reaction + coefficients.resistance,
                       {},
                       coefficients.supg *
                           outer_product(coefficients.transport, coefficients.transport)};
  form.add_isotropic_diffusion(linearisation.viscosity);
  return form;
}
} // namespace silt
