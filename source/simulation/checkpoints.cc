#include <silt/base/deck_changes.h>
#include <silt/base/mpi.h>
#include <silt/base/text.h>
#include <silt/simulation/checkpoints.h>

#include <fmt/format.h>

namespace silt
{
namespace fs = std::filesystem;

namespace
{
bool is_fixed_by_checkpoint(const std::string &key)
{
  const std::vector<std::string> parts = split(key, "/");
  if ((parts.size() > 3 && parts[0] == "Particles" && parts[2] == "Parts") ||
      (parts.size() > 1 && parts[0] == "Mesh" && parts[1] == "Curved walls"))
    return true;
  const std::vector<std::string> fixed =
      parts.front() == "Particles"
          ? std::vector<std::string>{"Shape",        "Diameter", "Semi-axes", "Sides",
                                     "Length",       "Chord",    "Digits",    "Span",
                                     "Vertices",     "Scale",    "Exponent",  "Exponent along z",
                                     "Position",     "Motion",   "Pivot",     "Axis",
                                     "Surface file", "Method"}
          : std::vector<std::string>{"Dimension",
                                     "Method",
                                     "Mesh/Generator",
                                     "Mesh/Arguments",
                                     "Mesh/File",
                                     "Mesh/Periodic directions",
                                     "Mesh/Mapping degree",
                                     "Mesh/Global refinements",
                                     "Mesh/Extra refinements",
                                     "Mesh/Adaptation/Cycles",
                                     "Mesh/Deformation/Size ratio",
                                     "Fluid/Velocity degree",
                                     "Point particle/Quasi-steady fluid",
                                     "Lattice Boltzmann/Forces",
                                     "Time/Scheme",
                                     "Contact/Model"};
  return std::count(fixed.begin(), fixed.end(), parts.front() == "Particles" ? parts.back() : key) >
         0;
}
} // namespace

Checkpoints::Checkpoints(const Section &output, const TimeSettings &time, const fs::path &directory,
                         MPI_Comm communicator)
    : folder(directory / "checkpoints"), communicator(communicator), last_written(MPI_Wtime())
{
  output.add("Checkpoint interval", interval,
             "The simulated time between checkpoints; every step if zero. The first and the last "
             "state always get one.",
             {0});
  output.add("Checkpoint wall time", wall_interval,
             "The most seconds of computing between checkpoints, give or take a step.", {0});
  output.add("Checkpoints kept", n_kept,
             "How many of the newest are kept. With zero, none are written.");
  if (time.is_steady())
    output.warn_if_given("Checkpoint interval",
                         "in a steady run, which has a checkpoint after each cycle");
  for (const char *key : {"Checkpoint interval", "Checkpoint wall time"})
    if (!are_wanted())
      output.warn_if_given(key, "if no checkpoints are kept");
}

bool Checkpoints::is_due(const TimeStep &step) const
{
  return step.size == 0 || (interval && step.reaches_multiple_of(*interval)) ||
         Utilities::MPI::logical_or(MPI_Wtime() > last_written + wall_interval, communicator);
}

fs::path Checkpoints::path_of(const unsigned int step) const
{
  return folder / fmt::format("step-{:06}", step);
}

std::vector<unsigned int> Checkpoints::steps() const
{
  std::vector<unsigned int> found;
  std::error_code ignored;
  if (Utilities::MPI::this_mpi_process(communicator) == 0)
    for (const fs::directory_entry &entry : fs::directory_iterator(folder, ignored))
      if (const double step =
              to_number(split(entry.path().filename().string(), "-").back()).value_or(-1);
          step >= 0 && step < 4e9 && entry.path() == path_of(static_cast<unsigned int>(step)))
        found.push_back(static_cast<unsigned int>(step));
  std::sort(found.begin(), found.end());
  return from_all_ranks(communicator, found);
}

void Checkpoints::write(const TimeStep &step, const Deck &deck,
                        const std::function<void(ArchiveWriter &)> &fill)
{
  if (!are_wanted())
    return;
  ArchiveWriter archive(path_of(step.number), communicator);
  archive.add_text("deck", deck.as_text());
  fill(archive);
  archive.commit();
  last_written = MPI_Wtime();

  const std::vector<unsigned int> all = steps();
  on_first_rank(communicator, [&] {
    // An old one loses its name first, so that none is ever found half removed.
    for (std::size_t i = 0; i + n_kept < all.size(); ++i)
    {
      const fs::path doomed = path_of(all[i]).string() + ".partial";
      fs::remove_all(doomed);
      fs::rename(path_of(all[i]), doomed);
    }
    for (const fs::path &entry : std::vector<fs::path>(fs::directory_iterator(folder), {}))
      if (entry.extension() == ".partial")
        fs::remove_all(entry);
  });
}

ArchiveReader Checkpoints::open_newest(std::ostream &screen) const
{
  std::string damage;
  for (std::vector<unsigned int> all = steps(); !all.empty(); all.pop_back())
    try
    {
      ArchiveReader archive(path_of(all.back()), communicator);
      if (!damage.empty())
        screen << "Warning: " << damage << ". Going on from an older one\n";
      return archive;
    }
    catch (const DamagedArchive &cause)
    {
      damage += (damage.empty() ? "" : "; ") + std::string(cause.what());
    }
  throw InputError(damage.empty() ? fmt::format("there is no checkpoint in {} to resume from. "
                                                "Check --output, or leave out --resume",
                                                folder.string())
                                  : damage + ". No whole one is left, and nothing was changed");
}

void Checkpoints::retire_after(const TimeStep &step) const
{
  const std::vector<unsigned int> all = steps();
  on_first_rank(communicator, [&] {
    for (const unsigned int number : all)
      if (const fs::path retired = path_of(number).string() + ".damaged"; number > step.number)
      {
        fs::remove_all(retired);
        fs::rename(path_of(number), retired);
      }
  });
}

bool compare_decks(const ArchiveReader &archive, const Deck &deck, std::ostream &screen)
{
  std::string report;
  for (const DeckChange &change : changes_since(archive.text("deck"), deck))
  {
    const auto quoted = [](const std::string &text) {
      return text.empty() ? "not given" : fmt::format(R"("{:.100}")", text);
    };
    const std::string words =
        change.has_other_bytes && change.before == change.now
            ? fmt::format("{} names {}, whose content has changed", change.key, change.now)
            : fmt::format("{} was {}, and is now {}", change.key, quoted(change.before),
                          quoted(change.now));
    if (change.key.rfind("Particles/", 0) == 0 && change.is_of_subsection)
      throw archive.misfit("the subsections of Particles have changed: " + words);
    // A file may move.
    if (is_fixed_by_checkpoint(change.key) && (change.has_other_bytes || !change.names_files))
      throw archive.misfit(words + ". A resumed run cannot change that");
    if (change.key != "Output/Directory")
      report += "Since the checkpoint: " + words + '\n';
  }
  screen << report;
  return !report.empty();
}
} // namespace silt
