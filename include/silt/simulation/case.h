#pragma once

#include <silt/base/deck.h>
#include <silt/output/results.h>
#include <silt/simulation/accuracy_target.h>

#include <mpi.h>

namespace silt
{
/// A deck of either dimension that has been read and found valid, and can be checked or run once.
/// All functions but the plain accessors are collective, and throw InputError or RunError.
class Case
{
public:
  virtual ~Case() = default;

  /// Sets the run up, and tells what it would be. With @p resumes, from its checkpoint.
  virtual void check(bool resumes) = 0;

  virtual Results run(bool resumes) = 0;

  virtual bool has_checkpoint() const = 0;
  virtual std::filesystem::path directory() const = 0;
  virtual const AccuracyTarget &accuracy() const = 0;

  /// The deck's key `Study`.
  virtual const std::string &study() const
  {
    static const std::string none;
    return none;
  }

  /// The text of `parameters.prm`.
  virtual std::string parameters() const = 0;
};

/// A deck as the command line gives it.
struct Job
{
  /// The same job with more overrides.
  Job with(const std::vector<std::string> &more) const;

  /// Collective. Throws InputError.
  std::unique_ptr<Case> read() const;

  std::filesystem::path file;
  std::vector<std::string> overrides;
  MPI_Comm communicator;
  /// Only the first rank's should show.
  std::ostream &screen;
};

/// Every key that a deck can have, with its default and its meaning.
std::string all_parameters();
} // namespace silt
