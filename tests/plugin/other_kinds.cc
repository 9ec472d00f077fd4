// One outside plugin of each kind that the example in contrib/ is not, each with a key.

#include <silt/base/registry.h>
#include <silt/dem/contact_model.h>
#include <silt/flow/boundary_condition.h>
#include <silt/geometry/polyhedron.h>
#include <silt/geometry/tessellation.h>
#include <silt/mesh/refinement_criterion.h>
#include <silt/output/postprocessor.h>

namespace silt
{
namespace
{
template <int dim>
class Cube : public Polyhedron<dim>
{
public:
  explicit Cube(const Section &group)
  {
    double side = 1;
    group.add("Side", side, "The length of its edges.", Range::positive());
    const Tensor<1, dim> half = side * CellMap<dim>::unit_middle();
    this->define(mapped_cube<dim>(1, [&](const Point<dim> &corner) { return side / 2 * corner; }),
                 side, {Hull<dim>::of_box(half)});
  }
};

template <int dim>
class Spring : public ContactModel<dim>
{
public:
  explicit Spring(const Section &contact)
  {
    contact.add("Rate", rate, "The force per overlap.", Range::positive());
  }

  void add_properties(Materials & /*materials*/) override {}

  double prepare(const std::vector<MaterialPair> &material_pairs) override
  {
    double substep = std::numeric_limits<double>::max();
    for (const MaterialPair &material_pair : material_pairs)
      substep = std::min(substep, 0.02 * std::sqrt(material_pair.lightest / rate));
    return substep;
  }

  ContactLoad<dim> load(const Contact<dim> &contact, ContactMemory<dim> & /*memory*/) const override
  {
    return {-rate * contact.overlap * contact.normal, {}};
  }

private:
  double rate = 1;
};

template <int dim>
class Belt : public BoundaryCondition<dim>
{
public:
  using Kind = typename BoundaryCondition<dim>::Kind;

  explicit Belt(const Section &boundary) { boundary.add("Speed", speed, "Along x."); }

  Kind kind() const override { return Kind::velocity; }

  Tensor<1, dim> value(const Point<dim> & /*point*/, double /*time*/) const override
  {
    return speed * Point<dim>::unit_vector(0);
  }

private:
  double speed = 0;
};

template <int dim>
class Below : public RefinementCriterion<dim>
{
public:
  explicit Below(const Section &adaptation)
  {
    adaptation.add("Height", height, "Cells below it are refined once.");
  }

  std::vector<RefinementFlag>
  flags(const typename RefinementCriterion<dim>::Context &context) const override
  {
    std::vector<RefinementFlag> result(context.mesh.cells()->n_owned());
    for (unsigned int c = 0; c < result.size(); ++c)
      if ((*context.mesh.cells())[c].centre()[dim - 1] < height)
        result[c].action =
            context.mesh.cell(c)->level() == 0 ? RefinementFlag::refine : RefinementFlag::keep;
    return result;
  }

private:
  double height = 0;
};

template <int dim>
class Mass : public Postprocessor<dim>
{
public:
  explicit Mass(const Section &section)
  {
    section.add("Unit", unit, "Of the mass.", Range::positive());
  }

  bool needs_fluid() const override { return false; }
  std::vector<std::string> quantities() const override { return {"total"}; }

  std::vector<Measure> measure(const RunState<dim> &state) override
  {
    double sum = 0;
    for (const Particle<dim> &particle : state.particles.owned())
      sum += particle.kind->density * particle.volume();
    return {{Utilities::MPI::sum(sum, state.mesh.communicator()) / unit}};
  }

private:
  double unit = 1;
};

SILT_REGISTER(Shape, Cube, "cube", "sized by `Side`.");
SILT_REGISTER(ContactModel, Spring, "spring", "a spring without damping.");
SILT_REGISTER(BoundaryCondition, Belt, "belt", "a wall that moves along x.");
SILT_REGISTER(RefinementCriterion, Below, "below", "the bottom of the mesh.");
SILT_REGISTER(Postprocessor, Mass, "mass", "that of all particles.");
} // namespace
} // namespace silt
