#include <silt/base/csv_row.h>
#include <silt/base/files.h>
#include <silt/base/mpi.h>
#include <silt/base/text.h>
#include <silt/study/convergence.h>
#include <silt/study/study_report.h>

#include <fmt/format.h>

namespace silt
{
namespace
{
using Run = Series::Run;

bool ends_with(const std::string &text, const std::string &end)
{
  return text.size() >= end.size() && text.compare(text.size() - end.size(), end.size(), end) == 0;
}

/// What the key refines, as the run had it. Cells are halved and steps are shortened, so that may
/// differ from what the value asks for.
std::optional<double> size_of(const Run &run, const Run &first, const std::string &given_key)
{
  const std::string key = canonical(given_key);
  const std::optional<double> number = to_number(run.value);
  const double diagonal = run.fact("mesh diagonal");
  if (key == "time/step" || key == "time/extra refinements")
    return run.fact("time") > 0 ? std::optional(run.fact("time") / run.fact("steps"))
                                : std::nullopt;
  if (key == "contact/substep" || key == "mesh/adaptation/region cell size")
    return number;
  if (key == "mesh/adaptation/cells per diameter" || key == "mesh/arguments" || key == "mesh/file")
    return std::abs(diagonal / first.fact("mesh diagonal") - 1) < 0.01
               ? std::optional(run.fact("smallest cell"))
               : std::nullopt;
  if (key.rfind("mesh/", 0) == 0 && ends_with(key, " refinements") && number)
    return std::exp2(-*number);
  if (key == "mesh/adaptation/cycles" || key == "mesh/adaptation/maximum cells")
    return std::pow(run.fact("cells"), -1 / run.fact("dimension"));
  return std::nullopt;
}

/// A key that another one overrules gives the same run again.
bool is_alike(const Run &a, const Run &b)
{
  const auto is_same = [&](const Result &result) {
    return result.name == "run/wall seconds" || value_of(b.results, result.name) == result.value;
  };
  return std::abs(*a.size / *b.size - 1) < 0.01 ||
         std::all_of(a.results.begin(), a.results.end(), is_same);
}

/// The runs from coarse to fine. Of several that are alike, the last.
std::vector<const Run *> by_size(const Series &series)
{
  std::vector<const Run *> runs;
  for (auto run = series.runs.rbegin(); run != series.runs.rend(); ++run)
    if (run->size && std::none_of(runs.begin(), runs.end(),
                                  [&](const Run *other) { return is_alike(*other, *run); }))
      runs.push_back(&*run);
  std::sort(runs.begin(), runs.end(), [](const Run *a, const Run *b) { return a->size > b->size; });
  return runs;
}

const Result &result_in(const Run &run, const std::string &name)
{
  return *std::find_if(run.results.begin(), run.results.end(),
                       [&](const Result &result) { return result.name == name; });
}

Convergence convergence_of(const std::vector<const Run *> &runs, const std::string &quantity)
{
  std::vector<double> sizes;
  std::vector<double> values;
  for (const Run *run : runs)
  {
    sizes.push_back(*run->size);
    values.push_back(result_in(*run, quantity).value);
  }
  return ends_with(quantity, " error")
             ? Convergence::toward_zero(sizes, values)
             : Convergence(sizes, values, result_in(*runs.back(), quantity).scale);
}

std::string in_words(const Convergence &convergence)
{
  using Verdict = Convergence::Verdict;
  const std::string band = convergence.error ? fmt::format(", error band {:.8g} to {:.8g}",
                                                           convergence.finest - *convergence.error,
                                                           convergence.finest + *convergence.error)
                                             : "";
  if (convergence.verdict == Verdict::monotone)
    return fmt::format("order {:.2f}", *convergence.order) +
           (convergence.error ? fmt::format(", extrapolated {:.8g}", *convergence.extrapolated)
                              : "") +
           band;
  return (convergence.verdict == Verdict::not_monotone
              ? "does not converge monotonically, so no order"
          : convergence.verdict == Verdict::diverging
              ? "does not converge: its changes do not shrink, so no order"
          : convergence.verdict == Verdict::unchanged ? "does not change"
                                                      : "an order needs three sizes") +
         band;
}
} // namespace

void write_study(Series &series)
{
  for (Run &run : series.runs)
    run.size = size_of(run, series.runs.front(), series.key);
  if (std::any_of(series.runs.begin(), series.runs.end(), [](const Run &run) { return !run.size; }))
    for (Run &run : series.runs)
      run.size.reset();
  series.write_table();

  const std::vector<const Run *> runs = by_size(series);
  on_first_rank(series.job.communicator, [&] {
    std::filesystem::remove(series.path / "convergence.csv");
    if (runs.empty())
      return;
    std::string text = "quantity,finest,order,extrapolated,error,lower,upper,verdict\n";
    for (const std::string &quantity : series.quantities())
    {
      const Convergence found = convergence_of(runs, quantity);
      CsvRow row;
      row << quantity << found.finest << found.order << found.extrapolated << found.error;
      for (const double side : {-1, 1})
        row << (found.error ? std::optional(found.finest + side * *found.error) : std::nullopt);
      text += (row << std::string(found.verdict_name())).line();
    }
    write_file(series.path / "convergence.csv", [&](std::ostream &out) { out << text; });
  });
}

void show_study(const Series &series)
{
  const std::vector<std::string> quantities = series.quantities();
  std::size_t width = std::max<std::size_t>(series.key.size(), 12);
  for (const std::string &quantity : quantities)
    width = std::max(width, quantity.size());
  std::ostream &screen = series.job.screen;
  const auto show_row = [&](const std::string &name, const auto &cell) {
    screen << fmt::format("{:<{}}", name, width);
    for (const Run &run : series.runs)
      screen << fmt::format(" {:>15}", cell(run));
    screen << '\n';
  };

  screen << '\n';
  show_row(series.key, [](const Run &run) { return run.value; });
  show_row("unknowns", [](const Run &run) { return fmt::format("{:.0f}", run.fact("unknowns")); });
  show_row("wall seconds",
           [](const Run &run) { return fmt::format("{:.1f}", run.fact("wall seconds")); });
  const std::vector<const Run *> runs = by_size(series);
  for (const std::string &quantity : quantities)
  {
    const auto is_zero = [&](const Run &run) {
      const Result &result = result_in(run, quantity);
      return std::abs(result.value) <= 1e-4 * result.scale;
    };
    if (std::all_of(series.runs.begin(), series.runs.end(), is_zero))
      continue;
    show_row(quantity,
             [&](const Run &run) { return fmt::format("{:.8g}", result_in(run, quantity).value); });
    if (!runs.empty())
      screen << "    " << in_words(convergence_of(runs, quantity)) << '\n';
  }
  if (!runs.empty() && runs.size() < series.runs.size())
    screen << "Some values gave the same cell size or step as others, and count once.\n";
  if (!runs.empty())
    screen << "A band covers only the error that this key refines away.\n";
  screen << "The table is in " << (series.path / "study.csv").string() << std::endl;
}
} // namespace silt
