#include <support/helpers.h>

#include <silt/base/expression.h>

namespace silt::testing
{
namespace
{
/// The values of a small deck.
std::pair<double, Tensor<1, 2>> read_sample(const Deck &deck)
{
  std::pair<double, Tensor<1, 2>> values{1, {}};
  deck.root().subsection("Fluid").add("Dynamic viscosity", values.first, "", Range::positive());
  add_vector(deck.root(), "Gravity", values.second, "");
  deck.finish();
  return values;
}

std::string complaint(const std::string &text, const std::vector<std::string> &overrides = {})
{
  return refusal([&] { read_sample(deck_of(text, overrides)); });
}

/// @p text with a few bytes replaced.
std::string damaged(std::string text, Random &random)
{
  for (std::size_t n = 1 + random.below(3); n > 0; --n)
    text[random.below(text.size())] = static_cast<char>(random.below(256));
  return text;
}
} // namespace

TEST(Decks, AnyEncodingCaseAndSpacingGiveTheSameValues)
{
  Random random;
  for (int trial = 0; trial < 200; ++trial)
  {
    const double viscosity = std::exp(random.number(-20, 20));
    std::string text;
    for (const char c :
         fmt::format("# \xB5 in Pa s\nsubsection Fluid\n set Dynamic viscosity = {} # oil\nend\n"
                     "set Gravity = 1 {} \\\n -2\n",
                     viscosity, trial % 2 == 0 ? ',' : ';'))
      if (c == ' ')
        text += std::array{" ", "\t", "   "}[random.below(3)];
      else
        text += c >= 'a' && c <= 'z' && random.below(3) == 0 ? static_cast<char>(c - 'a' + 'A') : c;
    const auto values = read_sample(deck_of(saved(text, random)));
    EXPECT_EQ(values.first, viscosity);
    EXPECT_EQ(values.second, (Tensor<1, 2>({1, -2})));
  }
}

TEST(Decks, DamageGivesFiniteValuesOrAnInputError)
{
  Random random;
  int n_refused = 0;
  for (int trial = 0; trial < 500; ++trial)
    try
    {
      const auto values = read_sample(deck_of(
          damaged("subsection Fluid\nset Dynamic viscosity = 2e-3\nend\nset Gravity = 0, -pi^2\n",
                  random)));
      EXPECT_TRUE(values.first > 0 && std::isfinite(values.first + values.second.norm()));
    }
    catch (const InputError &)
    {
      ++n_refused;
    }
  EXPECT_GT(n_refused, 400);
}

TEST(Decks, MistakesNameTheLineAndTheRemedy)
{
  EXPECT_MENTIONS(complaint("subsection Fluid\n\nset Dynamic viscosty = 1\nend"),
                  ":3: unknown key");
  EXPECT_MENTIONS(complaint("subsection Fluid\nset Viscosity = 1\nend"),
                  "Did you mean \"Dynamic viscosity\"");
  EXPECT_MENTIONS(complaint("subsection Fliud\nend"), "Did you mean \"Fluid\"");
  EXPECT_MENTIONS(complaint("subsection Fluid\nset Dynamic viscosity = -1\nend"),
                  ":2: Fluid/Dynamic viscosity: must be positive");
  EXPECT_MENTIONS(complaint("subsection Fluid\nset Dynamic viscosity = nan\nend"), "not a number");
  EXPECT_MENTIONS(complaint("subsection Fluid\nset Dynamic viscosity = 0,5\nend"), "decimal point");
  EXPECT_MENTIONS(complaint("subsection Fluid"), ":1: subsection \"Fluid\" has no \"end\"");
  EXPECT_MENTIONS(complaint("\nend"), ":2: this \"end\" closes no subsection");
  EXPECT_MENTIONS(complaint("Gravity = 0, 1"), ":1: expected");
  EXPECT_MENTIONS(complaint("set Gravity = 0, 0, 1"), "has 3 components, and 2 are needed");
  EXPECT_MENTIONS(complaint("set Gravity = 0, t"), "only constants");
  EXPECT_MENTIONS(complaint("set Gravity = 0, 1/0"), "not finite");
  EXPECT_MENTIONS(complaint("", {"Fluid/Dynamic viscosity=x"}),
                  "--set \"Fluid/Dynamic viscosity=x\"");
}

TEST(Decks, IncludesAndOverridesApplyInOrder)
{
  const TemporaryFile common(
      "set Gravity = 3, 4\nsubsection Fluid\nset Dynamic viscosity = 5\nend");
  const auto values = read_sample(
      deck_of("include " + common.path.filename().string() + "\nset Gravity = max(1, 2), pi",
              {"fluid/dynamic viscosity = 7"}));
  EXPECT_EQ(values.first, 7);
  EXPECT_EQ(values.second, (Tensor<1, 2>({2, numbers::PI})));

  std::ofstream(common.path) << "include " << common.path.filename().string();
  EXPECT_MENTIONS(refusal([&] { Deck{common.path}; }), "include itself");
}

TEST(Decks, TheWrittenCopyReadsBack)
{
  const auto text_of = [](const Deck &deck) {
    std::string value;
    const Section group = deck.root().subsection("Groups").named_subsections().at(0);
    group.add("Label", value, "Any text.");
    deck.finish();
    return group.name() + "|" + value;
  };
  const Deck deck =
      deck_of("subsection Groups\nsubsection <b>\\#1 & \xC3\xA9\nset Label = a \\# b\nend\nend");
  EXPECT_EQ(text_of(deck), "<b>#1 & \xC3\xA9|a # b");
  EXPECT_EQ(text_of(deck_of(deck.as_text())), text_of(deck));
}

} // namespace silt::testing
