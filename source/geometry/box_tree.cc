#include <silt/geometry/box_tree.h>

#include <deal.II/boost_adaptors/bounding_box.h>
#include <deal.II/numerics/rtree.h>

#include <boost/iterator/function_output_iterator.hpp>

#include <algorithm>

namespace silt
{
template <int dim>
struct BoxTree<dim>::Tree
{
  using Item = std::pair<BoundingBox<dim>, unsigned int>;
  RTree<Item> items;

  template <typename Predicate>
  std::vector<unsigned int> query(const Predicate &predicate) const
  {
    std::vector<unsigned int> found;
    items.query(predicate, boost::make_function_output_iterator(
                               [&](const Item &item) { found.push_back(item.second); }));
    std::sort(found.begin(), found.end());
    return found;
  }
};

template <int dim>
BoxTree<dim>::BoxTree(const std::vector<BoundingBox<dim>> &boxes)
{
  std::vector<typename Tree::Item> items;
  items.reserve(boxes.size());
  for (const BoundingBox<dim> &box : boxes)
    items.emplace_back(box, items.size());
  tree = std::make_shared<Tree>(Tree{pack_rtree(items)});
}

template <int dim>
std::vector<unsigned int> BoxTree<dim>::meeting(const BoundingBox<dim> &box) const
{
  return tree->query(boost::geometry::index::intersects(box));
}

template <int dim>
std::vector<unsigned int> BoxTree<dim>::nearest(const Point<dim> &point,
                                                const unsigned int count) const
{
  return tree->query(boost::geometry::index::nearest(point, count));
}

template <int dim>
std::vector<BoundingBox<dim>> BoxTree<dim>::cover() const
{
  if (tree->items.size() > 64)
    return extract_rtree_level(tree->items, n_levels(tree->items) > 1 ? 1 : 0);
  std::vector<BoundingBox<dim>> boxes;
  for (const auto &item : tree->items)
    boxes.push_back(item.first);
  return boxes;
}

template class BoxTree<2>;
template class BoxTree<3>;
} // namespace silt
