// Public interface: doc/plugins.md promises that code which uses this header keeps compiling.
#pragma once

#include <silt/base/tensors.h>
#include <silt/dem/materials.h>

#include <deal.II/base/array_view.h>

#include <array>
#include <vector>

namespace silt
{
/// The hardest meeting of two materials that a run is expected to hold.
struct MaterialPair
{
  /// The first is a group of particles.
  unsigned int first;
  unsigned int second;
  bool is_wall;
  /// As in Contact, for the smallest particles.
  double radius;
  double diameter;
  double distance;
  /// The range of the reduced mass.
  double lightest;
  double heaviest;
  double speed;
  /// The force with which a bed presses the two together.
  double load;
  /// What neither impact nor load should exceed.
  double overlap;
  /// In 2D, whether they are spheres and not discs.
  bool are_planar_spheres = false;
};

/// Two surfaces that touch, or are within the model's range.
template <int dim>
struct Contact
{
  /// The place of their MaterialPair in the list.
  unsigned int encounter;
  /// Whether this is their first substep together.
  bool is_new;
  /// From the first body to the second, of length one.
  Tensor<1, dim> normal;
  /// Measured from the tips of the roughness.
  double overlap;
  /// The first surface's velocity against the second: along the normal, and across it.
  double closing_speed;
  Tensor<1, dim> slip;
  /// The first body's spin less the second's.
  Axial spin;
  /// The reduced radius, the smaller diameter, and the distance to the other centre or to the
  /// mirror image in the wall.
  double radius;
  double diameter;
  double distance;
  /// The reduced mass.
  double mass;
  /// What resists a change of the slip, and whether the masses are shared with other contacts.
  /// These two are set only for an impulsive model.
  double sliding_mass;
  bool is_shared;
  double substep;

  /// Splits the first surface's velocity against the second by the normal.
  void set_velocity(const Tensor<1, dim> &relative)
  {
    closing_speed = relative * normal;
    slip = relative - closing_speed * normal;
  }
};

/// What a model may keep for as long as a contact lasts. It starts as zero.
template <int dim>
struct ContactMemory
{
  Tensor<1, dim> shear;
  Axial roll;
  std::array<double, 2> values{};
};

/// On the first body, at the point of contact. The second gets the opposite.
template <int dim>
struct ContactLoad
{
  Tensor<1, dim> force;
  Axial torque;
};

/// The arguments and the result of ContactModel::load().
template <int dim>
struct ContactTask
{
  Contact<dim> contact;
  ContactMemory<dim> *memory;
  ContactLoad<dim> load;
};

/// How touching bodies push and rub each other. A plugin kind: the constructor receives subsection
/// Contact.
template <int dim>
class ContactModel
{
public:
  virtual ~ContactModel() = default;

  /// Adds the keys that each material may have.
  virtual void add_properties(Materials &materials) = 0;

  /// Sets what the deck leaves open, and returns the longest substep that resolves all material
  /// pairs.
  virtual double prepare(const std::vector<MaterialPair> &material_pairs) = 0;

  virtual ContactLoad<dim> load(const Contact<dim> &contact, ContactMemory<dim> &memory) const = 0;

  /// The same for many contacts, which a model may be able to do faster.
  virtual void load_all(const ArrayView<ContactTask<dim>> &tasks) const
  {
    for (ContactTask<dim> &task : tasks)
      task.load = load(task.contact, *task.memory);
  }

  /// While no contact has a larger @p overlap or @p closing_speed, the springs swing at most this
  /// many times as fast as in the hardest meeting. Below one, substeps are longer.
  virtual double relative_frequency(double /*overlap*/, double /*closing_speed*/) const
  {
    return 1;
  }

  /// How far the model acts before surfaces touch, in units of the smaller diameter.
  virtual double range() const { return 0; }

  /// Whether a load is an impulse, spread over one substep. Such a model sees the velocities at the
  /// start of the substep, and each body's mass divided among its contacts.
  virtual bool is_impulsive() const { return false; }
};

/// The name of release 0.1.0.
using Encounter = MaterialPair;
} // namespace silt
