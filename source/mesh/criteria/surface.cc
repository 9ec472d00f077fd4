#include <silt/base/registry.h>
#include <silt/mesh/adaptation.h>

namespace silt
{
namespace
{
/// Halves a cell if it is too long for a body and lies within a few of its children's lengths of
/// that body's surface. So each level forms a band, and the bands widen outward. If it @p fills,
/// the body's inside and a quarter of a diameter around it count as surface.
template <int dim, bool fills>
class BodyCriterion : public RefinementCriterion<dim>
{
public:
  using Context = typename RefinementCriterion<dim>::Context;

  explicit BodyCriterion(const Section &adaptation)
      : section(adaptation), given_cells(add_cells_per_diameter(adaptation))
  {
    adaptation.add("Band width", band_width,
                   "How far each level of refinement reaches from a surface, in its own cells.",
                   {1, 100});
  }

  std::vector<RefinementFlag> flags(const Context &context) const override
  {
    const Mesh<dim> &mesh = context.mesh;
    std::vector<RefinementFlag> result(mesh.cells()->n_owned());
    for (unsigned int c = 0; c < result.size(); ++c)
      if (needs_children(mesh.cell(c), context))
        result[c].action = RefinementFlag::refine;
      else if (context.may_coarsen && mesh.cell(c)->level() > 0 &&
               needs_children(mesh.cell(c)->parent(), context))
        result[c].action = RefinementFlag::keep;
    return result;
  }

  void check_size(const Context &context) const override
  {
    // A ball of the smallest diameter cuts more cells than this.
    const Mesh<dim> &mesh = context.mesh;
    typename CellSet<dim>::Finder find(*mesh.cells());
    double count = 0;
    for (const Body<dim> &body : context.bodies.all())
      count += find(body.centre + 1e-3 * body.smallest_diameter() * CellMap<dim>::unit_middle())
                   ? numbers::PI * std::pow(fineness(mesh) * cells_of(body, context), dim - 1)
                   : 0;
    mesh.check_size(Utilities::MPI::sum(count, mesh.communicator()), section, "Cells per diameter");
  }

  /// That of the cell's parent.
  double reach(const Mesh<dim> &mesh) const override { return fineness(mesh) * band_width + 1.1; }

private:
  static double fineness(const Mesh<dim> &mesh) { return std::exp2(mesh.extra_refinements()); }

  static bool is_envelope(const Body<dim> &body, const Context &context)
  {
    return context.envelopes != nullptr && context.envelopes->count(body.shape) > 0;
  }

  /// An envelope needs half the cells of a surface.
  double cells_of(const Body<dim> &body, const Context &context) const
  {
    const double cells = given_cells ? *given_cells : context.chosen_cells->at(body.shape);
    return is_envelope(body, context) ? std::max(cells / 2, context.envelopes->at(body.shape))
                                      : cells;
  }

  double most_cells(const Context &context) const
  {
    if (given_cells)
      return *given_cells;
    double most = 0;
    for (const auto &[shape, cells] : *context.chosen_cells)
      most = std::max(most, cells);
    return most;
  }

  bool needs_children(const typename Mesh<dim>::AnyCell &cell, const Context &context) const
  {
    const double edge = longest_edge(cell);
    const double factor = fineness(context.mesh);
    // The excess keeps a surface that touches a grid plane from deciding by round-off.
    const double band = (factor * band_width + 0.05) * edge / 2;
    const BoundingBox<dim> box = cell->bounding_box();
    const std::vector<const Body<dim> *> near =
        context.bodies.near(box, fills || context.envelopes != nullptr
                                     ? std::max(band, 0.251 * factor * most_cells(context) * edge)
                                     : band);
    return std::any_of(near.begin(), near.end(), [&](const Body<dim> *body) {
      return edge * factor * cells_of(*body, context) > (1 + 1e-6) * body->smallest_diameter() &&
             (fills || is_envelope(*body, context)
                  ? body->clearance(box) < std::max(band, 0.251 * body->smallest_diameter())
                  : std::abs(body->clearance(box)) < band);
    });
  }

  Section section;
  /// Nothing stands for `auto`.
  std::optional<double> given_cells;
  double band_width = 1;
};

template <int dim>
using SurfaceCriterion = BodyCriterion<dim, false>;
template <int dim>
using EnvelopeCriterion = BodyCriterion<dim, true>;

SILT_REGISTER(RefinementCriterion, EnvelopeCriterion, "envelope",
              "fine cells in and around each particle, graded outward.");
SILT_REGISTER(RefinementCriterion, SurfaceCriterion, "surface",
              "a band of fine cells at each particle's surface, graded outward.");
} // namespace
} // namespace silt
