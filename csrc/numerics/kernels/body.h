/* The table of kernels.h, written against a type `vec` of UAVF_LANES doubles.
 *
 * The including file defines vec, its operations, KERNEL, INLINE and KERNELS_NAME. INLINE
 * functions take their block sizes as constants, so that their loops unroll into registers. */
#include <string.h>

#ifdef __GNUC__
#define UNROLLED _Pragma("GCC unroll 8")
#else
#define UNROLLED
#endif

#include "numerics/kernels/angle.h"
#include "numerics/kernels/matrix.h"
#include "numerics/kernels/stream.h"
/* These use definitions from the files above. */
#include "numerics/kernels/polynomial.h"
#include "numerics/kernels/program.h"
#include "numerics/kernels/stack.h"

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
    .arithmetic = arithmetic,
    .weigh = weigh,
};
