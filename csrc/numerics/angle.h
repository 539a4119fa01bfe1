/* Angles as 64-bit fractions of a turn.
 *
 * Unsigned overflow reduces by the period exactly, so sums and integer multiples of an angle lose
 * nothing, and k theta is good to k * 3e-19 radians. */
#ifndef UAVF_ANGLE_H
#define UAVF_ANGLE_H

#include <stdint.h>
#include <string.h>

#include "numerics/ddouble.h"
#include "numerics/scalar.h"

typedef uint64_t uavf_angle;

/* The grid on a torus grows as a power of this, and beyond it would hardly ever pay. */
enum { UAVF_MAX_ANGLES = 4 };

/* A point of a torus. Angles that it does not have are zero. */
typedef struct {
    uavf_angle of[UAVF_MAX_ANGLES];
} uavf_angles;

/* The golden section of a turn. Its multiples stay as far from every regular grid as any can. */
#define UAVF_GOLDEN_ANGLE UINT64_C(0x9E3779B97F4A7C15)

/* Point j of a sequence that fills [0, 1) evenly, and keeps step with no grid. */
static inline double uavf_golden_share(size_t j) {
    return 0x1p-64 * (double)(j * UAVF_GOLDEN_ANGLE);
}

/* Point j of a sequence that fills a torus. The first angle steps by the golden section. The others
 * are scrambled, as a few even steps can all lie close to one line. */
static inline uavf_angles uavf_angles_irregular(size_t j) {
    uavf_angles point = {{j * UAVF_GOLDEN_ANGLE}};
    for (size_t m = 1; m < UAVF_MAX_ANGLES; m++) {
        const uavf_angle last = point.of[m - 1];
        point.of[m] = (last ^ (last >> 29U)) * UAVF_GOLDEN_ANGLE;
    }
    return point;
}

#define UAVF_TURNS_PER_RADIAN ((uavf_dd){0.15915494309189535, -9.839338337591243e-18})

static inline uavf_angle uavf_angle_of_double(double turns) {
    if (!(fabs(turns) < 0x1p52)) {
        return 0; /* a whole number of turns */
    }
    const double fraction = turns - (double)(int64_t)turns;
    return (uavf_angle)(int64_t)(fraction * 0x1p63) << 1U;
}

static inline uavf_angle uavf_angle_of_turns(uavf_dd turns) {
    return uavf_angle_of_double(turns.hi) + uavf_angle_of_double(turns.lo);
}

/* A shift of a grid of count angles, by a fraction of its spacing that differs for each j. */
static inline uavf_angle uavf_angle_off_grid(size_t j, size_t count) {
    return j * UAVF_GOLDEN_ANGLE / uavf_larger(count, 1);
}

/* The angle j / count of a turn, to the last bit, for count < 2^32. */
static inline uavf_angle uavf_angle_on_grid(size_t j, size_t count) {
    return UINT64_MAX / count * j + (UINT64_MAX % count + 1) * j / count;
}

static inline double uavf_double_of_bits(uint64_t bits) {
    double x = 0;
    memcpy(&x, &bits, sizeof x);
    return x;
}

static inline uint64_t uavf_bits_of_double(double x) {
    uint64_t bits = 0;
    memcpy(&bits, &x, sizeof x);
    return bits;
}

/* A number below 2^52, put in the mantissa of 2^52. Unlike a cast, this has a vector form. */
static inline double uavf_double_of_small(uint64_t number) {
    return uavf_double_of_bits(uavf_bits_of_double(0x1p52) | number) - 0x1p52;
}

/* exp(i angle), from Taylor series about the nearest quarter turn. It has no branch and no table,
 * so that a loop over it vectorizes. */
static inline uavf_complex uavf_angle_exp(uavf_angle angle) {
    const uint64_t shifted = angle + (UINT64_C(1) << 61U), sign = UINT64_C(1) << 63U;
    const double high = uavf_double_of_small(shifted << 2U >> 34U) * 0x1p32 - 0x1p61;
    const double x = (high + uavf_double_of_small(shifted & UINT32_MAX)) * (UAVF_PI * 0x1p-63);
    const double s = x * x, s2 = s * s, s4 = s2 * s2;
    const double odd = (-1. / 6 + s * (1. / 120)) + s2 * (-1. / 5040 + s * (1. / 362880)) +
                       s4 * ((-1. / 39916800 + s * (1. / 6227020800)) +
                             s2 * (-1. / 1307674368000 + s * (1. / 355687428096000)));
    const double even = (-1. / 2 + s * (1. / 24)) + s2 * (-1. / 720 + s * (1. / 40320)) +
                        s4 * ((-1. / 3628800 + s * (1. / 479001600)) +
                              s2 * (-1. / 87178291200 + s * (1. / 20922789888000)));
    const uint64_t sine = uavf_bits_of_double(x + x * s * odd),
                   cosine = uavf_bits_of_double(1 + s * even);
    /* The top two bits count the quarters. An odd one swaps the parts. */
    const uint64_t swap = (sine ^ cosine) & (0 - (shifted >> 62U & 1U));
    return (uavf_complex){uavf_double_of_bits(cosine ^ swap ^ ((shifted ^ shifted << 1U) & sign)),
                          uavf_double_of_bits(sine ^ swap ^ (shifted & sign))};
}

#endif
