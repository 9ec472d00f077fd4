// The sum factorisation kernels of FEEvaluation, for the vector width that simd.h adds.

#include <silt/base/simd.h>

#ifdef SILT_WIDENS_SIMD

// Higher degrees take deal.II's general kernels.
#define FE_EVAL_FACTORY_DEGREE_MAX 3

#include <deal.II/matrix_free/evaluation_template_factory.templates.h>
#include <deal.II/matrix_free/evaluation_template_factory_hanging_nodes.templates.h>

namespace dealii::internal
{
template struct FEEvaluationFactory<2, silt::Lanes>;
template struct FEEvaluationFactory<3, silt::Lanes>;
template struct FEEvaluationHangingNodesFactory<2, double, silt::Lanes>;
template struct FEEvaluationHangingNodesFactory<3, double, silt::Lanes>;
} // namespace dealii::internal

#endif
