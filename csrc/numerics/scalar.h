/* Arithmetic on single numbers: extrema, their place in a list, and complex products. */
#ifndef UAVF_SCALAR_H
#define UAVF_SCALAR_H

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>

#define UAVF_PI 3.14159265358979323846

/* Bytes. Arrays are aligned to it, as a vector load that straddles two lines takes twice as long.
 */
enum { UAVF_CACHE_LINE = 64 };

#define UAVF_SWAP(type, a, b)                                                                      \
    do {                                                                                           \
        type held_ = (a);                                                                          \
        (a) = (b);                                                                                 \
        (b) = held_;                                                                               \
    } while (0)

/* These return b if either is NaN. */
static inline double uavf_max(double a, double b) {
    return a > b ? a : b;
}

static inline double uavf_min(double a, double b) {
    return a < b ? a : b;
}

/* The larger of two errors, or NaN if either is. A running maximum then keeps a NaN. */
static inline double uavf_worse(double a, double b) {
    return a > b || isnan(a) ? a : b;
}

static inline double uavf_clamp(double x, double low, double high) {
    return uavf_min(uavf_max(x, low), high);
}

static inline size_t uavf_larger(size_t a, size_t b) {
    return a > b ? a : b;
}

static inline size_t uavf_smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

/* The number of entries of an ascending list that are at most x. */
static inline size_t uavf_rank(const double *list, size_t count, double x) {
    size_t low = 0;
    while (low < count) {
        const size_t middle = low + (count - low) / 2;
        if (list[middle] <= x) {
            low = middle + 1;
        } else {
            count = middle;
        }
    }
    return low;
}

/* The first entry of an ascending list strictly between t and `end`, or `end`. */
static inline double uavf_next_between(const double *list, size_t count, double t, double end) {
    size_t rank = uavf_rank(list, count, t);
    if (end > t) {
        return rank < count ? uavf_min(list[rank], end) : end;
    }
    while (rank > 0 && list[rank - 1] == t) {
        rank--;
    }
    return rank > 0 ? uavf_max(list[rank - 1], end) : end;
}

typedef struct {
    double re, im;
} uavf_complex;

static inline uavf_complex uavf_complex_mul(uavf_complex a, uavf_complex b) {
    return (uavf_complex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static inline uavf_complex uavf_complex_scale(uavf_complex a, double factor) {
    return (uavf_complex){a.re * factor, a.im * factor};
}

static inline uavf_complex uavf_complex_add(uavf_complex a, uavf_complex b) {
    return (uavf_complex){a.re + b.re, a.im + b.im};
}

static inline uavf_complex uavf_complex_sub(uavf_complex a, uavf_complex b) {
    return (uavf_complex){a.re - b.re, a.im - b.im};
}

static inline uavf_complex uavf_complex_conj(uavf_complex a) {
    return (uavf_complex){a.re, -a.im};
}

/* A quick measure: from |a| to 1.42 |a|. */
static inline double uavf_complex_size(uavf_complex a) {
    return fabs(a.re) + fabs(a.im);
}

static inline double uavf_complex_square(uavf_complex a) {
    return a.re * a.re + a.im * a.im;
}

static inline double uavf_complex_abs(uavf_complex a) {
    const double size = uavf_complex_size(a);
    return size > 1e-150 && size < 1e150 ? sqrt(a.re * a.re + a.im * a.im) : hypot(a.re, a.im);
}

static inline uavf_complex uavf_complex_div(uavf_complex a, uavf_complex b) {
    const double size = uavf_complex_size(b);
    const uavf_complex unit = {b.re / size, -b.im / size};
    const uavf_complex top = uavf_complex_mul(a, unit);
    const double bottom = size * (unit.re * unit.re + unit.im * unit.im);
    return (uavf_complex){top.re / bottom, top.im / bottom};
}

/* to += factor from, for complex vectors (2, n). */
static inline void uavf_add_multiple(size_t n, uavf_complex factor, const double *restrict from,
                                     double *restrict to) {
    for (size_t j = 0; j < n; j++) {
        to[j] += factor.re * from[j] - factor.im * from[n + j];
        to[n + j] += factor.re * from[n + j] + factor.im * from[j];
    }
}

/* exp(z) in two factors, so that a product with it overflows only if the result must. */
typedef struct {
    uavf_complex turn;
    double root; /* of the modulus */
} uavf_exponential;

static inline uavf_exponential uavf_exponential_of(uavf_complex z) {
    return (uavf_exponential){{cos(z.im), sin(z.im)}, uavf_min(exp(z.re / 2), DBL_MAX)};
}

static inline uavf_complex uavf_exponential_times(uavf_exponential factor, uavf_complex a) {
    return uavf_complex_scale(uavf_complex_scale(uavf_complex_mul(factor.turn, a), factor.root),
                              factor.root);
}

#endif
