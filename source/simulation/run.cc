#include <silt/simulation/run.h>
#include <silt/simulation/simulation.h>

namespace silt
{
namespace
{
template <int dim>
void run_in(const Deck &deck, MPI_Comm communicator, std::ostream &screen, const bool check_only)
{
  Simulation<dim> simulation(deck, communicator, screen);
  if (check_only)
    screen << "The deck and its files are valid." << std::endl;
  else
    simulation.run();
}
} // namespace

void run(const Deck &deck, MPI_Comm communicator, std::ostream &screen, const bool check_only)
{
  std::ostream nowhere(nullptr);
  std::ostream &own_screen = Utilities::MPI::this_mpi_process(communicator) == 0 ? screen : nowhere;
  if (read_dimension(deck) == 2)
    run_in<2>(deck, communicator, own_screen, check_only);
  else
    run_in<3>(deck, communicator, own_screen, check_only);
}
} // namespace silt
