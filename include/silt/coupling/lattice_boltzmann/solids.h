#pragma once

#include <silt/base/archive.h>
#include <silt/dem/particle.h>
#include <silt/lattice/grid.h>

namespace silt::lattice
{
/// Which nodes lie in particles, and where their surfaces cut the links between nodes.
class Solids
{
public:
  /// An owned node in a particle.
  struct Solid
  {
    Node node;
    Grid::Index index;
    /// The particle's id, and its place in the list.
    unsigned int id;
    unsigned int particle;
    /// From the particle's anchor.
    Tensor<1, 2> arm;
    /// Bit q is set if direction q comes from a wall or another particle.
    unsigned int foreign = 0;
  };

  /// From a solid node to an owned node of the fluid.
  struct Link
  {
    Grid::Index fluid;
    int direction;
    unsigned int particle;
    /// From the anchor to the surface.
    Tensor<1, 2> arm;
    /// The share of the link that lies in the fluid. It is at least ½ unless more fluid follows.
    double share;
  };

  /// An owned node of the fluid with links, which stand together up to the `end`.
  struct Shore
  {
    Grid::Index index;
    std::size_t end;
    /// Whether it lies in a gap that has room for no second node.
    bool is_squeezed;
  };

  explicit Solids(const Grid &grid);

  /// Those that have left are left out. Not collective.
  void place(const std::vector<Particle<2>> &particles);

  const std::vector<Solid> &nodes() const { return solids; }
  const std::vector<Link> &links() const { return cut_links; }
  const std::vector<Shore> &shores() const { return linked_nodes; }

  /// The nodes that the last place() took from the fluid, and those that it gave back to it. Of the
  /// latter, those of particles that have gone are not listed.
  const std::vector<Solid> &covered() const { return newly_covered; }
  const std::vector<Solid> &uncovered() const { return newly_uncovered; }

  void save(ArchiveWriter &archive) const;
  void restore(const ArchiveReader &archive);

private:
  /// A node holds one of these, or the number of its body.
  enum State : int
  {
    fluid = -1,
    outside = -2,
    lately_solid = -3
  };

  /// An owned or ghost node in a body, with its distance to the surface.
  struct Mark
  {
    Node node;
    double depth;
  };

  bool stand_still(const std::vector<Particle<2>> &particles) const;
  void mark(unsigned int body, unsigned int id);
  void find_links(const Mark &mark);
  void find_shores();
  void find_uncovered(const std::vector<Solid> &before, const std::vector<Particle<2>> &particles);

  const Grid &grid;
  std::vector<int> states;
  std::vector<Particle<2>> placed;
  /// Periodic images too.
  std::vector<Body<2>> bodies;
  std::vector<Mark> marks;
  std::vector<Solid> solids;
  std::vector<Link> cut_links;
  std::vector<Shore> linked_nodes;
  std::vector<Solid> newly_covered;
  std::vector<Solid> newly_uncovered;
};
} // namespace silt::lattice
