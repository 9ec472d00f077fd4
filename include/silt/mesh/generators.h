#pragma once

#include <silt/base/deck.h>
#include <silt/base/tensors.h>

#include <deal.II/grid/tria.h>

namespace silt
{
/// Calls a function of deal.II's GridGenerator, whose optimised library checks no argument. Throws
/// InputError at the keys `Generator` and `Arguments` of @p section.
template <int dim>
void generate_mesh(const Section &section, const std::string &generator,
                   const std::string &arguments, Triangulation<dim> &triangulation);

/// Triangulation::copy_triangulation() leaves a transfinite manifold bound to the original. This
/// binds it to the @p copy.
template <int dim>
void rebind_transfinite_manifolds(const std::vector<types::manifold_id> &ids,
                                  Triangulation<dim> &copy);
} // namespace silt
