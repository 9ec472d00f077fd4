#include <silt/base/files.h>
#include <silt/base/mpi.h>
#include <silt/study/accuracy.h>
#include <silt/study/convergence.h>
#include <silt/study/series.h>

#include <fmt/format.h>

namespace silt
{
namespace fs = std::filesystem;

namespace
{
/// Mesh or step: how the quantity has changed with each halving of it alone.
struct Direction
{
  unsigned int n_halvings() const { return drift.size() - 1; }

  /// Infinite until there is an estimate.
  double error() const
  {
    std::vector<double> sizes;
    for (std::size_t i = 0; i < drift.size(); ++i)
      sizes.push_back(std::exp2(-1. * i));
    const Convergence convergence(sizes, drift);
    if (convergence.verdict != Convergence::Verdict::diverging)
      return convergence.error.value_or(std::numeric_limits<double>::infinity());
    return 3 * std::abs(drift.back() - drift[drift.size() - 3]);
  }

  /// The sums of the changes.
  std::vector<double> drift{0};
};

class Search
{
public:
  Search(const Case &whole, const Job &job)
      : target(whole.accuracy()), series(job, whole.directory(), "Accuracy")
  {
    run_next(nullptr);
  }

  /// Why the search has ended without meeting the target; empty if it has met it.
  std::string run()
  {
    while (error() > target.tolerance)
    {
      if (series.runs.size() >= target.most_runs)
        return fmt::format("the limit of {} runs stopped the search. Raise Accuracy/Maximum runs",
                           target.most_runs);
      // Steps are halved first, while the mesh is cheap, until they leave half the tolerance to it.
      const double step_error = target.is_steady ? 0 : relative(step.error());
      if (step_error > target.tolerance / 2 || step_error > relative(mesh.error()))
        run_next(&step);
      else if (const double cells = std::ldexp(series.runs.back().fact("cells"), target.dimension);
               cells > target.most_cells)
        return fmt::format("the cell limit stopped the search. The next mesh would have about "
                           "{:.0f} cells, and Mesh/Adaptation/Maximum cells is {:.0f}",
                           cells, target.most_cells);
      else
        try
        {
          run_next(&mesh);
        }
        catch (const InputError &refusal)
        {
          mesh.drift.pop_back();
          return std::string("the cell limit stopped the search: ") + refusal.what();
        }
    }
    return {};
  }

  double value() const { return value_of(series.runs.back().results, target.quantity).value(); }
  double error() const { return relative(mesh.error() + (target.is_steady ? 0 : step.error())); }

  /// Makes the last run that of the whole directory.
  Results publish(const std::string &parameters) const
  {
    Results results = series.runs.back().results;
    if (std::isfinite(error()))
      results.push_back({{error()}, "accuracy/estimated error"});
    results.push_back({{target.tolerance}, "accuracy/tolerance"});
    results.push_back({{error() <= target.tolerance ? 1. : 0.}, "accuracy/met"});
    on_first_rank(series.job.communicator, [&] {
      // What stands there is a copy from an earlier search, or Series would have set it aside.
      const fs::path last = series.path / series.runs.back().folder;
      for (const std::string &name : Directory::run_files)
      {
        fs::remove_all(series.path / name);
        if (name != "checkpoints" && fs::exists(last / name))
          fs::copy(last / name, series.path / name, fs::copy_options::recursive);
      }
      write_file(series.path / "parameters.prm", [&](std::ostream &out) { out << parameters; });
      write_results(series.path / "results.csv", results);
    });
    return results;
  }

private:
  double relative(const double error) const { return error == 0 ? 0 : error / std::abs(value()); }

  void run_next(Direction *halved)
  {
    const double before = halved != nullptr ? value() : 0;
    if (halved != nullptr)
      halved->drift.push_back(halved->drift.back());
    const unsigned int m = target.mesh_refinements + mesh.n_halvings();
    const unsigned int s = target.step_refinements + step.n_halvings();
    const std::string name =
        target.is_steady ? fmt::format("mesh {}", m) : fmt::format("mesh {}, step {}", m, s);
    const std::string folder =
        target.is_steady ? fmt::format("mesh-{}", m) : fmt::format("mesh-{}-step-{}", m, s);
    const Job job = series.job_in(
        folder,
        {"Accuracy/Quantity=", "Accuracy/Tolerance=", "Accuracy/Maximum runs=",
         fmt::format("Mesh/Extra refinements={}", m), fmt::format("Time/Extra refinements={}", s)});
    job.screen << "\n== Extra refinements: " << name << std::endl;
    series.runs.push_back({name, folder, complete(*job.read(), job)});
    series.write_table();
    if (halved != nullptr)
      halved->drift.back() += value() - before;

    const auto in_words = [&](const Direction &direction) {
      return direction.n_halvings() > 0 ? fmt::format("{:.2g} %", 100 * relative(direction.error()))
                                        : "not known yet";
    };
    job.screen << fmt::format("\n{} = {:.8g}. Estimated error of the mesh: {}{}\n", target.quantity,
                              value(), in_words(mesh),
                              target.is_steady ? "" : "; of the step: " + in_words(step));
  }

  const AccuracyTarget &target;
  Series series;
  Direction mesh;
  Direction step;
};
} // namespace

Results run_to_accuracy(const Case &whole, const Job &job)
{
  const AccuracyTarget &target = whole.accuracy();
  Search search(whole, job);
  const std::string obstacle = search.run();
  Results results = search.publish(whole.parameters());
  job.screen << fmt::format(
                    "\n{} = {:.8g}, with {} against a target of {:.3g} %\n", target.quantity,
                    search.value(),
                    std::isfinite(search.error())
                        ? fmt::format("an estimated error of {:.2g} %", 100 * search.error())
                        : "no estimate of its error",
                    100 * target.tolerance)
             << (obstacle.empty() ? "The target is met"
                                  : "Warning: the target is not met: " + obstacle)
             << "\nThe last run is copied to " << whole.directory().string() << std::endl;
  return results;
}
} // namespace silt
