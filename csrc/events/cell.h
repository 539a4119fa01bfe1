/* A function of time on an interval, as a polynomial with a bound on its error; and a change of its
 * sign, closed in on. */
#ifndef UAVF_EVENTS_CELL_H
#define UAVF_EVENTS_CELL_H

#include "events/orbit.h"
#include "numerics/isolation.h"

typedef struct {
    uavf_status (*read)(void *context, size_t count, const uavf_dd *t, double *values);
    void *context;
} uavf_curve;

typedef struct {
    uavf_dd t;
    double value;
} uavf_reading;

/* The sign, or zero within `band` of zero. NaN is on a side of its own. */
static inline int uavf_side_of(double value, double band) {
    return isnan(value) ? 2 : (value > band) - (value < -band);
}

typedef struct {
    uavf_dd from, to;
    double length; /* with its sign */
    uavf_dd t[UAVF_MAX_NODES];
    double value[UAVF_MAX_NODES];
    double low, high;   /* of the values */
    double tail;        /* the error as the nodes alone show it */
    uavf_isolation fit; /* its error is NaN if any value was */
} uavf_cell;

static inline double uavf_cell_size(const uavf_cell *cell) {
    return uavf_max(fabs(cell->low), fabs(cell->high));
}

static inline uavf_reading uavf_cell_node(const uavf_cell *cell, size_t j) {
    return (uavf_reading){cell->t[j], cell->value[j]};
}

/* The time of the point x of [-1, 1]. */
uavf_dd uavf_cell_time(const uavf_cell *cell, double x);

/* Mark j of the fit, and the cell's last node after them. */
uavf_reading uavf_cell_mark(const uavf_cell *cell, size_t j);

uavf_status uavf_cell_sample(uavf_cell *cell, const uavf_lobatto *basis, const uavf_curve *curve,
                             uavf_dd from, uavf_dd to);

/* Whether the first (0) or the last (1) node is within the error of zero. A kink just inside it
 * could then turn the curve back with only that error, and hide two roots on a run that seems
 * steep. */
bool uavf_cell_end_is_in_doubt(const uavf_cell *cell, size_t end);

/* Whether the nodes alone are as close together as so many even probes. */
bool uavf_cell_is_as_fine_as(const uavf_cell *cell, double probes);

typedef struct {
    double miss;   /* the most by which the polynomial is wrong at a probe, or NaN */
    double ripple; /* the most by which a probe is off the line through the first and the last */
} uavf_probing;

enum { UAVF_MAX_PROBES = 648 };

/* Reads the curve at `count` nearly even times on the last `share` of the cell. */
uavf_status uavf_cell_probe(const uavf_cell *cell, const uavf_curve *curve, double share,
                            size_t count, uavf_probing *found);

/* A bound on the error between the probes. `miss` is the most that they missed by, and `usual` is
 * what they might miss by without any brief feature. If the feature may oscillate, they may have
 * caught it at a bad phase. */
double uavf_error_between_probes(double miss, double usual, bool may_oscillate);

typedef struct {
    uavf_reading before, after; /* on different sides */
    double band;
    double resolution; /* the width at which it is closed */
    bool is_rounded;   /* whether to try only doubles as times */
} uavf_crossing;

/* Closes in on a time at which the curve leaves the side of `before`. */
uavf_status uavf_crossing_close(uavf_crossing *crossing, const uavf_curve *curve);

/* The same, sooner, where the cell has shown that there is just one simple root. */
uavf_status uavf_crossing_close_on_root(uavf_crossing *crossing, const uavf_curve *curve,
                                        const uavf_cell *cell);

#endif
