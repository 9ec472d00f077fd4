#include <silt/coupling/resolved/immersed_boundary.h>
#include <silt/simulation/mesh_control.h>

#include <fmt/format.h>

#include <sstream>

namespace silt
{
template <int dim>
MeshControl<dim>::MeshControl(const StepperInput<dim> &input, const FlowSettings<dim> &flow,
                              const Couplings<dim> &couplings)
    : mesh(input.mesh), time(flow.time), couplings(couplings), screen(input.screen)
{
  std::map<Representation, std::vector<const Shape<dim> *>> shapes;
  for (const auto &[name, groups] : input.methods)
    for (const ParticleGroup<dim> *group : groups)
      shapes[group->kind.representation].push_back(group->kind.shape.get());
  const bool has_bodies = shapes.size() > shapes.count(Representation::point);

  const Section section = input.root.subsection("Mesh");
  if (deformation.emplace(section.subsection("Deformation")).is_wanted())
  {
    section.pass_over("Adaptation", "on a deformed mesh");
    if (shapes.count(Representation::point) > 0)
      section.subsection("Deformation")
          .refuse("Size ratio",
                  "point particles have no surfaces to draw cells toward. Leave it out");
    return;
  }
  deformation.reset();
  adaptation.emplace(section.subsection("Adaptation"), time.is_steady(),
                     time.is_steady() && flow.has_inertia() && has_bodies);
  if (const std::optional<CellsNeeded> needed = couplings.cells_for(0);
      adaptation->is_automatic() && !(needed && needed->enough))
    section.subsection("Adaptation")
        .refuse("Cells per diameter", "auto is calibrated for Method = nitsche. Give a number");
  if (shapes.count(Representation::surface) > 0)
    for (const Shape<dim> *shape : shapes[Representation::envelope])
      adaptation->add_envelope(*shape, envelope_cells(flow.degree));
}

template <int dim>
void MeshControl<dim>::start(const RunContext<dim> &run, const ArchiveReader *checkpoint,
                             typename Adaptation<dim>::VelocitySource latest_velocity)
{
  context.emplace(run);
  velocity = std::move(latest_velocity);
  resolution.emplace(couplings, run.particles, run.gravity, time,
                     adaptation ? &*adaptation : nullptr);
  if (checkpoint == nullptr)
    return fit({}, run.particles.owned(), {});
  resolution->restore(*checkpoint);
  if (adaptation)
    adaptation->restore(*checkpoint);
  else
    deformation->restore(*checkpoint, mesh);
}

template <int dim>
void MeshControl<dim>::save(ArchiveWriter &archive) const
{
  resolution->save(archive);
  if (adaptation)
    adaptation->save(archive);
  else
    deformation->save(archive, mesh);
}

template <int dim>
std::string MeshControl<dim>::description() const
{
  std::ostringstream text;
  if (resolution->is_wanted())
    resolution->describe(couplings.view(), text);
  return text.str();
}

template <int dim>
void MeshControl<dim>::review(const bool may_refine)
{
  if (resolution->is_wanted())
    resolution->observe(couplings.view(), may_refine, screen);
}

/// The result refers to @p step and @p particles.
template <int dim>
typename Adaptation<dim>::BodySource MeshControl<dim>::bodies_near(const TimeStep &step,
                                                                   const Particles &particles) const
{
  return [this, &step, &particles](const std::vector<BoundingBox<dim>> &subdomain_boxes) {
    Particles near;
    std::vector<double> reaches;
    for (const Particle<dim> &particle : particles)
      if (!particle.kind->is_point())
        reaches.push_back((deformation ? deformation->reach() : 1) *
                          near.emplace_back(particle).diameter());
    near = context->particles.with_copies(near,
                                          context->particles.halo(near, reaches, subdomain_boxes));

    typename Adaptation<dim>::PredictedBodies result{bodies_of(near), {}};
    for (const Particle<dim> &particle : near)
      result.travel.push_back(step.size * particle.centre_velocity());
    return result;
  };
}

template <int dim>
void MeshControl<dim>::fit(const TimeStep &step, const Particles &predicted,
                           const std::function<void()> &solve_roughly)
{
  context->stopwatch.begin("mesh");
  const auto bodies = bodies_near(step, predicted);
  // The first step of a steady run finds the particles where the first mesh was made for them.
  const bool is_first_steady = time.is_steady() && step.number == 1;
  if (deformation)
  {
    if (!is_first_steady)
      deformation->update(mesh, [&](const auto &boxes) { return bodies(boxes).bodies; });
    if (step.number == 0)
      screen << fmt::format("The deformed cells follow the monitor within {:.1f} %\n",
                            100 * deformation->misfit());
    return;
  }

  const bool was_limited = adaptation->was_limited();
  if (!is_first_steady)
    adaptation->update(mesh, step, bodies, velocity);
  // The rough solutions are the first steps of the nonlinear iteration, which would be taken
  // anyway.
  bool has_grown = is_first_steady && adaptation->follows_wakes();
  for (unsigned int round = 0; has_grown && round < limits::levels; ++round)
  {
    solve_roughly();
    context->stopwatch.begin("mesh");
    if (adaptation->is_automatic())
      review(true);
    has_grown = adaptation->follow_wakes(mesh, bodies, velocity);
  }
  if (!was_limited && adaptation->was_limited())
    screen << fmt::format(
        "\nWarning: from step {} on, Maximum cells keeps the mesh coarser than the criteria ask\n",
        step.number);
}

template class MeshControl<2>;
template class MeshControl<3>;
} // namespace silt
