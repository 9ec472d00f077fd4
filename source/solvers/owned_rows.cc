#include <silt/solvers/owned_rows.h>

#include <numeric>

namespace silt
{
namespace
{
using RowNumber = types::global_dof_index;

/// Rows and columns have their global numbers.
struct ForeignTerm
{
  RowNumber row;
  RowNumber column;
  double value;
};

/// Sends the rows from @p n_owned on to their owners, and returns what has come, sorted by rows.
std::vector<ForeignTerm> swap_terms(RowAssembler &assembler, const std::vector<RowNumber> &numbers,
                                    const unsigned int n_owned, const std::vector<RowNumber> &ends,
                                    MPI_Comm communicator)
{
  std::vector<std::vector<ForeignTerm>> outgoing(ends.size());
  for (unsigned int i = n_owned; i < numbers.size(); ++i)
  {
    auto &terms = outgoing[std::upper_bound(ends.begin(), ends.end(), numbers[i]) - ends.begin()];
    for (const auto &[column, value] : assembler.row(i))
      terms.push_back({numbers[i], numbers[column], value});
  }
  std::vector<ForeignTerm> received = joined(send_to_ranks(communicator, outgoing));
  std::stable_sort(received.begin(), received.end(),
                   [](const ForeignTerm &a, const ForeignTerm &b) { return a.row < b.row; });
  return received;
}
} // namespace

template <int dim>
OwnedRows::OwnedRows(const ScalarSpace<dim> &space, std::vector<DenseBlock> blocks,
                     const std::vector<bool> &is_unknown)
{
  AssertDimension(is_unknown.size(), space.partitioner->locally_owned_size());
  MPI_Comm communicator = space.mesh.communicator();
  for (unsigned int i = 0; i < is_unknown.size(); ++i)
    if (is_unknown[i])
      entries.push_back(i);
  std::vector<RowNumber> ends = Utilities::MPI::all_gather<RowNumber>(communicator, size());
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  n_global_rows = ends.back();
  first = ends[Utilities::MPI::this_mpi_process(communicator)] - size();

  // The owners tell the others, counting from one.
  ScalarVector told(space.partitioner);
  for (unsigned int i = 0; i < size(); ++i)
    told.local_element(entries[i]) = first + i + 1;
  told.update_ghost_values();
  std::vector<unsigned int> numbering(space.n_held(), space.none);
  std::vector<RowNumber> numbers;
  for (unsigned int i = 0; i < numbering.size(); ++i)
    if (told.local_element(i) > 0)
    {
      numbering[i] = numbers.size();
      numbers.push_back(static_cast<RowNumber>(told.local_element(i)) - 1);
    }

  RowAssembler assembler(space, std::move(blocks), numbering, numbers.size());
  const std::vector<ForeignTerm> received =
      swap_terms(assembler, numbers, size(), ends, communicator);
  columns.reserve(std::size_t{6} * size() * space.basis.size());
  values.reserve(columns.capacity());
  auto term = received.begin();
  for (unsigned int i = 0; i < size(); starts.push_back(columns.size()), ++i)
  {
    for (const auto &[column, value] : assembler.row(i))
    {
      columns.push_back(numbers[column]);
      values.push_back(value);
    }
    for (; term != received.end() && term->row == first + i; ++term)
      if (const auto same = std::find(columns.begin() + starts[i], columns.end(), term->column);
          same != columns.end())
        values[same - columns.begin()] += term->value;
      else
      {
        columns.push_back(term->column);
        values.push_back(term->value);
      }
  }
}

template OwnedRows::OwnedRows(const ScalarSpace<2> &, std::vector<DenseBlock>,
                              const std::vector<bool> &);
template OwnedRows::OwnedRows(const ScalarSpace<3> &, std::vector<DenseBlock>,
                              const std::vector<bool> &);
} // namespace silt
