/* Sparse LU factors of several complex matrices at once, which share a pattern and lie along the
 * lanes. There is no pivoting, so the caller must check its solutions by their residuals. */
#ifndef UAVF_SKYLINE_H
#define UAVF_SKYLINE_H

#include "numerics/pattern.h"
#include "numerics/pool.h"

enum { UAVF_SKYLINE_LANES = 16 };

typedef struct {
    double re[UAVF_SKYLINE_LANES], im[UAVF_SKYLINE_LANES];
} uavf_lanes;

/* Row p of L, and column p of U, reach back from the diagonal by start[p + 1] - start[p] places. */
typedef struct {
    size_t rows;
    size_t *row, *place; /* (rows): the row of the pattern at each place, and the reverse */
    size_t *start;       /* (rows + 1) */
    double products;     /* of two entries, in one factorization */
    uavf_lanes *entry;   /* the caller's room for the diagonal, L and U */
} uavf_skyline;

/* Orders the rows so that the factors are narrow. */
uavf_status uavf_skyline_init(uavf_skyline *self, const uavf_pattern *pattern, uavf_pool *pool);

static inline size_t uavf_skyline_entries(const uavf_skyline *self) {
    return self->rows + 2 * self->start[self->rows];
}

/* Entry (i, j), which must be on the diagonal or in the pattern. */
uavf_lanes *uavf_skyline_at(const uavf_skyline *self, size_t i, size_t j);

/* Overwrites the entries with their factors. */
void uavf_skyline_factor(const uavf_skyline *self);

/* b (rows, m) = a^-1 b. */
void uavf_skyline_solve(const uavf_skyline *self, size_t m, uavf_lanes *b);

#endif
