#include <silt/solvers/degree_transfer.h>

#include <deal.II/base/quadrature_lib.h>

#include <map>
#include <numeric>

namespace silt
{
namespace
{
template <int dim>
Eigen::MatrixXd line_embedding(const ScalarSpace<dim> &fine, const ScalarSpace<dim> &coarse)
{
  return line_values(coarse.basis.degree(), QGaussLobatto<1>(fine.basis.degree() + 1).get_points());
}
} // namespace

template <int dim>
DegreeTransfer<dim>::DegreeTransfer(const ScalarSpace<dim> &fine, const ScalarSpace<dim> &coarse)
    : fine(fine), coarse(coarse), upward(line_embedding(fine, coarse)),
      downward(line_embedding(fine, coarse).transpose())
{
  Assert(&fine.mesh == &coarse.mesh && fine.basis.degree() > coarse.basis.degree(),
         ExcMessage("The fine space needs a higher degree on the same mesh."));
  std::vector<unsigned int> cells(fine.mesh.cells()->n_owned());
  std::iota(cells.begin(), cells.end(), 0);
  batches = CellBatch::of(cells);
  std::vector<bool> has_home(fine.partitioner->locally_owned_size());
  for (const CellBatch &batch : batches)
  {
    for (unsigned int lane = 0; lane < batch.n_cells; ++lane)
      for (unsigned int node = 0; node < fine.basis.size(); ++node)
        if (const unsigned int entry = fine.index(batch.cells[lane], node);
            fine.is_owned(entry) && !has_home[entry])
        {
          has_home[entry] = true;
          homes.push_back(
              {entry, static_cast<unsigned short>(node), static_cast<unsigned short>(lane)});
        }
    ends.push_back(homes.size());
  }
}

template <int dim>
void DegreeTransfer<dim>::add_embedded(ScalarVector &fine_vector,
                                       const ScalarVector &coarse_vector) const
{
  Assert(fine.fits(fine_vector) && coarse.fits(coarse_vector),
         ExcMessage("A vector is of another space."));
  std::vector<VectorizedDouble> low(coarse.basis.size());
  std::vector<VectorizedDouble> high(fine.basis.size());
  coarse.update_ghost_values(std::array{&coarse_vector});
  for (std::size_t b = 0, h = 0; b < batches.size(); ++b)
  {
    batches[b].gather(coarse, std::array{&coarse_vector}, low.data());
    upward.apply(low.data(), high.data());
    for (; h < ends[b]; ++h)
      fine_vector.local_element(homes[h].entry) += high[homes[h].node][homes[h].lane];
  }
  coarse.zero_out_ghost_values(coarse_vector);
}

template <int dim>
void DegreeTransfer<dim>::test(ScalarVector &coarse_vector, const ScalarVector &fine_vector) const
{
  Assert(fine.fits(fine_vector) && coarse.fits(coarse_vector),
         ExcMessage("A vector is of another space."));
  std::vector<VectorizedDouble> low(coarse.basis.size());
  std::vector<VectorizedDouble> high(fine.basis.size());
  coarse_vector = 0;
  for (std::size_t b = 0, h = 0; b < batches.size(); ++b)
  {
    std::fill(high.begin(), high.end(), VectorizedDouble(0.));
    for (; h < ends[b]; ++h)
      high[homes[h].node][homes[h].lane] = fine_vector.local_element(homes[h].entry);
    downward.apply(high.data(), low.data());
    batches[b].scatter(coarse, low.data(), std::array{&coarse_vector});
  }
  coarse.compress(std::array{&coarse_vector});
}

template <int dim>
std::vector<DenseBlock> DegreeTransfer<dim>::coarsened(std::vector<DenseBlock> blocks) const
{
  if (blocks.empty())
    return blocks;
  const Eigen::MatrixXd single = coarse.basis.values_at(fine.basis.nodes());
  Eigen::MatrixXd pair = Eigen::MatrixXd::Zero(2 * single.rows(), 2 * single.cols());
  pair.topLeftCorner(single.rows(), single.cols()) = single;
  pair.bottomRightCorner(single.rows(), single.cols()) = single;

  // The keys keep the fine matrices alive, so that no address is used twice.
  std::map<std::shared_ptr<const Eigen::MatrixXd>, std::shared_ptr<const Eigen::MatrixXd>> products;
  for (DenseBlock &block : blocks)
  {
    const Eigen::MatrixXd &embedding = block.n_cells() == 1 ? single : pair;
    auto &product = products[block.matrix];
    if (!product)
      product =
          std::make_shared<Eigen::MatrixXd>(embedding.transpose() * *block.matrix * embedding);
    block.matrix = product;
    block.jumps = nullptr;
  }
  return blocks;
}

template class DegreeTransfer<2>;
template class DegreeTransfer<3>;
} // namespace silt
