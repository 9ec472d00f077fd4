#pragma once

#include <silt/base/tensors.h>

#include <Eigen/Core>

#include <array>

namespace silt
{
/// The ways in which a rigid body can move: the translations, then the rotations.
template <int dim>
constexpr int n_rigid_modes = dim == 2 ? 3 : 6;

/// A velocity with a spin, or a force with a torque.
template <int dim>
using RigidVector = Eigen::Matrix<double, n_rigid_modes<dim>, 1, Eigen::DontAlign>;

template <int dim>
using RigidMatrix = Eigen::Matrix<double, n_rigid_modes<dim>, n_rigid_modes<dim>, Eigen::DontAlign>;

/// One number for all translations, and a tensor for the rotations.
template <int dim>
RigidMatrix<dim> rigid_matrix(const double linear, const Tensor<2, 3> &angular)
{
  constexpr int shift = 3 - n_rigid_modes<dim>;
  RigidMatrix<dim> result = linear * RigidMatrix<dim>::Identity();
  for (int i = dim; i < n_rigid_modes<dim>; ++i)
    for (int j = dim; j < n_rigid_modes<dim>; ++j)
      result(i, j) = angular[i + shift][j + shift];
  return result;
}

/// A linear resistance between two bodies: their loads are minus the matrix times their velocities.
/// A body that is linked to a wall stands twice, with only the first block filled.
template <int dim>
struct RigidLink
{
  static constexpr int n_modes = n_rigid_modes<dim>;

  auto block(const int row, const int column) const
  {
    return matrix.template block<n_modes, n_modes>(row * n_modes, column * n_modes);
  }

  std::array<unsigned int, 2> bodies;
  Eigen::Matrix<double, 2 * n_modes, 2 * n_modes, Eigen::DontAlign> matrix;
};

template <int dim>
[[gnu::always_inline]] inline RigidVector<dim> rigid_vector(const Tensor<1, dim> &linear,
                                                            const Axial &angular)
{
  RigidVector<dim> result;
#pragma GCC unroll 6
  for (int m = 0; m < n_rigid_modes<dim>; ++m)
    result[m] = m < dim ? linear[m] : angular[m + 3 - n_rigid_modes<dim>];
  return result;
}

template <int dim>
[[gnu::always_inline]] inline Tensor<1, dim> linear_part(const RigidVector<dim> &vector)
{
  Tensor<1, dim> linear;
  for (int d = 0; d < dim; ++d)
    linear[d] = vector[d];
  return linear;
}

template <int dim>
[[gnu::always_inline]] inline Axial angular_part(const RigidVector<dim> &vector)
{
  Axial angular;
  for (int m = dim; m < n_rigid_modes<dim>; ++m)
    angular[m + 3 - n_rigid_modes<dim>] = vector[m];
  return angular;
}

/// The velocity at the end of @p arm, which starts at the centre.
template <int dim>
[[gnu::always_inline]] inline Tensor<1, dim> rigid_velocity(const RigidVector<dim> &motion,
                                                            const Tensor<1, dim> &arm)
{
  return linear_part<dim>(motion) +
         resized<dim>(cross_product_3d(angular_part<dim>(motion), resized<3>(arm)));
}

/// The force and the torque of @p force at the end of @p arm: the transpose of rigid_velocity().
template <int dim>
[[gnu::always_inline]] inline RigidVector<dim> rigid_load(const Tensor<1, dim> &force,
                                                          const Tensor<1, dim> &arm)
{
  return rigid_vector(force, cross_product_3d(resized<3>(arm), resized<3>(force)));
}

/// The same motion, as that of the point at the end of @p arm.
template <int dim>
[[gnu::always_inline]] inline RigidVector<dim> motion_at(const RigidVector<dim> &motion,
                                                         const Tensor<1, dim> &arm)
{
  return rigid_vector(rigid_velocity<dim>(motion, arm), angular_part<dim>(motion));
}

/// A load about the end of @p arm, as one about its start: the transpose of motion_at().
template <int dim>
[[gnu::always_inline]] inline RigidVector<dim> load_from(const RigidVector<dim> &load,
                                                         const Tensor<1, dim> &arm)
{
  return rigid_load(linear_part<dim>(load), arm) + rigid_vector<dim>({}, angular_part<dim>(load));
}
} // namespace silt
