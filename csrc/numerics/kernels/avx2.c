/* The kernels for AVX2 with FMA. Function attributes select the instruction set, so the build
 * needs no flag and the rest of the library runs on any x86-64. */
#include "numerics/kernels.h"

#if defined(__x86_64__) && defined(__GNUC__)

#include <immintrin.h>

#define KERNEL __attribute__((target("avx2,fma"))) static
#define INLINE __attribute__((target("avx2,fma"), always_inline)) static inline
#define KERNELS_NAME "avx2"

typedef __m256d vec;

#define vec_load _mm256_loadu_pd
#define vec_store _mm256_storeu_pd
#define vec_fill _mm256_set1_pd
#define vec_add _mm256_add_pd
#define vec_sub _mm256_sub_pd
#define vec_mul _mm256_mul_pd
#define vec_div _mm256_div_pd
#define vec_max _mm256_max_pd
#define vec_add_product(sum, a, b) _mm256_fmadd_pd(a, b, sum)
#define one_add_product(sum, a, b) __builtin_fma(a, b, sum)
#define vec_sub_product(sum, a, b) _mm256_fnmadd_pd(a, b, sum)
#define vec_abs(a) _mm256_andnot_pd(_mm256_set1_pd(-0.0), a)
#define vec_negate(a) _mm256_xor_pd(_mm256_set1_pd(-0.0), a)
#define vec_truth(a, b, relation) _mm256_and_pd(_mm256_cmp_pd(a, b, relation), _mm256_set1_pd(1))
#define vec_less(a, b) vec_truth(a, b, _CMP_LT_OQ)
#define vec_less_equal(a, b) vec_truth(a, b, _CMP_LE_OQ)
#define vec_equal(a, b) vec_truth(a, b, _CMP_EQ_OQ)
#define vec_where(a, b, c) _mm256_blendv_pd(b, c, _mm256_cmp_pd(a, _mm256_setzero_pd(), _CMP_EQ_OQ))
#define vec_swap_pairs(a) _mm256_permute_pd(a, 5)
#define vec_load_evens(x) _mm256_movedup_pd(_mm256_loadu_pd(x))

INLINE vec vec_load_pairs(const double *low, const double *high) {
    return _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(low)), _mm_loadu_pd(high), 1);
}

INLINE void vec_store_pair_sum(double *x, vec a) {
    _mm_storeu_pd(x, _mm_add_pd(_mm256_castpd256_pd128(a), _mm256_extractf128_pd(a, 1)));
}

INLINE double vec_largest(vec a) {
    const __m128d half = _mm_max_pd(_mm256_castpd256_pd128(a), _mm256_extractf128_pd(a, 1));
    return _mm_cvtsd_f64(_mm_max_sd(half, _mm_unpackhi_pd(half, half)));
}

INLINE double vec_total(vec a) {
    const __m128d half = _mm_add_pd(_mm256_castpd256_pd128(a), _mm256_extractf128_pd(a, 1));
    return _mm_cvtsd_f64(_mm_add_sd(half, _mm_unpackhi_pd(half, half)));
}

#include "numerics/kernels/body.h"

const uavf_kernels *uavf_kernels_avx2(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? &table : NULL;
}

#else

const uavf_kernels *uavf_kernels_avx2(void) {
    return NULL;
}

#endif
