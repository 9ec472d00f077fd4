#pragma once

#include <silt/dem/neighbour_lists.h>

namespace silt
{
/// Checks the new ones among the @p particles of all ranks, which are those with ids from
/// @p first_new on. They must lie in the mesh, and may touch but not overlap. Returns the histories
/// of the contacts that this rank keeps. Collective.
///
/// @p particles are laid out by a @p halo that reaches as far as the roughness. Throws InputError
/// on all ranks, for the lowest id at fault, with the place in the input that @p origin gives for
/// it.
template <int dim>
std::vector<ContactHistory<dim>>
check_placement(const std::vector<Particle<dim>> &particles, const Halo &halo,
                unsigned int first_new, const Container<dim> &container,
                const ContactSettings<dim> &law,
                const std::function<std::string(const Particle<dim> &)> &origin);
} // namespace silt
