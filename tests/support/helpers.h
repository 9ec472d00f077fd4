#pragma once

#include <silt/base/deck.h>
#include <silt/base/registry.h>
#include <silt/geometry/shape.h>

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <fstream>
#include <random>
#include <unistd.h>

namespace silt::testing
{
/// A file that lives as long as this object.
class TemporaryFile
{
public:
  explicit TemporaryFile(const std::string &bytes, const std::string &extension = "")
  {
    static int count = 0;
    path = std::filesystem::temp_directory_path() /
           fmt::format("silt-test-{}-{}{}", getpid(), ++count, extension);
    std::ofstream(path, std::ios::binary) << bytes;
  }
  TemporaryFile(const TemporaryFile &) = delete;
  TemporaryFile &operator=(const TemporaryFile &) = delete;
  ~TemporaryFile() { std::remove(path.c_str()); }

  std::filesystem::path path;
};

inline Deck deck_of(const std::string &text, const std::vector<std::string> &overrides = {})
{
  return {TemporaryFile(text).path, overrides};
}

/// The message of the InputError that @p action throws.
template <typename Action>
std::string refusal(const Action &action)
{
  try
  {
    action();
  }
  catch (const InputError &error)
  {
    return error.what();
  }
  return "nothing was refused";
}

template <int dim>
std::unique_ptr<Shape<dim>> sphere(const double diameter)
{
  return Registry<Shape<dim>>::create("sphere",
                                      deck_of(fmt::format("set Diameter = {}", diameter)).root());
}

/// Seeded, so that a failure repeats.
class Random
{
public:
  explicit Random(const unsigned int seed = 2002) : engine(seed) {}

  double number(const double lowest = -1, const double highest = 1)
  {
    return std::uniform_real_distribution<double>(lowest, highest)(engine);
  }

  std::size_t below(const std::size_t bound) { return engine() % bound; }

  template <int dim>
  Point<dim> point(const double lowest = -1, const double highest = 1)
  {
    Point<dim> result;
    for (int d = 0; d < dim; ++d)
      result[d] = number(lowest, highest);
    return result;
  }

private:
  std::mt19937 engine;
};

/// Latin-1 text as one of the ways in which editors save it.
inline std::string saved(const std::string &text, Random &random)
{
  const std::string line_end = std::array{"\n", "\r\n", "\r"}[random.below(3)];
  const std::size_t encoding = random.below(4);
  std::string bytes = std::array{"", "\xEF\xBB\xBF", "\xFF\xFE", "\xFE\xFF"}[encoding];
  for (const char original : text)
    for (const char c : original == '\n' ? line_end : std::string(1, original))
      if (encoding > 1)
        bytes += encoding == 2 ? std::string{c, '\0'} : std::string{'\0', c};
      else if (encoding == 0 || static_cast<unsigned char>(c) < 128)
        bytes += c;
  return bytes;
}
} // namespace silt::testing

#define EXPECT_MENTIONS(text, part) EXPECT_PRED_FORMAT2(::testing::IsSubstring, part, text)
