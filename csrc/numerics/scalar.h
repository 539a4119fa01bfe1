/* Arithmetic on single numbers: extrema and complex products. */
#ifndef UAVF_SCALAR_H
#define UAVF_SCALAR_H

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>

#define UAVF_PI 3.14159265358979323846

#define UAVF_SWAP(type, a, b)                                                                      \
    do {                                                                                           \
        type held_ = (a);                                                                          \
        (a) = (b);                                                                                 \
        (b) = held_;                                                                               \
    } while (0)

/* These return b if either is NaN. Put the running extremum first and a new NaN shows. */
static inline double uavf_max(double a, double b) {
    return a > b ? a : b;
}

static inline double uavf_min(double a, double b) {
    return a < b ? a : b;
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

typedef struct {
    double re, im;
} uavf_complex;

static inline uavf_complex uavf_complex_mul(uavf_complex a, uavf_complex b) {
    return (uavf_complex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static inline uavf_complex uavf_complex_scale(uavf_complex a, double factor) {
    return (uavf_complex){a.re * factor, a.im * factor};
}

static inline uavf_complex uavf_complex_sub(uavf_complex a, uavf_complex b) {
    return (uavf_complex){a.re - b.re, a.im - b.im};
}

static inline uavf_complex uavf_complex_conj(uavf_complex a) {
    return (uavf_complex){a.re, -a.im};
}

#endif
