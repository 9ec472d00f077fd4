#include <silt/output/time_average.h>

namespace silt
{
namespace
{
constexpr Eigen::Index n_time_blocks = 64;
}

TimeAverage::TimeAverage(const Section &section, std::vector<double> &memory) : memory(memory)
{
  section.add("From time", from_time,
              "When the averaging starts. By default it takes the later half of the time so far.",
              {0});
}

Eigen::Map<Eigen::MatrixXd> TimeAverage::columns() const
{
  return {memory.data() + n_places, std::lround(memory[sample_size]), 1 + n_time_blocks};
}

void TimeAverage::add(const TimeStep &step, const Eigen::VectorXd &sample)
{
  if (!has_samples(sample.size()) || memory[start] != from_time.value_or(-1))
  {
    memory.assign(n_places + sample.size() * (1 + n_time_blocks), 0);
    memory[sample_size] = sample.size();
    memory[start] = from_time.value_or(-1);
  }
  Eigen::Map<Eigen::MatrixXd> all = columns();
  all.col(0) = sample;
  const double duration = std::min(step.size, step.time - from_time.value_or(0));
  if (!(duration > 1e-9 * step.size))
    return;

  double &block = memory[block_duration];
  const double begin = memory[elapsed];
  const double end = memory[elapsed] += duration;
  auto blocks = all.rightCols(n_time_blocks);
  for (block = block > 0 ? block : 2 * duration / n_time_blocks; end > n_time_blocks * block;
       block *= 2)
    for (Eigen::Index b = 0; b < n_time_blocks; ++b)
      if (2 * b < n_time_blocks)
        blocks.col(b) = blocks.col(2 * b) + blocks.col(2 * b + 1);
      else
        blocks.col(b).setZero();
  for (Eigen::Index b = 0; b < n_time_blocks; ++b)
    if (const double share = std::min(end, (b + 1) * block) - std::max(begin, b * block); share > 0)
      blocks.col(b) += share * sample;
}

TimeAverage::Estimate TimeAverage::estimate(const Function &function) const
{
  Assert(!memory.empty(), ExcMessage("Add a sample first."));
  if (memory[elapsed] == 0)
  {
    const Eigen::VectorXd latest = function(columns().col(0));
    return {latest, 0 * latest};
  }
  const double block = memory[block_duration];
  const auto n_whole = static_cast<Eigen::Index>(memory[elapsed] / block + 1e-6);
  const Eigen::Index first = memory[start] < 0 ? n_whole / 2 : 0;
  const auto blocks = columns().rightCols(n_time_blocks - first);
  const Eigen::VectorXd integral = blocks.rowwise().sum();
  const double duration = memory[elapsed] - first * block;
  const Eigen::VectorXd mean = function(integral / duration);

  const Eigen::Index n = n_whole - first;
  Eigen::ArrayXXd deviations(mean.size(), n);
  for (Eigen::Index b = 0; b < n; ++b)
    deviations.col(b) = function((integral - blocks.col(b)) / (duration - block)) - mean;
  deviations.colwise() -= deviations.rowwise().mean().eval();
  const Eigen::ArrayXd squares = deviations.square().rowwise().sum();
  const Eigen::ArrayXd correlation =
      ((deviations.leftCols(n - 1) * deviations.rightCols(n - 1)).rowwise().sum() /
       squares.max(std::numeric_limits<double>::min()))
          .max(0.);
  // However closely they are correlated, the blocks are worth one sample.
  const Eigen::ArrayXd growth = ((1 + correlation) / (1 - correlation)).min(1. * n);
  return {mean, ((n - 1.) / n * squares * growth).sqrt(), duration};
}

std::vector<std::string> TimeAverage::with_errors(const std::vector<std::string> &names)
{
  std::vector<std::string> result;
  for (const std::string &name : names)
    result.insert(result.end(), {name, name + " error"});
  return result;
}

std::vector<std::string> TimeAverage::quantities(const std::vector<std::string> &names)
{
  std::vector<std::string> result = with_errors(names);
  result.emplace_back("averaging time");
  return result;
}

std::vector<Measure> TimeAverage::measures(const Function &function) const
{
  const auto [mean, error, duration] = estimate(function);
  std::vector<Measure> result;
  for (Eigen::Index i = 0; i < mean.size(); ++i)
    result.insert(result.end(), {{mean[i]}, {error[i], std::abs(mean[i])}});
  result.push_back({duration});
  return result;
}

PointValues TimeAverage::table(const Eigen::VectorXd &places, const Function &function) const
{
  const auto [mean, error, duration] = estimate(function);
  const Eigen::Index n_rows = places.size();
  PointValues result(n_rows, 1 + 2 * mean.size() / n_rows);
  result.col(0) = places;
  for (Eigen::Index c = 0; c < mean.size() / n_rows; ++c)
  {
    result.col(1 + 2 * c) = mean.segment(c * n_rows, n_rows);
    result.col(2 + 2 * c) = error.segment(c * n_rows, n_rows);
  }
  return result;
}
} // namespace silt
