/* A panel's solution at its checks: both ends, and two times between nodes. */
#ifndef UAVF_CHECKS_POINTS_H
#define UAVF_CHECKS_POINTS_H

#include "collocation/panel/weights.h"

enum { UAVF_CHECK_COLUMNS = 2 * UAVF_CHECKS }; /* the values, then the derivatives */

/* What a residual is worth, in units of the error allowed. */
typedef struct {
    double on_nodes;  /* at the ends: the iteration's error, and with one frequency aliasing too */
    double off_nodes; /* between nodes too */
    double aliased;   /* with several angles: the part of F that the harmonics leave out */
    size_t worst;     /* the check at which that is largest */
} uavf_residual;

/* The means (rows, n) at the checks (rows, checks), to one rounding. Interpolating them as they
 * stand would leave several, which a steep f magnifies beyond the noise that it has at the nodes.
 */
static inline void uavf_checks_means(const uavf_grid *grid, size_t rows, const double *mean,
                                     double *value) {
    enum { TOGETHER = 4 }; /* rows in one product, as a single one would wait on latency */
    const size_t n = grid->n;
    double change[TOGETHER * UAVF_MAX_NODES], at_checks[TOGETHER * UAVF_CHECK_COLUMNS];
    for (size_t first = 0; first < rows; first += TOGETHER) {
        const size_t count = uavf_smaller(TOGETHER, rows - first);
        const double *block = mean + first * n;
        for (size_t i = 0; i < count; i++) {
            for (size_t j = 0; j < n; j++) {
                change[i * n + j] = block[i * n + j] - block[i * n];
            }
        }
        grid->system->kernels->product(count, n, UAVF_CHECK_COLUMNS, (uavf_rows){change, n},
                                       grid->basis->to_checks, at_checks, UAVF_CHECK_COLUMNS);
        for (size_t i = 0; i < count; i++, value += UAVF_CHECKS) {
            for (size_t c = 0; c < UAVF_CHECKS; c++) {
                value[c] = block[i * n] + at_checks[i * UAVF_CHECK_COLUMNS + c];
            }
        }
    }
}

/* Harmonic k at the checks (2, checks), as it appears on each check's shifted grid. A shift of the
 * angles multiplies it by a phase factor, its `twist`. */
static inline void uavf_checks_twist(const uavf_grid *grid, size_t k, const double *re,
                                     const double *im, double *out) {
    for (size_t c = 0; c < UAVF_CHECKS; c++) {
        const double *twist = grid->twist.data + c * grid->harmonics.slots + 2 * k - 1;
        const double cosine = twist[0], minus_sine = twist[1];
        out[c] = re[c] * cosine + im[c] * minus_sine;
        out[UAVF_CHECKS + c] = im[c] * cosine - re[c] * minus_sine;
    }
}

/* 1 / the error allowed in a row's mean, per unit of h times its residual at check c. Between nodes
 * the residual changes sign n times, and its integral is that much less. */
static inline double uavf_checks_weight(const uavf_grid *grid, const uavf_weights *weights,
                                        size_t row, size_t c) {
    return c < 2 ? uavf_weights_at_node(weights, row) : weights->weight[row] * 2 / (double)grid->n;
}

static inline void uavf_residual_raise(uavf_residual *residual, size_t c, double error) {
    double *worst = c < 2 ? &residual->on_nodes : &residual->off_nodes;
    *worst = uavf_worse(*worst, error);
}

#endif
