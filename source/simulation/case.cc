#include <silt/base/key_list.h>
#include <silt/base/plugins.h>
#include <silt/base/text.h>
#include <silt/simulation/simulation.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
std::unique_ptr<Case> make_case(const Deck &deck, MPI_Comm communicator, std::ostream &screen)
{
  if (read_dimension(deck) == 2)
    return std::make_unique<Simulation<2>>(deck, communicator, screen);
  return std::make_unique<Simulation<3>>(deck, communicator, screen);
}
} // namespace

Job Job::with(const std::vector<std::string> &more) const
{
  return {file, joined<std::string>({overrides, more}), communicator, screen};
}

std::unique_ptr<Case> Job::read() const
{
  std::optional<Deck> deck;
  fail_together(communicator, [&] { load_plugins(deck.emplace(file, overrides).root()); });
  std::unique_ptr<Case> result = make_case(*deck, communicator, screen);
  deck->finish();
  return result;
}

std::string all_parameters()
{
  std::ostream nowhere(nullptr);
  return list_keys(
      [&](const Deck &deck) {
        load_plugins(deck.root());
        make_case(deck, MPI_COMM_SELF, nowhere);
      },
      "Dimension = 2");
}
} // namespace silt
