#include <silt/geometry/box_tree.h>

#include <Eigen/Core>

#include <algorithm>
#include <map>
#include <numeric>
#include <queue>

namespace silt
{
/// A node holds the boxes of its eight children side by side, so that one vector instruction tests
/// them all. That makes a search several times as fast as in deal.II's RTree.
template <int dim>
struct BoxTree<dim>::Tree
{
  static constexpr unsigned int width = 8;

  struct Node
  {
    /// An absent child has an inverted box.
    std::array<std::array<double, width>, dim> lower;
    std::array<std::array<double, width>, dim> upper;
    /// Nodes, or in a leaf the numbers of the boxes.
    std::array<unsigned int, width> children{};
    unsigned int n_children = 0;
    bool is_leaf = false;

    BoundingBox<dim> box(const unsigned int child) const
    {
      std::pair<Point<dim>, Point<dim>> corners;
      for (int d = 0; d < dim; ++d)
        std::tie(corners.first[d], corners.second[d]) = std::tie(lower[d][child], upper[d][child]);
      return BoundingBox<dim>(corners);
    }
  };

  struct Item
  {
    Point<dim> centre;
    unsigned int number;
  };
  using Iterator = typename std::vector<Item>::iterator;

  /// Orders the items by halving, until each run of @p run_length is compact.
  static void divide(const Iterator begin, const Iterator end, const std::ptrdiff_t run_length)
  {
    const std::ptrdiff_t n_runs = (end - begin + run_length - 1) / run_length;
    if (n_runs < 2)
      return;
    Point<dim> lower = begin->centre;
    Point<dim> upper = lower;
    for (auto item = begin; item != end; ++item)
      for (int d = 0; d < dim; ++d)
      {
        lower[d] = std::min(lower[d], item->centre[d]);
        upper[d] = std::max(upper[d], item->centre[d]);
      }
    const Tensor<1, dim> sides = upper - lower;
    const auto axis = std::max_element(sides.begin_raw(), sides.end_raw()) - sides.begin_raw();
    const auto middle = begin + n_runs / 2 * run_length;
    std::nth_element(begin, middle, end,
                     [&](const Item &a, const Item &b) { return a.centre[axis] < b.centre[axis]; });
    divide(begin, middle, run_length);
    divide(middle, end, run_length);
  }

  /// Adds the node of some items, after its children, and returns its box.
  BoundingBox<dim> build(const Iterator begin, const Iterator end,
                         const std::vector<BoundingBox<dim>> &boxes)
  {
    std::ptrdiff_t run_length = 1;
    while (run_length * width < end - begin)
      run_length *= width;
    Node node;
    node.is_leaf = run_length == 1;
    for (int d = 0; d < dim; ++d)
    {
      node.lower[d].fill(std::numeric_limits<double>::infinity());
      node.upper[d].fill(-std::numeric_limits<double>::infinity());
    }
    if (!node.is_leaf)
      divide(begin, end, run_length);

    BoundingBox<dim> whole = boxes[begin->number];
    for (Iterator first = begin; first != end; ++node.n_children)
    {
      const auto last = first + std::min(run_length, end - first);
      const BoundingBox<dim> box = node.is_leaf ? boxes[first->number] : build(first, last, boxes);
      node.children[node.n_children] = node.is_leaf ? first->number : nodes.size() - 1;
      auto &[lower, upper] = whole.get_boundary_points();
      for (int d = 0; d < dim; ++d)
      {
        lower[d] =
            std::min(lower[d], node.lower[d][node.n_children] = box.get_boundary_points().first[d]);
        upper[d] = std::max(upper[d],
                            node.upper[d][node.n_children] = box.get_boundary_points().second[d]);
      }
      first = last;
    }
    nodes.push_back(node);
    return whole;
  }

  void search(const Node &node, const BoundingBox<dim> &box, std::vector<unsigned int> &found) const
  {
    const auto &[lower, upper] = box.get_boundary_points();
    // The widest gap along an axis is not positive where boxes meet.
    std::array<double, width> gaps{};
    for (int d = 0; d < dim; ++d)
#pragma GCC unroll 1
      for (unsigned int i = 0; i < width; ++i)
        gaps[i] =
            std::max(gaps[i], std::max(node.lower[d][i] - upper[d], lower[d] - node.upper[d][i]));
    unsigned int meets = 0;
    for (unsigned int i = 0; i < width; ++i)
      meets |= static_cast<unsigned int>(gaps[i] <= 0) << i;
    for (meets &= (1U << node.n_children) - 1; meets != 0; meets &= meets - 1)
      if (const unsigned int child = node.children[__builtin_ctz(meets)]; node.is_leaf)
        found.push_back(child);
      else
        search(nodes[child], box, found);
  }

  /// The ray is given by the inverses of its direction's components.
  void trace(const Node &node, const Point<dim> &start, const Tensor<1, dim> &inverses,
             std::vector<unsigned int> &found) const
  {
    using Children = Eigen::Array<double, width, 1>;
    Children entry = Children::Zero();
    Children exit = Children::Constant(std::numeric_limits<double>::max());
    for (int d = 0; d < dim; ++d)
    {
      const Children a = (Children::Map(node.lower[d].data()) - start[d]) * inverses[d];
      const Children b = (Children::Map(node.upper[d].data()) - start[d]) * inverses[d];
      entry = entry.max(a.min(b));
      exit = exit.min(a.max(b));
    }
    for (unsigned int i = 0; i < node.n_children; ++i)
      if (const bool passes = entry[i] <= exit[i] * (1 + 1e-12); passes && node.is_leaf)
        found.push_back(node.children[i]);
      else if (passes)
        trace(nodes[node.children[i]], start, inverses, found);
  }

  /// Lowers @p least by the children, from the nearest on, until the rest are further than that.
  void approach(const Node &node, const Point<dim> &point,
                const std::function<double(unsigned int)> &distance_of, double &least) const
  {
    using Children = Eigen::Array<double, width, 1>;
    Children squares = Children::Zero();
    for (int d = 0; d < dim; ++d)
      squares += (Children::Map(node.lower[d].data()) - point[d])
                     .max(point[d] - Children::Map(node.upper[d].data()))
                     .max(0.)
                     .square();
    for (Eigen::Index i = 0; squares.minCoeff(&i) < least * least;
         squares[i] = std::numeric_limits<double>::infinity())
      if (node.is_leaf)
        least = std::min(least, distance_of(node.children[i]));
      else
        approach(nodes[node.children[i]], point, distance_of, least);
  }

  /// The root is the last.
  std::vector<Node> nodes;
};

template <int dim>
BoxTree<dim>::BoxTree(const std::vector<BoundingBox<dim>> &boxes)
{
  std::vector<typename Tree::Item> items;
  items.reserve(boxes.size());
  for (const BoundingBox<dim> &box : boxes)
    items.push_back({box.get_boundary_points().first + box.get_boundary_points().second,
                     static_cast<unsigned int>(items.size())});
  auto built = std::make_shared<Tree>();
  built->nodes.reserve(boxes.size() / (Tree::width - 1) + 8);
  if (!items.empty())
    built->build(items.begin(), items.end(), boxes);
  tree = built;
}

template <int dim>
std::vector<unsigned int> BoxTree<dim>::meeting(const BoundingBox<dim> &box) const
{
  static thread_local std::vector<unsigned int> found;
  meeting(box, found);
  return found;
}

template <int dim>
void BoxTree<dim>::meeting(const BoundingBox<dim> &box, std::vector<unsigned int> &found) const
{
  found.clear();
  if (!tree->nodes.empty())
    tree->search(tree->nodes.back(), box, found);
  std::sort(found.begin(), found.end());
}

template <int dim>
std::vector<unsigned int> BoxTree<dim>::along_ray(const Point<dim> &start,
                                                  const Tensor<1, dim> &direction) const
{
  Tensor<1, dim> inverses;
  for (int d = 0; d < dim; ++d)
    inverses[d] = direction[d] == 0 ? 1e100 : 1 / direction[d];
  std::vector<unsigned int> found;
  if (!tree->nodes.empty())
    tree->trace(tree->nodes.back(), start, inverses, found);
  return found;
}

template <int dim>
double BoxTree<dim>::least_distance(const Point<dim> &point,
                                    const std::function<double(unsigned int)> &distance_of) const
{
  double least = std::numeric_limits<double>::infinity();
  if (!tree->nodes.empty())
    tree->approach(tree->nodes.back(), point, distance_of, least);
  return least;
}

template <int dim>
std::vector<unsigned int> BoxTree<dim>::nearest(const Point<dim> &point,
                                                const unsigned int count) const
{
  // The distance, whether it is a node, and its number.
  using Candidate = std::tuple<double, bool, unsigned int>;
  std::vector<Candidate> room;
  room.reserve(8 * Tree::width);
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue({}, std::move(room));
  if (!tree->nodes.empty())
    queue.emplace(0, true, tree->nodes.size() - 1);

  std::vector<unsigned int> found;
  while (!queue.empty() && found.size() < count)
  {
    const auto [distance, is_node, number] = queue.top();
    queue.pop();
    if (!is_node)
      found.push_back(number);
    for (unsigned int i = 0; is_node && i < tree->nodes[number].n_children; ++i)
    {
      const auto &node = tree->nodes[number];
      queue.emplace(distance_to_box(point, node.box(i)), !node.is_leaf, node.children[i]);
    }
  }
  std::sort(found.begin(), found.end());
  return found;
}

template <int dim>
std::vector<BoundingBox<dim>> BoxTree<dim>::cover() const
{
  // The largest box is opened first, so that none spans the gap between two clusters.
  constexpr std::size_t most = 64;
  using Node = typename Tree::Node;
  std::vector<BoundingBox<dim>> boxes;
  std::multimap<double, std::pair<const Node *, unsigned int>> closed;
  const auto open = [&](const Node &node) {
    for (unsigned int i = 0; i < node.n_children; ++i)
      if (node.is_leaf)
        boxes.push_back(node.box(i));
      else
        closed.emplace(node.box(i).volume(), std::pair(&node, i));
  };
  if (!tree->nodes.empty())
    open(tree->nodes.back());
  while (!closed.empty() && boxes.size() + closed.size() + Tree::width <= most)
  {
    const auto [parent, child] = closed.extract(std::prev(closed.end())).mapped();
    open(tree->nodes[parent->children[child]]);
  }
  for (const auto &[volume, place] : closed)
    boxes.push_back(place.first->box(place.second));
  return boxes;
}

template class BoxTree<2>;
template class BoxTree<3>;
} // namespace silt
