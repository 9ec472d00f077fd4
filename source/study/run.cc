#include <silt/simulation/run.h>
#include <silt/study/accuracy.h>
#include <silt/study/study.h>

#include <ostream>

namespace silt
{
void run(const Job &job, const RunOptions &options)
{
  // A study and an accuracy target go on from where they were, whether asked to or not.
  const std::unique_ptr<Case> one = options.study.empty() ? job.read() : nullptr;
  if (const std::string &assignment = one ? one->study() : options.study; !assignment.empty())
  {
    const Job single = job.with({"Study="});
    const Study study(single, assignment, one ? job.file.string() + ": Study =" : "--study");
    options.checks_only ? study.check() : study.run();
  }
  else if (options.checks_only)
    one->check(options.resumes && one->accuracy().quantity.empty());
  else if (one->accuracy().quantity.empty())
    one->run(options.resumes);
  else
    run_to_accuracy(*one, job);

  if (options.checks_only)
    job.screen << "The deck and its files are valid." << std::endl;
}
} // namespace silt
