#pragma once

#include <silt/base/deck.h>

#include <mpi.h>

#include <ostream>

namespace silt
{
/// Runs a deck of either dimension, or with @p check_only sets it up and stops. Collective. Only
/// the first rank writes to @p screen. Throws InputError or RunError.
void run(const Deck &deck, MPI_Comm communicator, std::ostream &screen, bool check_only = false);
} // namespace silt
