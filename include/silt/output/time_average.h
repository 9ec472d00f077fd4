#pragma once

#include <silt/output/postprocessor.h>

namespace silt
{
/// Means over time, with their standard errors. All that it remembers is in the `memory` of its
/// postprocessor, so it survives a resume.
///
/// It keeps the integrals over 32 to 64 blocks of equal duration. An error is that of the jackknife
/// over the blocks, enlarged for the correlation of each with the next. In a steady run, and until
/// the averaging starts, the mean is the latest sample and its error is zero.
class TimeAverage
{
public:
  /// Reads the key `From time`.
  TimeAverage(const Section &section, std::vector<double> &memory);

  /// The @p sample stands for the whole step.
  void add(const TimeStep &step, const Eigen::VectorXd &sample);

  /// Whether samples of this size have been added. A resumed run may have other keys.
  bool has_samples(const Eigen::Index size) const
  {
    return !memory.empty() && memory[sample_size] == size;
  }

  struct Estimate
  {
    Eigen::VectorXd mean;
    Eigen::VectorXd error;
    double duration = 0;
  };

  /// Of a function of the samples' mean, such as a ratio of two of its entries.
  using Function = std::function<Eigen::VectorXd(const Eigen::VectorXd &)>;
  Estimate estimate(const Function &function) const;

  /// Each name followed by that of its error.
  static std::vector<std::string> with_errors(const std::vector<std::string> &names);

  /// Those and the `averaging time`, for Postprocessor::quantities(), and their measures.
  static std::vector<std::string> quantities(const std::vector<std::string> &names);
  std::vector<Measure> measures(const Function &function) const;

  /// For Postprocessor::profile(): the @p places, and then each column that the @p function gives
  /// for them beside its error.
  PointValues table(const Eigen::VectorXd &places, const Function &function) const;

private:
  /// The places in the memory. The latest sample and the blocks follow.
  enum Place
  {
    sample_size,
    start,
    block_duration,
    elapsed,
    n_places
  };

  /// With the latest sample as the first column.
  Eigen::Map<Eigen::MatrixXd> columns() const;

  std::optional<double> from_time;
  std::vector<double> &memory;
};
} // namespace silt
