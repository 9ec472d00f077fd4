#pragma once

#include <silt/output/output.h>
#include <silt/simulation/case.h>
#include <silt/simulation/checkpoints.h>
#include <silt/simulation/stepper.h>

namespace silt
{
/// One deck from its keys to its results: the mesh, the particles, the Stepper with the fluid, the
/// output and the checkpoints.
template <int dim>
class Simulation : public Case
{
public:
  /// Adds all keys to the deck, and reads its files. Deck::finish() then tells whether they are
  /// valid.
  Simulation(const Deck &deck, MPI_Comm communicator, std::ostream &screen);

  void check(bool resumes) override;

  /// A run that fails or is interrupted has written out all that it reached.
  Results run(bool resumes) override;

  bool has_checkpoint() const override { return checkpoints.exist(); }
  std::filesystem::path directory() const override { return output.path(); }
  const AccuracyTarget &accuracy() const override { return target; }
  const std::string &study() const override { return own_study; }
  std::string parameters() const override { return deck.as_text(); }

private:
  /// The initial state, or that of a checkpoint. Returns whether the deck has changed since that.
  bool set_up(const ArchiveReader *archive);
  void advance();
  bool has_reached_end() const;
  void run_to_end();
  void write_checkpoint();
  RunState<dim> state(const bool with_flow = true) const
  {
    return {mesh,
            *system,
            with_flow ? stepper->view() : std::nullopt,
            gravity,
            last_step,
            mean_velocity,
            !snapshot_reasons.empty(),
            expected.accelerates};
  }

  Stopwatch stopwatch;
  const Deck deck;
  std::ostream &screen;
  const Tensor<1, dim> gravity;
  Mesh<dim> mesh;
  ParticleInput<dim> input;
  const std::unique_ptr<Stepper<dim>> stepper;
  const TimeSettings time;
  ContactSettings<dim> contact;
  Output<dim> output;
  Checkpoints checkpoints;
  AccuracyTarget target;
  std::string own_study;

  std::optional<ParticleSystem<dim>> system;
  /// Why a steady run has no steady state, or empty.
  std::string snapshot_reasons;
  /// The end of the first run, for which the default stiffness was chosen.
  double horizon;
  TimeStep last_step;
  Tensor<1, dim> mean_velocity;
  Estimate expected;
};

/// Adds the key `Dimension`, and returns its value.
unsigned int read_dimension(const Deck &deck);
} // namespace silt
