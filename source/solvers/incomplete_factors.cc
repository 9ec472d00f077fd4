#include <silt/solvers/incomplete_factors.h>

#include <algorithm>

namespace silt
{
IncompleteFactors::IncompleteFactors(const OwnedRows &matrix)
{
  // Manteuffel's remedy for a breakdown. The shift that mends it is taken with room to spare.
  double shift = 0;
  while (!factorise(matrix, shift) && shift < 1e3)
    shift = std::max(1e-5, 4 * shift);
  if (shift > 0)
    factorise(matrix, 2 * shift);
}

bool IncompleteFactors::factorise(const OwnedRows &matrix, const double shift)
{
  bool is_positive = true;
  starts = {0};
  inverse_pivots.clear();
  lower.clear();
  lower.reserve(matrix.values.size() / 2);
  // The row of L D that is being found.
  std::vector<double> scaled(matrix.size());
  for (unsigned int i = 0; i < matrix.size(); starts.push_back(lower.size()), ++i)
  {
    double diagonal = 0;
    for (std::size_t e = matrix.starts[i]; e < matrix.starts[i + 1]; ++e)
      if (matrix.columns[e] >= matrix.first && matrix.columns[e] < matrix.first + i)
        lower.push_back(
            {static_cast<unsigned int>(matrix.columns[e] - matrix.first), matrix.values[e]});
      else if (matrix.columns[e] == matrix.first + i)
        diagonal = matrix.values[e];
    const auto begin = lower.begin() + starts[i];
    std::sort(begin, lower.end(),
              [](const RowEntry &a, const RowEntry &b) { return a.column < b.column; });

    double pivot = (1 + shift) * diagonal;
    for (auto entry = begin; entry != lower.end(); ++entry)
    {
      double value = entry->value;
      for (std::size_t e = starts[entry->column]; e < starts[entry->column + 1]; ++e)
        value -= scaled[lower[e].column] * lower[e].value;
      scaled[entry->column] = value;
      entry->value = value * inverse_pivots[entry->column];
      pivot -= value * entry->value;
    }
    for (auto entry = begin; entry != lower.end(); ++entry)
      scaled[entry->column] = 0;
    is_positive = is_positive && pivot > 0;
    inverse_pivots.push_back(1 / pivot);
  }
  return is_positive;
}

void IncompleteFactors::solve(std::vector<double> &x) const
{
  AssertDimension(x.size(), inverse_pivots.size());
  for (std::size_t i = 0; i < x.size(); ++i)
  {
    double value = x[i];
    for (std::size_t e = starts[i]; e < starts[i + 1]; ++e)
      value -= lower[e].value * x[lower[e].column];
    x[i] = value;
  }
  for (std::size_t i = 0; i < x.size(); ++i)
    x[i] *= inverse_pivots[i];
  for (std::size_t i = x.size(); i-- > 0;)
  {
    const double value = x[i];
    for (std::size_t e = starts[i]; e < starts[i + 1]; ++e)
      x[lower[e].column] -= lower[e].value * value;
  }
}
} // namespace silt
