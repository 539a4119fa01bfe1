/* The unknowns of a panel, and the scratch memory that the stages share.
 *
 * Slot 0 of a row is its mean over the angle. The other slots are its `ripple`. */
#ifndef UAVF_ITERATE_H
#define UAVF_ITERATE_H

#include "collocation/panel/grid.h"

typedef struct {
    size_t rows;
    const double *start;     /* x(a) */
    double *origin;          /* x where the march began */
    uavf_array value, slope; /* U and F (rows, slots, n) */

    /* For each row. */
    double *peak;          /* of |F| */
    double *size, *ripple; /* of U, and of its ripple */
    double *change[3];     /* made by the last three sweeps, latest first */
    double *slope_change;  /* of F, made by the last sweep if that was Gauss-Seidel */
    double *ripple_change; /* made by the last sweep, until the weights count it in change[0] */
} uavf_iterate;

/* Nothing in it lasts from one stage to the next. All zero is a valid empty one. */
typedef struct {
    uavf_array points, samples; /* (rows, angles, n), and at least (rows, UAVF_MAX_NODES) */
    uavf_array small;           /* (2, angles, checks) */
    uavf_rotor rotor;
} uavf_scratch;

/* Borrows `start`, which the caller updates from panel to panel. */
uavf_status uavf_iterate_init(uavf_iterate *iterate, const uavf_system *system,
                              const double *start);

/* Makes U the constant x(a) on a new grid. On a direct panel, F is then zero. */
uavf_status uavf_iterate_reset(uavf_iterate *iterate, const uavf_grid *grid);

/* Pads U, which had `slots` slots, with zeros for the harmonics that the grid has gained. */
uavf_status uavf_iterate_widen(uavf_iterate *iterate, const uavf_grid *grid, size_t slots);

/* Makes room among the last changes, and returns the place for the latest. */
static inline double *uavf_iterate_next_change(uavf_iterate *iterate) {
    UAVF_SWAP(double *, iterate->change[1], iterate->change[2]);
    UAVF_SWAP(double *, iterate->change[0], iterate->change[1]);
    return iterate->change[0];
}

/* Turns a row's size, which holds the peak of its mean, into the size that its tolerance goes by.
 * The mean has these values at the two ends. */
static inline void uavf_iterate_settle_size(uavf_iterate *iterate, size_t row, double first,
                                            double last) {
    /* A row that passes through zero, or decays, is still allowed this share of its peak. */
    const double least_size = 0.125, ends = uavf_min(fabs(first), fabs(last));
    iterate->size[row] = uavf_max(ends, least_size * iterate->size[row]) + iterate->ripple[row] / 2;
}

/* Writes x(b), which may overwrite the start. */
void uavf_iterate_end(const uavf_iterate *iterate, const uavf_grid *grid, uavf_scratch *scratch,
                      double *x);

uavf_status uavf_scratch_fit(uavf_scratch *scratch, const uavf_grid *grid);

#endif
