#pragma once

#include <silt/dem/walls.h>
#include <silt/geometry/ball_pairs.h>

#include <string>
#include <vector>

namespace silt
{
/// Says where the particles of a group start. A plugin kind: the constructor receives the group's
/// subsection. Every rank makes the same calls, and must get the same answers.
template <int dim>
class Insertion
{
public:
  struct Site
  {
    /// A particle of the group, with the velocity and orientation of the deck.
    const Particle<dim> &pattern;
    const Container<dim> &container;
    /// The particles that are there already.
    const std::vector<Ball<dim>> &present;
    /// How many batches of this group came before.
    unsigned int batch;
  };

  virtual ~Insertion() = default;

  /// One batch, without ids. The caller checks it for overlaps. Throws InputError if there is no
  /// room.
  virtual std::vector<Particle<dim>> place(const Site &site) const = 0;

  /// This rank's BatchShare of that. Here `present` holds only this rank's particles.
  /// Collective. By default every rank gathers them, calls place(), and keeps its share.
  virtual std::vector<Particle<dim>> place_share(const Site &site, MPI_Comm communicator) const;

  /// The file and line that defined a particle, by its place in the batch.
  virtual std::string origin(unsigned int index) const = 0;

  /// Whether it keeps clear of the particles that are present. Such groups are placed last.
  virtual bool gives_way() const { return false; }
};

/// The stretch of a batch that a rank makes. They follow each other by rank.
struct BatchShare
{
  BatchShare(std::size_t n_in_batch, MPI_Comm communicator);

  bool holds(const std::size_t index) const { return begin <= index && index < end; }

  std::size_t begin;
  std::size_t end;
};

/// An insertion for which no rank holds a whole batch.
template <int dim>
class SharedInsertion : public Insertion<dim>
{
public:
  using typename Insertion<dim>::Site;

  std::vector<Particle<dim>> place(const Site &site) const final
  {
    return place_share(site, MPI_COMM_SELF);
  }
  std::vector<Particle<dim>> place_share(const Site &site,
                                         MPI_Comm communicator) const override = 0;
};

/// The key `Region` of a group: a box, by default the one around the mesh.
template <int dim>
class Region
{
public:
  explicit Region(const Section &group);

  /// The part of it within the mesh's box. Throws InputError if there is none.
  BoundingBox<dim> in(const Container<dim> &container) const;

  /// Whether @p box spans a whole period in this direction, so that particles may cross its ends.
  static bool wraps(const BoundingBox<dim> &box, const Container<dim> &container,
                    const int direction)
  {
    const double period = container.periodicity.period[direction];
    return period > 0 && box.side_length(direction) > (1 - 1e-9) * period;
  }

private:
  Section section;
  std::vector<Point<dim>> corners;
};
} // namespace silt
