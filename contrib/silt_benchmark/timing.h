#pragma once

#include <silt/base/deck.h>
#include <silt/base/heap.h>

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <iostream>

namespace silt
{
template <typename Work>
double median_seconds(const Work &work)
{
  std::array<double, 21> seconds{};
  for (double &one : seconds)
  {
    const auto start = std::chrono::steady_clock::now();
    work();
    one = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }
  std::sort(seconds.begin(), seconds.end());
  return seconds[seconds.size() / 2];
}

/// The whole of a program whose arguments are a deck and changes to it.
inline int run_benchmark(int argc, char **argv, void (*measure)(const Deck &))
{
  keep_freed_memory();
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  try
  {
    measure({argc > 1 ? argv[1] : "", {argv + std::min(argc, 2), argv + argc}});
    return 0;
  }
  catch (const std::exception &error)
  {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
} // namespace silt
