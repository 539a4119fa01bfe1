/* Polynomials on [-1, 1], held by their values at the n Legendre-Lobatto nodes.
 *
 * These nodes integrate to degree 2n - 3, so the end of a panel is far more accurate than its
 * inside and truncation errors do not pile up from panel to panel. Every matrix here acts on a
 * row of n values from the right. */
#ifndef UAVF_LOBATTO_H
#define UAVF_LOBATTO_H

#include "numerics/kernels.h"

enum {
    UAVF_MIN_NODES = 8,
    UAVF_MAX_NODES = UAVF_MAX_ORDER,
    UAVF_CHECKS = UAVF_LANES,     /* both ends, then two points between nodes */
    UAVF_LEADING = 2 * UAVF_LANES /* low coefficients kept for extrapolation */
};

typedef struct {
    size_t n;
    double node[UAVF_MAX_NODES], weight[UAVF_MAX_NODES], check[UAVF_CHECKS];
    _Alignas(UAVF_CACHE_LINE) double to_legendre[UAVF_MAX_NODES * UAVF_MAX_NODES]; /* (n, n) */
    double integrate[UAVF_MAX_NODES * UAVF_MAX_NODES];     /* (n, n): from -1 to each node */
    double differentiate[UAVF_MAX_NODES * UAVF_MAX_NODES]; /* (n, n) */
    double to_leading[UAVF_MAX_NODES * UAVF_LEADING];      /* coefficients 0, 1, ... */
    double to_tail[UAVF_MAX_NODES * UAVF_LANES];           /* n - 1, n - 2, n - 5 and n - 6 */
    double to_checks[UAVF_MAX_NODES * 2 * UAVF_CHECKS];    /* values, then derivatives */
} uavf_lobatto;

/* n is a multiple of UAVF_LANES from UAVF_MIN_NODES to UAVF_MAX_NODES. */
void uavf_lobatto_init(uavf_lobatto *basis, size_t n);

/* Rebuilds the matrices after the caller has moved inner nodes or check points slightly. */
void uavf_lobatto_refresh(uavf_lobatto *basis, const uavf_kernels *kernels);

/* The nodes as shares of the interval, from 0 to 1. */
static inline void uavf_lobatto_fractions(const uavf_lobatto *basis, double *fraction) {
    for (size_t j = 0; j < basis->n; j++) {
        fraction[j] = (basis->node[j] + 1) / 2;
    }
}

/* The size of what a series leaves out, from the coefficients that `to_tail` gives. The last but
 * one counts a little, in case symmetry makes the last one vanish. */
static inline double uavf_lobatto_tail(const double *tail) {
    return fabs(tail[0]) + fabs(tail[1]) / 4;
}

/* matrix (n, count) takes the values at the nodes to those at the points x. */
void uavf_lobatto_interpolation(const uavf_lobatto *basis, size_t count, const double *x,
                                double *matrix);

/* P_0(x) ... P_{count-1}(x). */
void uavf_legendre_values(size_t count, double x, double *values);

/* The series with these coefficients, from those values. The smallest terms are added first. */
static inline double uavf_legendre_sum(size_t count, const double *c, const double *values) {
    double sum = 0;
    for (size_t q = count; q-- > 0;) {
        sum += c[q] * values[q];
    }
    return sum;
}

/* P_0 ... P_{count-1} at many points: table is (count, points). */
void uavf_legendre_table(size_t count, size_t points, const double *x, double *table);

#endif
