// Times the operator of the flow on uncut cells in 3D, and the machine's peaks of arithmetic and
// bandwidth. Its arguments are a deck and changes to it. It prints lines of a name and a number.

#include "timing.h"

#include <silt/flow/uncut_operator.h>

#include <fmt/format.h>

#include <cstring>

namespace silt
{
namespace
{
/// Of independent multiply-adds in registers.
double peak_flops()
{
  constexpr int n_rounds = 10000000;
  constexpr int n_chains = 12;
  volatile double kept = 0.5;
  return 2. * VectorizedDouble::size() * n_chains * n_rounds / median_seconds([&] {
           const VectorizedDouble factor = kept;
           std::array<VectorizedDouble, n_chains> chains;
           for (int i = 0; i < n_chains; ++i)
             chains[i] = i * kept;
           for (int round = 0; round < n_rounds; ++round)
#pragma GCC unroll 12
             for (VectorizedDouble &chain : chains)
               chain = chain * factor + factor;
           kept = std::accumulate(chains.begin(), chains.end(), VectorizedDouble(0.))[0] /
                  (2 * n_chains);
         });
}

/// Those that a copy reads and writes.
double peak_bytes()
{
  const std::vector<char> source(300000000, 1);
  std::vector<char> target(source.size());
  void *volatile kept = target.data();
  return 2. * source.size() /
         median_seconds([&] { std::memcpy(kept, source.data(), source.size()); });
}

void measure(const Deck &deck)
{
  Mesh<3> mesh(deck.root().subsection("Mesh"), MPI_COMM_SELF);
  const FlowSettings<3> settings(deck.root());
  deck.finish();
  mesh.build();
  const TaylorHood<3> spaces(mesh, settings.degree, settings.boundaries);
  const FluidQuadrature<3> quadrature(mesh.cells(), FluidRegion<3>::everywhere(*mesh.cells()),
                                      settings.degree);
  const PointValues transport = PointValues::Ones(quadrature.weights.size(), 3);
  const Linearisation<3> linearisation(settings, quadrature, 1, transport, {}, 0);
  const UncutOperator<3> uncut(spaces, quadrature, linearisation, transport, {}, {});

  FlowVector x(4);
  for (unsigned int b = 0; b < x.n_blocks(); ++b)
    x.block(b).reinit(b < 3 ? spaces.velocity.partitioner : spaces.pressure.partitioner);
  x.collect_sizes();
  x = 1;
  FlowVector result = x;
  fmt::print("seconds {}\n", median_seconds([&] { uncut.add_scalar(result, x); }));

  // Each component takes twelve passes, and 18 operations at each point. The least traffic is to
  // read x, the indices and the convecting velocity, and to read and write the result.
  const double unknowns = 3. * x.block(0).size();
  const auto n_points = static_cast<double>(quadrature.weights.size());
  fmt::print("unknowns {}\nflops {}\nbytes {}\n", unknowns,
             3 * n_points * (12 * 2 * (settings.degree + 1) + 18),
             3 * 8 * unknowns + (4 + 3 * 8) * n_points);
  fmt::print("peak_flops {}\npeak_bytes {}\n", peak_flops(), peak_bytes());
}
} // namespace
} // namespace silt

int main(int argc, char **argv)
{
  return silt::run_benchmark(argc, argv, silt::measure);
}
