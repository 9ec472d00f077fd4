#include <silt/base/files.h>
#include <silt/base/text.h>
#include <silt/simulation/signals.h>
#include <silt/study/accuracy.h>
#include <silt/study/study.h>
#include <silt/study/study_report.h>

#include <fmt/format.h>

#include <set>

namespace silt
{
Study::Study(const Job &job, const std::string &assignment, const std::string &origin) : job(job)
{
  const auto error = [&](const std::string &cause) {
    return InputError(fmt::format("{} \"{:.200}\": {}", origin, assignment, cause));
  };
  const std::size_t equals = assignment.find('=');
  if (equals == std::string::npos)
    throw error("expected the form Subsection/Key=value,value,...");
  std::vector<std::string> names = split(assignment.substr(0, equals), "/");
  for (std::string &name : names)
    name = collapse_spaces(name);
  key = fmt::to_string(fmt::join(names, "/"));
  const std::string list = assignment.substr(equals + 1);
  values = split(list, list.find('|') != std::string::npos   ? "|"
                       : list.find(';') != std::string::npos ? ";"
                                                             : ",");
  if (canonical(key) == "output/directory")
    throw error(
        "a study chooses the folders of its runs. Name the one that holds them with --output");
  if (constexpr std::size_t most = 1000; values.size() > most)
    throw error(fmt::format("the limit is {} values", most));

  std::set<std::string> folders;
  for (const std::string &value : values)
  {
    if (value.empty())
      throw error("one of the values is empty");
    if (!folders.insert(folder_of(value)).second)
      throw error(fmt::format("the value {} stands twice", value));
    try
    {
      directory = job.with({key + '=' + value}).read()->directory();
    }
    catch (const InputError &cause)
    {
      const std::string message = cause.what();
      const std::string place = "--set \"" + key + '=';
      if (message.rfind(place, 0) != 0)
        throw;
      throw InputError(origin + message.substr(5) +
                       (message.find("components") == std::string::npos
                            ? ""
                            : ". Values that hold commas are separated by | instead"));
    }
  }
}

std::string Study::folder_of(const std::string &value) const
{
  std::string name = split(key, "/").back() + ' ' + value;
  std::replace(name.begin(), name.end(), ' ', '-');
  return as_file_name(name);
}

void Study::check() const
{
  for (const std::string &value : values)
  {
    job.screen << "== " << key << " = " << value << '\n';
    job.with({key + '=' + value}).read()->check(false);
  }
}

void Study::run() const
{
  Series series(job, directory, key);
  std::string failures;
  for (const std::string &value : values)
  {
    const Job one = series.job_in(folder_of(value), {key + '=' + value});
    job.screen << "\n== " << key << " = " << value << std::endl;
    try
    {
      const std::unique_ptr<Case> read = one.read();
      series.runs.push_back(
          {value, folder_of(value),
           read->accuracy().quantity.empty() ? complete(*read, one) : run_to_accuracy(*read, one)});
    }
    catch (const Interruption &)
    {
      throw;
    }
    catch (const RunError &failure)
    {
      const std::string message = fmt::format("with {} = {}, {}", key, value, failure.what());
      job.screen << "Warning: the run failed " << message << std::endl;
      failures += (failures.empty() ? "" : "; ") + message;
      continue;
    }
    write_study(series);
  }
  if (!series.runs.empty())
    show_study(series);
  if (!failures.empty())
    throw RunError(failures);
}
} // namespace silt
