#pragma once

// Switches on the machine's widest SIMD types where deal.II was built without them, as Debian's is.
//
// config.h has fixed the default width of VectorizedArray by the time that the macro is redefined,
// so every type that the deal.II library knows keeps its layout. Only the explicit width below is
// new. This must come before any other deal.II header: the build sees to that.

#include <deal.II/base/config.h>

#if (DEAL_II_VECTORIZATION_WIDTH_IN_BITS < 512 && defined(__AVX512F__)) ||                         \
    (DEAL_II_VECTORIZATION_WIDTH_IN_BITS < 256 && defined(__AVX__))
#define SILT_WIDENS_SIMD
#undef DEAL_II_VECTORIZATION_WIDTH_IN_BITS
#ifdef __AVX512F__
#define DEAL_II_VECTORIZATION_WIDTH_IN_BITS 512
#else
#define DEAL_II_VECTORIZATION_WIDTH_IN_BITS 256
#endif
#endif

#include <deal.II/base/vectorization.h>

namespace silt
{
/// One number from each cell of a batch.
#if defined(SILT_WITHOUT_SIMD)
using VectorizedDouble = dealii::VectorizedArray<double, 1>;
#elif defined(SILT_WIDENS_SIMD)
using VectorizedDouble = dealii::VectorizedArray<double, DEAL_II_VECTORIZATION_WIDTH_IN_BITS / 64>;
#else
using VectorizedDouble = dealii::VectorizedArray<double>;
#endif
} // namespace silt
