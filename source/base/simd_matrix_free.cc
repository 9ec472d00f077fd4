// The set-up of MatrixFree, for the vector width that simd.h adds.

#include <silt/base/simd.h>

#ifdef SILT_WIDENS_SIMD

// As in simd_evaluation.cc.
#define FE_EVAL_FACTORY_DEGREE_MAX 3

#include <deal.II/matrix_free/dof_info.templates.h>
#include <deal.II/matrix_free/evaluation_template_face_factory.templates.h>
#include <deal.II/matrix_free/mapping_info.templates.h>
#include <deal.II/matrix_free/mapping_info_storage.templates.h>
#include <deal.II/matrix_free/matrix_free.templates.h>
#include <deal.II/matrix_free/shape_info.templates.h>

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a template argument
#define SILT_INSTANTIATE(dim)                                                                      \
  template class MatrixFree<dim, double, silt::Lanes>;                                             \
  template void MatrixFree<dim, double, silt::Lanes>::internal_reinit<double>(                     \
      const std::shared_ptr<hp::MappingCollection<dim>> &,                                         \
      const std::vector<const DoFHandler<dim, dim> *> &,                                           \
      const std::vector<const AffineConstraints<double> *> &, const std::vector<IndexSet> &,       \
      const std::vector<hp::QCollection<dim>> &, const AdditionalData &);                          \
  template struct internal::MatrixFreeFunctions::MappingInfo<dim, double, silt::Lanes>;            \
  template struct internal::MatrixFreeFunctions::MappingInfoStorage<dim, dim, silt::Lanes>;        \
  template struct internal::MatrixFreeFunctions::MappingInfoStorage<(dim)-1, dim, silt::Lanes>

// NOLINTEND(bugprone-macro-parentheses)

namespace dealii
{
SILT_INSTANTIATE(2);
SILT_INSTANTIATE(3);
template struct internal::MatrixFreeFunctions::ShapeInfo<silt::Lanes>;
} // namespace dealii

#endif
