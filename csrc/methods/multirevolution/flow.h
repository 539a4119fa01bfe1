/* Short solves from given states, each for a set time or until it comes round to a plane. The
 * change of the state is summed apart from the state, so it is right to rounding however small. */
#ifndef UAVF_FLOW_H
#define UAVF_FLOW_H

#include "methods/multirevolution/track.h"

enum { UAVF_GLIMPSES = 2 };

typedef struct {
    uavf_dd t;
    const double *y;
    /* (rows + 1): about the change that is expected, with the time as its last entry. */
    const double *target;
    /* With a normal (rows + 1), the trip ends as its product with the miss rises through `level`.
     * It takes the crossing that is nearest to the `duration`, and within `slack` of it. With no
     * normal it lasts for just that duration. */
    const double *normal;
    double level, duration, slack;

    /* From 0 to 1. Trips that differ in it have different steps, so that no feature of f that is
     * too narrow for those can hide from them all. */
    double stagger;

    double *miss;   /* (rows + 1): the change less the target, or NaN if the trip failed */
    double *extent; /* (rows), or NULL: about the largest change on the way */
    double *shape;  /* (UAVF_GLIMPSES, rows), or NULL: the changes at fixed shares of this length */
    double length;
    uavf_track *track; /* or NULL */
} uavf_trip;

/* It must not be moved. */
typedef struct {
    uavf_stride stride;
    bool has_series, uses_series;
    uavf_series_strider series;
    uavf_picard_strider picard;

    double stop;         /* no trip goes beyond this time */
    size_t most_steps;   /* of one trip */
    double first_length; /* to try */
    size_t steps;        /* of the last batch of trips */
    bool has_failed;     /* whether a step of that batch could not be taken at all */

    double *least;
    double *change, *lost, *more; /* (rows, lanes): so far, its rounding, and that of a step */
} uavf_flow;

/* The tape is NULL if f has none. */
uavf_status uavf_flow_init(uavf_flow *self, const uavf_problem *problem, const uavf_tape *tape,
                           uavf_error_filter error_filter);

/* Takes up to UAVF_LANES trips together. */
uavf_status uavf_flow_run(uavf_flow *self, size_t count, const uavf_trip *trips);

/* The time so long after t, in the direction of the solve. */
static inline uavf_dd uavf_flow_later(const uavf_flow *self, uavf_dd t, uavf_dd length) {
    return self->stride.sense > 0 ? uavf_dd_add(t, length) : uavf_dd_sub(t, length);
}

static inline double uavf_flow_between(const uavf_flow *self, uavf_dd t, double later) {
    return self->stride.sense * ((later - t.hi) - t.lo);
}

#endif
