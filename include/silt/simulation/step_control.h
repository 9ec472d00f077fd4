#pragma once

#include <silt/base/time.h>
#include <silt/dem/gaps.h>

#include <vector>

namespace silt
{
/// The step after @p previous: the deck's, unless the motion needs a shorter one.
///
/// In a step no particle travels more than 0.35 diameters, strays more than 0.06 diameters from a
/// straight line, or closes more than half of a gap; and the fluid allows @p fluid_limit. With
/// `Adaptive = false` a step of more than ten times that, gaps aside, throws RunError.
template <int dim>
TimeStep next_step(const TimeSettings &settings, const TimeStep &previous, double fluid_limit,
                   const std::vector<Particle<dim>> &particles, const std::vector<Gap> &gaps);
} // namespace silt
