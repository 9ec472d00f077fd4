// Uses all that doc/plugins.md promised in release 0.1.0, under the names of that release. It must
// compile with every later one, so this file is never edited.

#include <silt/base/registry.h>
#include <silt/coupling/force_law.h>
#include <silt/dem/contact_model.h>
#include <silt/flow/boundary_condition.h>
#include <silt/geometry/polyhedron.h>
#include <silt/geometry/tessellation.h>
#include <silt/mesh/refinement_criterion.h>
#include <silt/output/postprocessor.h>
#include <silt/simulation/run.h>

#include <sstream>

namespace first_release
{
using namespace silt;

template <typename... Anything>
void use(const Anything &.../*values*/)
{}

void use_section(const Section &section)
{
  enum class Colour
  {
    red,
    green
  } colour = Colour::red;
  double number = 1;
  std::optional<double> maybe;
  unsigned int count = 0;
  bool flag = false;
  std::string text;
  std::vector<unsigned int> ids;
  std::filesystem::path file;
  std::vector<std::filesystem::path> files;
  section.prefer("Number", "2");
  section.add("Number", number, "", Range::positive());
  section.add("Maybe", maybe, "", Range{0, 1});
  section.add("Count", count, "");
  section.add("Flag", flag, "");
  section.add("Text", text, "");
  section.add("Numbers", ids, "");
  section.add("File", file, "");
  section.add("Files", files, "");
  section.add_choice("Colour", colour, {"red", "green"}, "");
  section.add_parsed("Parsed", "", "", Section::Parser([](const std::string &) {}));
  section.offer("Parsed", {"a"});
  section.require("Number");
  section.refuse("Number", "");
  section.warn("Number", "");
  section.warn_if_given("Number", "");
  section.pass_over("Other", "");
  const InputError error = section.error("Number", "");
  use(error, section.subsection("Part").named_subsections(), section.name(), section.place(),
      section.is_given("Number"), Section::choose("a", {"a"}));
}

void use_job(const std::filesystem::path &deck)
{
  std::ostringstream screen;
  const Job job{deck, {"Time/End=1"}, MPI_COMM_WORLD, screen};
  try
  {
    run(job.with({"Time/Step=1"}), RunOptions{false, false, ""});
    const std::unique_ptr<Case> one = job.read();
    one->check(false);
    const Results results = one->run(false);
    use(results, one->has_checkpoint(), one->directory(), one->parameters(), all_parameters(),
        one->accuracy().most_cells, one->accuracy().most_runs);
  }
  catch (const InputError &)
  {}
  catch (const RunError &)
  {}
}

template <int dim>
void use_mesh(const Mesh<dim> &mesh)
{
  const CellSet<dim> &cells = *mesh.cells();
  const CellMap<dim> &cell = cells[0];
  const typename Mesh<dim>::Cell &iterator = mesh.cell(0);
  use(mesh.triangulation(), mesh.mapping(), mesh.communicator(), mesh.n_cells(),
      mesh.global_refinements(), mesh.extra_refinements(), mesh.periodicity().period,
      mesh.bounding_box(), mesh.walls().distance({}), mesh.boundary_ids(), mesh.number(iterator),
      mesh.undisplaced_cells().size(), cells.n_owned(), cells.territory(0), cells.nearest({}),
      cell.centre(), cell.volume(), cell.longest_edge(), cell.bounding_box(), cell(Point<dim>()));
}

template <int dim>
void use_particles(const ParticleSystem<dim> &system)
{
  const Container<dim> &container = system.container();
  const Surroundings<dim> &fluid = container.surroundings;
  const ContactLaw<dim> &law = system.law();
  const Feeder<dim> &feeder = system.feeder();
  const std::vector<Census<dim>> &census = feeder.census();
  const ParticleInput<dim> &input = system.input();
  const typename ParticleSystem<dim>::Statistics &statistics = system.statistics();
  const Halo halo = system.halo(system.owned(), {}, {});
  std::vector<double> sums;
  halo.update(sums);
  halo.collect(sums);
  const Assembly<dim> moved = system.move(TimeStep{}, std::vector<Drive<dim>>());
  use(fluid.density, fluid.viscosity, fluid.is_dry(), fluid.has_points, container.box,
      law.roughness, census.front().count, input.front().kind.name, statistics.n_particles,
      statistics.largest_overlap, system.wall_loads(), system.typical_speed(), system.in_order(),
      system.with_copies(system.owned(), halo), moved.particles);

  for (const Particle<dim> &particle : system.owned())
  {
    const Trail<dim> &trail = particle.trail;
    const ParticleKind<dim> &kind = *particle.kind;
    use(particle.id, particle.group, particle.scale, particle.position, particle.velocity,
        particle.orientation.quaternion(), particle.load, particle.acceleration, trail.resolution,
        particle.volume(), particle.room(), particle.radius(), particle.diameter(),
        particle.inertia(), particle.body().centre, particle.centre_velocity(),
        particle.was_touched, kind.density, kind.motion == Motion::free, kind.shape->volume(),
        linear_part<dim>(particle.velocity), angular_part<dim>(particle.velocity));
  }
}

template <int dim>
void use_flow(const FlowView<dim> &flow)
{
  const Samples sampled = flow.sample({Point<dim>()});
  const FluidQuadrature<dim> quadrature = flow.quadrature(3);
  const FluidRegion<dim> region = flow.region(3);
  const typename CellField<dim>::Samples values = quadrature.values(flow.velocity);
  const NamedFields<dim> fields = flow.fields();
  use(sampled, region.cut, quadrature.integrate(values), quadrature.gradients(flow.velocity),
      quadrature.weights, quadrature.points, vector_at<dim>(values, 0), fields, flow.body_at({}),
      flow.pressure(0, {}), flow.cells, flow.kinematic_pressure, flow.density, flow.viscosity,
      flow.mean_pressure_gradient, flow.bodies.all(), flow.body_velocities, flow.fills_particles,
      flow.depth, flow.dipoles);
}

template <int dim>
class OldShape : public Polyhedron<dim>
{
public:
  explicit OldShape(const Section & /*group*/)
  {
    this->define(mapped_cube<dim>(1, [](const Point<dim> &corner) { return corner / 2.; }), 1,
                 {Hull<dim>::of_box(CellMap<dim>::unit_middle())});
  }
};

template <int dim>
class OldContact : public ContactModel<dim>
{
public:
  explicit OldContact(const Section & /*contact*/) {}

  void add_properties(Materials &materials) override
  {
    rate = materials.add("Rate", 1., "", Range::positive());
  }

  double prepare(const std::vector<Encounter> &encounters) override
  {
    for (const Encounter &e : encounters)
      use(rate.of(e.first, e.second), e.is_wall, e.radius, e.diameter, e.distance, e.lightest,
          e.heaviest, e.speed, e.load, e.overlap, e.are_planar_spheres);
    return 1;
  }

  ContactLoad<dim> load(const Contact<dim> &c, ContactMemory<dim> &memory) const override
  {
    use(c.encounter, c.is_new, c.closing_speed, c.slip, c.spin, c.radius, c.diameter, c.distance,
        c.mass, c.sliding_mass, c.is_shared, c.substep, memory.shear, memory.roll, memory.values);
    return {-c.overlap * c.normal, Axial()};
  }

  void load_all(const ArrayView<ContactTask<dim>> &tasks) const override
  {
    for (ContactTask<dim> &task : tasks)
      task.load = load(task.contact, *task.memory);
  }

  double range() const override { return 0; }
  bool is_impulsive() const override { return false; }

private:
  MaterialProperty rate;
};

template <int dim>
class OldLaw : public ForceLaw<dim>
{
public:
  explicit OldLaw(const Section & /*method*/) {}

  double drag(const SphereInFlow<dim> &sphere, const double speed) const override
  {
    use(sphere.volume(), sphere.diameter, sphere.density, sphere.viscosity, sphere.void_fraction);
    return sphere.stokes_drag() * schiller_naumann_factor(sphere.reynolds(speed));
  }

  double added_mass() const override { return 0; }

  Tensor<1, dim> lift(const SphereInFlow<dim> & /*sphere*/, const Tensor<1, dim> &slip,
                      const Tensor<2, dim> &gradient) const override
  {
    return gradient * slip;
  }
};

template <int dim>
class OldBoundary : public BoundaryCondition<dim>
{
public:
  using Kind = typename BoundaryCondition<dim>::Kind;

  explicit OldBoundary(const Section & /*boundary*/)
  {
    use(Kind::wall, Kind::slip, Kind::traction, Kind::outflow);
  }

  Kind kind() const override { return Kind::velocity; }

  Tensor<1, dim> value(const Point<dim> &point, const double time) const override
  {
    return this->is_open() ? point : time * point;
  }
};

template <int dim>
class OldCriterion : public RefinementCriterion<dim>
{
public:
  using Context = typename RefinementCriterion<dim>::Context;

  explicit OldCriterion(const Section & /*adaptation*/) {}

  std::vector<Wish> wishes(const Context &context) const override
  {
    use_mesh(context.mesh);
    const VelocityField<dim> *field = context.velocity;
    use(context.bodies.near({}), context.time, context.may_coarsen, context.share,
        field->polynomials, field->nodal, field->bodies,
        Registry<RefinementCriterion<dim>>::create("surface", *section)->wishes(context));
    const Wish::Action action = Wish::refine;
    return {Wish{action, 1}, {Wish::keep}, {Wish::coarsen}};
  }

  std::vector<std::string> keys_of_flow() const override { return {}; }
  void check_size(const Context & /*context*/) const override {}
  double reach(const Mesh<dim> & /*mesh*/) const override { return 0; }

private:
  std::optional<Section> section;
};

template <int dim>
class OldPostprocessor : public Postprocessor<dim>
{
public:
  explicit OldPostprocessor(const Section & /*section*/) {}

  bool needs_fluid() const override { return true; }
  void check(const RunState<dim> &state) const override { use_flow(*state.flow); }

  std::vector<std::string> quantities() const override
  {
    std::vector<std::string> names;
    name_components<dim>(names, "torque", true);
    return names;
  }

  std::vector<Measure> measure(const RunState<dim> &state) override
  {
    use_particles(state.particles);
    use(state.mesh, state.gravity, state.mean_velocity, state.step.number, state.step.size);
    this->memory.push_back(state.step.time);
    std::vector<Measure> measures{{1, 1}};
    add_components<dim>(measures, RigidVector<dim>::Zero(), 1);
    return measures;
  }

  NamedFields<dim> fields(const RunState<dim> & /*state*/) const override { return {}; }
  std::vector<std::string> profile_columns() const override { return {}; }
  Samples profile(const RunState<dim> & /*state*/) const override { return {}; }
  std::string reason_to_stop() const override { return {}; }
};

SILT_REGISTER(Shape, OldShape, "old", "");
SILT_REGISTER(ContactModel, OldContact, "old", "");
SILT_REGISTER(ForceLaw, OldLaw, "old", "");
SILT_REGISTER(BoundaryCondition, OldBoundary, "old", "");
SILT_REGISTER(RefinementCriterion, OldCriterion, "old", "");
SILT_REGISTER(Postprocessor, OldPostprocessor, "old", "");
} // namespace first_release
