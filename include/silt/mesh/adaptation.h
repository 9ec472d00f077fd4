#pragma once

#include <silt/base/time.h>
#include <silt/mesh/cell_records.h>
#include <silt/mesh/refinement_criterion.h>

#include <functional>
#include <memory>
#include <optional>
#include <vector>

namespace silt
{
/// Adds the key `Cells per diameter`, and returns its value. Nothing stands for `auto`.
std::optional<double> add_cells_per_diameter(const Section &adaptation);

/// Keeps the mesh fit for the bodies and the flow.
///
/// A new mesh costs about as much as a step. So it is made to last: it is refined along the way
/// that each body is expected to take, and kept until a criterion finds it too coarse.
template <int dim>
class Adaptation
{
public:
  /// Bodies, and how far each moves in one step.
  struct PredictedBodies
  {
    std::vector<Body<dim>> bodies;
    std::vector<Tensor<1, dim>> travel;
  };

  /// Gives the bodies that come within a diameter of the boxes, which are this rank's. Collective.
  using BodySource = std::function<PredictedBodies(const std::vector<BoundingBox<dim>> &)>;
  using VelocitySource = std::function<std::optional<VelocityField<dim>>()>;

  /// Reads the keys of subsection Mesh/Adaptation. A steady flow that @p has_wakes gets the mesh
  /// for them by follow_wakes().
  explicit Adaptation(const Section &adaptation, bool is_steady = false, bool has_wakes = false);

  /// Whether `Cells per diameter` is `auto`. Then choose_cells() must come before update().
  bool is_automatic() const { return chooses_cells; }
  void choose_cells(const Shape<dim> &shape, const double cells) { chosen_cells[&shape] = cells; }

  /// See RefinementCriterion::Context::envelopes.
  void add_envelope(const Shape<dim> &shape, const double cells) { envelopes[&shape] = cells; }

  /// Call this before each step, and with a @p step of number zero for the first mesh. @p velocity
  /// is called only when the mesh is renewed. Throws InputError if the binding criteria need too
  /// many cells.
  void update(Mesh<dim> &mesh, const TimeStep &step, const BodySource &predicted_bodies,
              const VelocitySource &velocity);

  /// Adapts the mesh to a rough steady solution, as a run in time would to that flow. Returns
  /// whether it has grown so much that another round is due.
  bool follow_wakes(Mesh<dim> &mesh, const BodySource &predicted_bodies,
                    const VelocitySource &velocity);
  bool follows_wakes() const { return has_wake_criteria; }

  /// How often a steady run adapts the mesh to its solution and solves again.
  unsigned int cycles() const { return n_cycles; }

  double most_cells() const { return cell_limit; }

  /// Whether that limit has made the mesh coarser than the criteria asked.
  bool was_limited() const { return has_given_way; }

  void save(ArchiveWriter &archive) const { archive.add("adaptation", age, has_given_way); }
  void restore(const ArchiveReader &archive) { archive.read("adaptation", age, has_given_way); }

private:
  using Context = typename RefinementCriterion<dim>::Context;

  double reach(const Mesh<dim> &mesh) const;
  void renew(Mesh<dim> &mesh, double time, const BodySource &predicted_bodies, PredictedBodies near,
             std::optional<VelocityField<dim>> field, std::optional<double> refined_share);
  Context with_choices(Context context) const;
  std::vector<RefinementFlag> flags(const Context &context) const;
  std::vector<RefinementFlag> savings(const Context &context,
                                      const CellRecords<dim> &urgencies) const;
  void check_growth(const Mesh<dim> &mesh, const std::vector<RefinementFlag> &wanted) const;

  Section section;
  std::vector<std::unique_ptr<RefinementCriterion<dim>>> criteria;
  unsigned int longest_life = 10;
  unsigned int n_cycles = 0;
  std::optional<double> share;
  double cell_limit;
  bool has_wake_criteria = false;
  bool chooses_cells = false;
  std::map<const Shape<dim> *, double> chosen_cells;
  std::map<const Shape<dim> *, double> envelopes;

  unsigned int age = 0;
  bool has_given_way = false;
};
} // namespace silt
