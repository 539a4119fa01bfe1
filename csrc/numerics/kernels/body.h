/* The table of kernels.h, written against a type `vec` of UAVF_LANES doubles.
 *
 * The including file defines vec, its operations, one_add_product, KERNEL, INLINE and KERNELS_NAME.
 * INLINE functions take their block sizes as constants, so that their loops unroll into registers.
 */
#include <string.h>

#ifdef __GNUC__
#define UNROLLED _Pragma("GCC unroll 8")
#else
#define UNROLLED
#endif

/* Unrolling over the orders of a Taylor series takes minutes under a sanitizer. It is not worth its
 * time either for the portable kernels of a processor that nearly always has better ones. */
#if defined(__GNUC__) && !defined(__SANITIZE_ADDRESS__) && !defined(IS_FALLBACK)
#define OVER_ORDERS _Pragma("GCC unroll 24")
#else
#define OVER_ORDERS
#endif

#include "numerics/kernels/angle.h"
#include "numerics/kernels/matrix.h"
#include "numerics/kernels/stream.h"
/* These use definitions from the files above. */
#include "numerics/kernels/polynomial.h"
#include "numerics/kernels/program.h"
#include "numerics/kernels/stack.h"
/* And this from the stacks. */
#include "numerics/kernels/sparse.h"

/* The operations of a vec, on one double. */
#define one_load(x) (*(x))
#define one_store(x, a) (*(x) = (a))
#define one_fill(x) ((double)(x))
#define one_add(a, b) ((a) + (b))
#define one_sub(a, b) ((a) - (b))
#define one_mul(a, b) ((a) * (b))
#define one_where(a, b, c) ((a) != 0 ? (b) : (c))

#define REAL double
#define WIDTH 1
#define ON(name) one_##name
#define NAMED(name) name##_one
#include "numerics/kernels/taylor.h"

#define REAL vec
#define WIDTH UAVF_LANES
#define ON(name) vec_##name
#define NAMED(name) name##_batch
#include "numerics/kernels/taylor.h" /* NOLINT(readability-duplicate-include) */

static const uavf_kernels table = {
    .name = KERNELS_NAME,
    .product = product,
    .apply_each = apply_each,
    .invert = invert,
    .rotate = rotate,
    .combine = combine,
    .polynomial = polynomial,
    .peak = peak,
    .peaks = peaks,
    .renew = renew,
    .exponentials = exponentials,
    .powers = powers,
    .absorb = absorb,
    .fft_pass = fft_pass,
    .multiply = multiply,
    .stack_product = stack_product,
    .stack_solve = stack_solve,
    .couple = couple,
    .gather = gather,
    .arithmetic = arithmetic,
    .weigh = weigh,
    .taylor_one = {taylor_expand_one, taylor_sum_one},
    .taylor_batch = {taylor_expand_batch, taylor_sum_batch},
};
