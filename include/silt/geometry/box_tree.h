#pragma once

#include <silt/base/tensors.h>

#include <functional>
#include <memory>
#include <vector>

namespace silt
{
/// Numbered boxes, searchable by place.
template <int dim>
class BoxTree
{
public:
  explicit BoxTree(const std::vector<BoundingBox<dim>> &boxes = {});

  /// The numbers of the boxes that meet @p box, in ascending order.
  std::vector<unsigned int> meeting(const BoundingBox<dim> &box) const;

  /// The same, in a list that a loop can use again.
  void meeting(const BoundingBox<dim> &box, std::vector<unsigned int> &found) const;

  /// The numbers of the boxes that a ray passes through.
  std::vector<unsigned int> along_ray(const Point<dim> &start,
                                      const Tensor<1, dim> &direction) const;

  /// The least `distance_of(number)`, which must be at least that from @p point to the box.
  /// Infinite without boxes.
  double least_distance(const Point<dim> &point,
                        const std::function<double(unsigned int)> &distance_of) const;

  /// The numbers of the @p count boxes nearest to @p point.
  std::vector<unsigned int> nearest(const Point<dim> &point, unsigned int count) const;

  /// A few boxes that together cover all.
  std::vector<BoundingBox<dim>> cover() const;

private:
  struct Tree;
  std::shared_ptr<const Tree> tree;
};
} // namespace silt
