/* The Taylor series of the solutions of y' = f through given points: of one trajectory, or of a
 * batch of UAVF_LANES. Each array here has one more axis, of the lanes.
 *
 * The series are in s = (t - t0) / unit. With a unit of about one step, the coefficients neither
 * overflow nor underflow, whatever the units of the problem are. */
#ifndef UAVF_TAYLOR_SERIES_H
#define UAVF_TAYLOR_SERIES_H

#include "numerics/kernels.h"
#include "taylor/tape.h"

typedef struct {
    const uavf_tape *tape;
    size_t lanes;
    const uavf_taylor_kernels *kernels;
    uavf_recurrences higher; /* those that give the terms beyond order zero */
    double *rows;
    double *f; /* (components): at the point last given */

    /* The argument of a carrier such as cos(w t) is carried to 32 digits. Its rounding would be
     * noise of 1e-16 w t. */
    bool has_carrier;
    bool *is_exact; /* (steps) */
    double *low;    /* (rows): what the start of each row leaves out */
} uavf_taylor_series;

/* Borrows the tape. */
uavf_status uavf_taylor_series_init(uavf_taylor_series *self, const uavf_tape *tape,
                                    const uavf_kernels *kernels, bool is_batch);

/* Moves to the point (t, y) and sets f there. Until the next expansion, the series of y keep all
 * their other terms. */
void uavf_taylor_series_start(const uavf_taylor_series *self, const uavf_dd *t, const double *y);

/* Gives y its terms up to this order, which is at least two. */
void uavf_taylor_series_expand(const uavf_taylor_series *self, int order, const double *unit);

/* The coefficients (components, UAVF_TAYLOR_TERMS) of y. */
static inline double *uavf_taylor_series_of_y(const uavf_taylor_series *self) {
    return self->rows + UAVF_ROW_STATE * self->lanes;
}

#endif
